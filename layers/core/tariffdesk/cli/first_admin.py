"""Creates a stack's first admin, who then invites everyone else."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from botocore.exceptions import BotoCoreError, ClientError

from tariffdesk.local.access import DEFAULT_PASSWORD
from tariffdesk.local.folder import running
from tariffdesk.rules.errors import RefusalError
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.users import NewUser
from tariffdesk.store.admin import directory
from tariffdesk.store.aws import client
from tariffdesk.store.errors import TableError
from tariffdesk.workflow.admin.users import active_admins, add_user
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.roles import Actor

OPERATOR = Actor("operator", "operator", "admin")
_OUTPUTS = {
    "TABLE_NAME": "TableName",
    "DIRECTORY_FUNCTION": "DirectoryFunctionArn",
    "PUBLIC_URL": "Url",
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("name", help="what the admin signs in with")
    parser.add_argument("email", help="receives the temporary password")
    where = parser.add_mutually_exclusive_group(required=True).add_argument
    where("--stack", metavar="NAME", help="a stack on AWS, with your own credentials")
    where("--data", type=Path, metavar="DIR", help="a running local stack's folder")


def run(args: Namespace) -> int:
    new = parse(NewUser, {"name": args.name, "email": args.email, "role": "admin"})
    try:
        if args.data:
            os.environ.pop("AWS_PROFILE", None)
        os.environ.update(running(args.data).environment if args.data else _settings(args.stack))
        _create(new)
    except (BotoCoreError, ClientError, TableError) as error:
        raise RefusalError(f"the stack cannot be reached: {error}") from None
    mailed = f"the temporary password that is on its way to {new.email}"
    password = f"the password {DEFAULT_PASSWORD}" if args.data else mailed
    print(f"Sign in at {os.environ['PUBLIC_URL']}/console as {new.name}, with {password}.")
    return 0


def _settings(stack: str) -> dict[str, str]:
    [found] = client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
    outputs = {each["OutputKey"]: each["OutputValue"] for each in found.get("Outputs", ())}
    if missing := [name for name in _OUTPUTS.values() if name not in outputs]:
        raise RefusalError(f"{stack} has no output {missing[0]}; deploy this release first")
    return {variable: outputs[name] for variable, name in _OUTPUTS.items()}


def _create(new: NewUser) -> None:
    context = Context(OPERATOR)

    def add() -> None:
        if admins := active_admins(context):
            raise RefusalError(f"{min(admins)} is an admin already, and can invite others")
        add_user(context, new)

    context.atomically(add)
    if not ((made := directory.find(new.name)) and made.role == "admin"):
        raise RefusalError("the admin is on record, but not in Cognito yet; the sweep tries again")
