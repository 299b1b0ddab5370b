"""template.yaml, with the few changes that let it run on this machine."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Any

from samtranslator.yaml_helper import yaml_parse

from tariffdesk.local.access import DEFAULT_PASSWORD
from tariffdesk.rules.errors import RefusalError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries template.yaml and functions/ in this folder. A checkout has them at its top.
_BUNDLE = _PACKAGE / "local" / "bundle"
ROOT = _BUNDLE if _BUNDLE.is_dir() else _PACKAGE.parents[2]

# Stored files and links name their bucket, so names must not change from one start to the next.
_NAME_PROPERTIES = {
    "AWS::DynamoDB::Table": "TableName",
    "AWS::S3::Bucket": "BucketName",
    "AWS::SQS::Queue": "QueueName",
}
_SET_BY_SERVE = {"PublicUrl", "TariffsDir", "CarrierClientIds"}
# These parameters name resources that exist before a stack starts, and a local stack has none.
_FOR_RESTORES = {
    "ExistingTable",
    "ExistingTableStream",
    "ExistingUserPool",
    "ExistingEvidenceBucket",
}

# Stands in for a built function and its layer: the code runs from where it is installed.
_ENTRY = """\
import sys
sys.path.append({packages!r})
from tariffdesk.local.worker import load
handle = load({functions!r}, {handler!r})
"""


def read_template() -> dict[str, Any]:
    return dict(yaml_parse((ROOT / "template.yaml").read_text(encoding="utf-8")))


@contextmanager
def uploaded(s3: Any, template: str) -> Iterator[str]:
    """Yield the template's address in S3, since CloudFormation takes only 51,200 bytes inline."""
    bucket, key = "tariffdesk-templates", "template.json"
    s3.create_bucket(Bucket=bucket)
    s3.put_object(Bucket=bucket, Key=key, Body=template.encode())
    try:
        yield f"{s3.meta.endpoint_url}/{bucket}/{key}"
    finally:
        s3.delete_object(Bucket=bucket, Key=key)
        s3.delete_bucket(Bucket=bucket)


def check_parameters(template: Mapping[str, Any], values: Mapping[str, str]) -> None:
    known = sorted(template["Parameters"].keys() - _SET_BY_SERVE - _FOR_RESTORES)
    for name, value in values.items():
        if name not in known:
            raise RefusalError(f"--set {name}: the parameters are {', '.join(known)}")
        rule = template["Parameters"][name]
        if not allows(rule, value):
            cause = rule.get("ConstraintDescription", "is not a value that the template allows")
            raise RefusalError(f"--set {name}: {cause}")


def allows(rule: Mapping[str, Any], value: str) -> bool:
    """Whether CloudFormation would take this value for a parameter."""
    if "AllowedValues" in rule:
        return value in map(str, rule["AllowedValues"])
    if rule["Type"] == "Number":
        return value.isdecimal() and rule["MinValue"] <= int(value) <= rule.get("MaxValue", inf)
    return bool(re.fullmatch(rule.get("AllowedPattern", "(?s).*"), value))


def local_values(url: str, tariffs: Path | None) -> dict[str, str]:
    """The parameters that `serve` sets itself."""
    return {"PublicUrl": url, "TariffsDir": str(tariffs or "")}


def localise(template: dict[str, Any], functions: Path, endpoint: str) -> None:
    resources = template["Resources"]
    shared = template["Globals"]["Function"]
    pool = {"Pool": template["Outputs"]["UserPoolId"]["Value"]}
    del resources["CoreLayer"], shared["Layers"]
    shared["Environment"]["Variables"] |= {
        "LOCAL_STACK": "true",
        "LOCAL_PASSWORD": DEFAULT_PASSWORD,
        "COGNITO_DOMAIN_URL": endpoint,
        "COGNITO_JWKS_URL": {"Fn::Sub": [endpoint + "/${Pool}/.well-known/jwks.json", pool]},
    }
    # The local stack of earlier releases admitted every registered program, with no list.
    del resources["ApiFunction"]["Properties"]["Environment"]["Variables"]["CARRIER_CLIENT_IDS"]
    # Nothing could put a secret in Secrets Manager before the stack starts.
    _, oidc, _ = resources["SignOnProvider"]["Properties"]["ProviderDetails"]["Fn::If"]
    oidc["client_secret"] = {"Ref": "OidcSecretName"}
    # A token pasted into a terminal should last the day.
    resources["CommandLineClient"]["Properties"]["AccessTokenValidity"] = 24
    for logical_id, resource in list(resources.items()):
        if name_property := _NAME_PROPERTIES.get(resource["Type"]):
            name = re.sub("(?=[A-Z])", "-", logical_id).lower()
            resource["Properties"][name_property] = f"tariffdesk{name}"
        elif resource["Type"] == "AWS::Serverless::Function":
            _run_in_place(resources, logical_id, functions)
        elif resource["Type"] == "AWS::CloudWatch::Alarm":
            # Nobody would hear them, and MiniStack refuses those that add metrics up.
            del resources[logical_id]


def _run_in_place(resources: dict[str, Any], logical_id: str, functions: Path) -> None:
    properties = resources[logical_id]["Properties"]
    handler = properties["Handler"]
    name = handler.partition(".")[0]
    code = _ENTRY.format(packages=str(_PACKAGE.parent), functions=str(functions), handler=handler)
    del properties["CodeUri"]
    properties |= {"FunctionName": name, "InlineCode": code, "Handler": "index.handle"}
    if not (functions / name / "handler.py").exists():
        # With no code to run, its triggers would only fail again and again.
        properties.pop("Events", None)
        for trigger in resources.values():
            called = trigger.get("Properties", {}).get("FunctionName")
            wired = called == {"Ref": f"{logical_id}.Alias"}
            if wired and trigger["Type"] == "AWS::Lambda::EventSourceMapping":
                trigger["Properties"]["Enabled"] = False
