"""The operator's test of a first deployment, run against the local stack. See deployment.py."""

import re
import secrets
import sys

import pytest
import requests

from tests.end_to_end.deployment import ASK_PASSWORD, UnsuitableError, try_stack
from tests.end_to_end.operating import command, outputs
from tests.end_to_end.stack import Stack, eventually

EMAIL = "operator@example.com"


@pytest.fixture
def stack(tmp_path, monkeypatch):
    with Stack(tmp_path / "data", "--set", "MailSender=desk@example.com") as started:
        for name, value in started.environment.items():
            if name.startswith("AWS_"):
                monkeypatch.setenv(name, value)
        yield started


def mailed_code(stack):
    url = f"{stack.environment['AWS_ENDPOINT_URL']}/_ministack/ses/messages"
    accounts = requests.get(url, timeout=30).json()["messages"].values()
    mail = [each for messages in accounts for each in messages if EMAIL in each["To"]]
    return re.search(r"The code is (\d+)", str(mail))


def test_an_unused_stack_passes_and_any_other_is_refused(stack):
    def operator(question):
        if question != ASK_PASSWORD:
            return eventually(lambda: mailed_code(stack))[1]
        # The local stack mails no invitation, so this leaves the admin as Cognito's would.
        password, pool = secrets.token_urlsafe(16), outputs(stack)["UserPoolId"]
        stack.aws("cognito-idp").admin_set_user_password(
            UserPoolId=pool, Username="admin", Password=password, Permanent=False
        )
        return password

    stack.invoke("sweeper")
    table, key = stack.aws("dynamodb"), {"pk": {"S": "ACCOUNT#9"}, "sk": {"S": "ACCOUNT"}}
    where = {"TableName": outputs(stack)["TableName"]}
    table.put_item(**where, Item=key | {"kind": {"S": "account"}})
    with pytest.raises(UnsuitableError, match="of the kind account"):
        try_stack("tariffdesk", EMAIL, operator)
    table.delete_item(**where, Key=key)

    try_stack("tariffdesk", EMAIL, operator)

    script = (sys.executable, "-m", "tests.end_to_end.deployment", "--email", EMAIL)
    again = command(stack, *script, "--stack", "tariffdesk")
    assert (again.returncode, "has users" in again.stderr) == (1, True)
    assert "required: --stack" in command(stack, *script).stderr
