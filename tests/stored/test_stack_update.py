"""What CloudFormation does when it updates an earlier release's stack to this template."""

from pathlib import Path

import pytest
from cfnlint.schema import PROVIDER_SCHEMA_MANAGER
from samtranslator.yaml_helper import yaml_parse

from tariffdesk.local.template import read_template

NEW = read_template()["Resources"]
# They hold unless a stack is being restored.
TRUE_BY_DEFAULT = ("OwnTable", "OwnPool", "OwnEvidence")


def by_default(value):
    if isinstance(value, list):
        return [by_default(each) for each in value]
    if not isinstance(value, dict):
        return value
    if "Fn::If" in value and value["Fn::If"][0] in TRUE_BY_DEFAULT:
        return by_default(value["Fn::If"][1])
    return {name: by_default(each) for name, each in value.items()}


def fixed_properties(resource):
    """Those that cannot change without a replacement, by AWS's own schema for the type."""
    kind = resource["Type"].replace("Serverless::Function", "Lambda::Function")
    if kind == "AWS::Serverless::LayerVersion":
        return None
    schema = PROVIDER_SCHEMA_MANAGER.get_resource_schema("us-east-1", kind).schema
    paths = [
        *schema.get("createOnlyProperties", ()),
        *schema.get("conditionalCreateOnlyProperties", ()),
    ]
    names = {path.split("/")[2] for path in paths}
    return {name: by_default(resource.get("Properties", {}).get(name)) for name in names}


def resources_of(release):
    return yaml_parse((Path(__file__).parent / release / "template.yaml").read_text())["Resources"]


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_it_adds_at_most_one_index_and_changes_none(release):
    tables = (resources_of(release)["Table"], NEW["Table"])
    old, new = (table["Properties"]["GlobalSecondaryIndexes"] for table in tables)
    assert [index for index in old if index not in new] == []
    assert len(new) <= len(old) + 1


# The first release's permissions move from each function to its alias.
@pytest.mark.parametrize(
    ("release", "replaced"),
    [("format-1", {"ApiPermission", "ConsolePermission"}), ("format-2", set())],
)
def test_it_removes_and_replaces_nothing_that_holds_data(release, replaced):
    old = resources_of(release)
    # The API function now checks tokens itself, so the gateway needs no routes without one.
    assert old.keys() - NEW.keys() == {"Authorizer", "HealthRoute", "OpenApiRoute"}
    kept = old.keys() & NEW.keys()
    for name in kept:
        assert NEW[name]["Type"] == old[name]["Type"]
        assert NEW[name].get("Condition") in (old[name].get("Condition"), *TRUE_BY_DEFAULT)
    assert {n for n in kept if fixed_properties(old[n]) != fixed_properties(NEW[n])} == replaced
