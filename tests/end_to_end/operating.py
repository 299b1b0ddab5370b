"""What an operator and a subscriber do on AWS, done to a local stack."""

import json
import os
import subprocess
from functools import cache

from tariffdesk.local.template import uploaded
from tests.end_to_end.stack import eventually

STACK = {"StackName": "tariffdesk"}
CAPABILITIES = ["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"]


def outputs(stack):
    [found] = stack.aws("cloudformation").describe_stacks(**STACK)["Stacks"]
    return {each["OutputKey"]: each["OutputValue"] for each in found["Outputs"]}


@cache
def template_of(stack):
    """As the stack was first deployed."""
    body = stack.aws("cloudformation").get_template(**STACK, TemplateStage="Original")
    return body["TemplateBody"]


def transformed(template, values):
    """On AWS, a transform writes parameters' values into the resources. MiniStack's does not.

    Like AWS's port of that transform, this leaves Globals alone.
    """
    text = json.dumps(template["Resources"])
    for name, value in values.items():
        if template["Parameters"][name]["Type"] == "String":
            text = text.replace(json.dumps({"Ref": name}), json.dumps(value))
            text = text.replace("${" + name + "}", json.dumps(value)[1:-1])
    return json.dumps(template | {"Resources": json.loads(text)})


def deploy(stack, template=None, **changes):
    """As `sam deploy --parameter-overrides` does. With a template, it makes a new stack."""
    client = stack.aws("cloudformation")

    def described():
        return client.describe_stacks(**STACK)["Stacks"][0]

    before = [] if template else described()["Parameters"]
    values = {each["ParameterKey"]: each["ParameterValue"] for each in before} | changes
    with uploaded(stack.aws("s3"), transformed(template or template_of(stack), values)) as url:
        (client.create_stack if template else client.update_stack)(
            **STACK,
            TemplateURL=url,
            Parameters=[{"ParameterKey": k, "ParameterValue": v} for k, v in values.items()],
            Capabilities=CAPABILITIES,
        )
    eventually(lambda: not described()["StackStatus"].endswith("IN_PROGRESS"))
    assert described()["StackStatus"] in ("CREATE_COMPLETE", "UPDATE_COMPLETE"), [
        event.get("ResourceStatusReason")
        for event in client.describe_stack_events(**STACK)["StackEvents"]
        if "FAILED" in event["ResourceStatus"]
    ]


def command(stack, *words, typed=""):
    """Runs a command with AWS settings that lead to this stack, and with nothing else of it."""
    settings = {name: value for name, value in stack.environment.items() if name[:4] == "AWS_"}
    return subprocess.run(
        words, input=typed, env=os.environ | settings, capture_output=True, text=True, timeout=120
    )


def subscribe(stack):
    """Gives a function that lists the events which a rule on the bus has matched so far."""
    sqs, events, seen = stack.aws("sqs"), stack.aws("events"), []
    url = sqs.create_queue(QueueName="subscriber")["QueueUrl"]
    arn = sqs.get_queue_attributes(QueueUrl=url, AttributeNames=["QueueArn"])["Attributes"]
    on_bus = {"EventBusName": stack.environment["EVENT_BUS"]}
    events.put_rule(Name="all", EventPattern='{"source": ["tariffdesk"]}', **on_bus)
    events.put_targets(Rule="all", Targets=[{"Id": "1", "Arn": arn["QueueArn"]}], **on_bus)

    def matched():
        for message in sqs.receive_message(QueueUrl=url, MaxNumberOfMessages=10).get(
            "Messages", []
        ):
            seen.append(json.loads(message["Body"]))
            sqs.delete_message(QueueUrl=url, ReceiptHandle=message["ReceiptHandle"])
        return seen

    return matched
