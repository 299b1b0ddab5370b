"""Checks the template and the restore's commands with AWS's own code. `make lint` runs this.

It needs the SAM CLI's environment, so pytest does not collect it. That package has AWS's port of
the AWS::LanguageExtensions transform, and the translator behind AWS::Serverless.
"""

import json
import logging
import re
import shlex
from pathlib import Path

from samcli.cli.types import CfnParameterOverridesType
from samcli.lib.cfn_language_extensions.sam_integration import expand_language_extensions
from samcli.yamlhelper import yaml_parse
from samtranslator.parser.parser import Parser
from samtranslator.translator.translator import Translator

TEMPLATE = json.loads(json.dumps(yaml_parse(Path("template.yaml").read_text())))
DEFAULTS = {name: str(rule["Default"]) for name, rule in TEMPLATE["Parameters"].items()}
FUNCTIONS = [
    name
    for name, resource in TEMPLATE["Resources"].items()
    if resource["Type"] == "AWS::Serverless::Function"
]


def versions(**changes):
    """Return the logical ids of the Lambda versions. CloudFormation publishes each new id."""
    values = DEFAULTS | changes
    template = expand_language_extensions(TEMPLATE, values, enabled=True).expanded_template
    for resource in template["Resources"].values():
        # `sam deploy` uploads the code first, and puts its address here.
        for key in {"CodeUri", "ContentUri"} & resource.get("Properties", {}).keys():
            resource["Properties"][key] = "s3://bucket/code.zip"
    resources = Translator({}, Parser()).translate(template, values)["Resources"]
    return {name for name, each in resources.items() if each["Type"] == "AWS::Lambda::Version"}


def parameters_in_globals():
    """Return the parameters that Globals uses, directly or through a condition."""
    words = set(re.findall(r"\w+", json.dumps(TEMPLATE["Globals"])))
    conditions = [rule for name, rule in TEMPLATE["Conditions"].items() if name in words]
    words |= set(re.findall(r"\w+", json.dumps(conditions)))
    return sorted(words & DEFAULTS.keys())


def check_that_a_changed_parameter_publishes_every_function():
    before, names = versions(), parameters_in_globals()
    assert len(before) == len(FUNCTIONS)
    assert versions() == before
    assert {"MailSender", "PublicUrl", "ExistingTable"} <= set(names)
    published = {name: len(versions(**{name: "changed"}) - before) for name in names}
    assert published == dict.fromkeys(names, len(FUNCTIONS)), f"versions published: {published}"
    print(f"Each of {len(names)} parameters publishes all {len(FUNCTIONS)} functions.")


def check_that_the_documented_undo_of_a_restore_empties_both_parameters():
    [words] = re.findall(
        "sam deploy --parameter-overrides (.*)", Path("docs/restoring.md").read_text()
    )
    read = CfnParameterOverridesType().convert(tuple(shlex.split(words)), None, None)
    assert read == {"ExistingTable": "", "ExistingTableStream": ""}, read


if __name__ == "__main__":
    # The translator warns about metrics that only AWS's hosted copy publishes.
    logging.disable(logging.WARNING)
    check_that_a_changed_parameter_publishes_every_function()
    check_that_the_documented_undo_of_a_restore_empties_both_parameters()
