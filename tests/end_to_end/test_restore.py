"""The procedures in docs/restoring.md, rehearsed."""

import json

import pytest
import requests
from joserfc.jws import extract_compact

from tariffdesk.local.access import DEFAULT_PASSWORD
from tariffdesk.store.ledger.entries import Posting
from tests.app import notice
from tests.end_to_end.operating import STACK, command, deploy, outputs, subscribe, template_of
from tests.end_to_end.stack import TARIFFDESK, Stack, eventually
from tests.rights import TEMPLATE

pytestmark = pytest.mark.slow
RESTORE = (*TARIFFDESK, "restore")


@pytest.fixture
def stack(tmp_path):
    with Stack(tmp_path / "data") as started:
        yield started


@pytest.fixture
def claim(stack):
    """Resolved, with a file of evidence."""
    analyst = stack.analyst()
    analyst.post("/accounts", {"account_number": "1", "carrier": "ZZA", "tariff": "embarq-mo-26"})
    bill = {"account_number": "1", "invoice_number": "1", "bill_date": "2025-03-05"}
    bill = analyst.post("/bills", bill | {"amount": "900.00"})
    path = "/claims/" + analyst.post("/claims", notice(bill, "900.00", filed_on="2025-03-20"))["id"]
    form = analyst.post(f"{path}/evidence", {"filename": "miles.txt"})
    requests.post(form["url"], form["fields"], files={"file": b"21 miles"}, timeout=60)
    analyst.post(f"{path}/evidence/{form['id']}/confirm")
    analyst.post(f"{path}/resolution", {"granted": "900.00", "reason": "Billed in error"})
    return stack.approver().post(f"{path}/approve") | {"evidence_id": form["id"]}


def verify(stack):
    done = command(stack, *TARIFFDESK, "verify", "--table", outputs(stack)["TableName"], "--json")
    return done.returncode, json.loads(done.stdout)["settlements"]


def test_a_damaged_table_is_restored_and_the_stack_goes_on_with_it(stack, claim):
    dynamodb, analyst, old = stack.aws("dynamodb"), stack.analyst(), outputs(stack)["TableName"]
    tags = [{"Key": "owner", "Value": "finance"}]
    arn = dynamodb.describe_table(TableName=old)["Table"]["TableArn"]
    dynamodb.tag_resource(ResourceArn=arn, Tags=tags)

    # MiniStack restores the present whatever time is asked for, so the damage comes afterwards.
    words = (*RESTORE, "--table", old, "--to", "2026-04-01T09:30-05:00")
    done, again = command(stack, *words), command(stack, *words)
    assert (done.returncode, again.returncode, again.stdout) == (0, 0, done.stdout), again.stderr
    for item in dynamodb.scan(TableName=old)["Items"]:
        if item["kind"]["S"] == Posting.kind:
            dynamodb.delete_item(TableName=old, Key={key: item[key] for key in ("pk", "sk")})
    assert verify(stack) == (1, 1)

    deploy(stack, **dict(word.split("=") for word in done.stdout.split()))

    new = {"TableName": outputs(stack)["TableName"]}
    assert new["TableName"] == f"{old}-restored-20260401T143000Z"
    table = dynamodb.describe_table(**new)["Table"]
    wanted = TEMPLATE["Resources"]["Table"]["Properties"]
    assert table["DeletionProtectionEnabled"]
    assert table["StreamSpecification"] == wanted["StreamSpecification"] | {"StreamEnabled": True}
    assert dynamodb.describe_time_to_live(**new)["TimeToLiveDescription"] == {
        "TimeToLiveStatus": "ENABLED",
        "AttributeName": wanted["TimeToLiveSpecification"]["AttributeName"],
    }
    backups = dynamodb.describe_continuous_backups(**new)["ContinuousBackupsDescription"]
    assert backups["PointInTimeRecoveryDescription"]["PointInTimeRecoveryStatus"] == "ENABLED"
    assert dynamodb.list_tags_of_resource(ResourceArn=table["TableArn"])["Tags"] == tags

    ledger = analyst.every(f"/bills/{claim['bill_id']}/ledger")
    assert [each["amount"] for each in ledger] == ["-900.00"]
    events = subscribe(stack)
    bill = {"account_number": "1", "invoice_number": "2", "bill_date": "2025-04-05"}
    bill = analyst.post("/bills", bill | {"amount": "50.00"})
    later = analyst.post("/claims", notice(bill, "50.00", filed_on="2025-04-20"))["id"]
    analyst.post(f"/claims/{later}/resolution", {"granted": "50.00", "reason": "Billed in error"})
    stack.approver().post(f"/claims/{later}/approve")
    eventually(lambda: later in str(events()))
    assert later not in str(dynamodb.scan(TableName=old)["Items"])
    assert stack.invoke("sweeper").get("failed", 0) == 0
    assert verify(stack) == (0, 2)


def test_a_new_stack_takes_over_the_data_users_and_roles_of_a_deleted_one(stack, claim):
    stack.carrier("ZZA", "clerk")
    template, old, client = template_of(stack), outputs(stack), stack.aws("cloudformation")
    client.delete_stack(**STACK)
    eventually(lambda: not client.describe_stacks()["Stacks"])

    # On AWS, a new stack gets new names.
    template["Resources"]["Table"]["Properties"].pop("TableName")
    template["Resources"]["FilesBucket"]["Properties"].pop("BucketName")
    table = stack.aws("dynamodb").describe_table(TableName=old["TableName"])["Table"]
    deploy(
        stack,
        template,
        TariffsDir="",
        ExistingTable=old["TableName"],
        ExistingTableStream=table["LatestStreamArn"],
        ExistingUserPool=old["UserPoolId"],
        ExistingEvidenceBucket=old["EvidenceBucketName"],
    )

    def claims_of(user):
        words = ("token", "--client-id", outputs(stack)["CommandLineClientId"], "--user", user)
        token = command(stack, *TARIFFDESK, *words, typed=DEFAULT_PASSWORD).stdout.strip()
        return json.loads(extract_compact(token.encode()).payload)

    clerk = claims_of("clerk")
    assert clerk["cognito:groups"] == ["carrier", "carrier:ZZA"]
    assert claims_of("approver")["cognito:groups"] == ["approver"]
    groups = stack.aws("cognito-idp").list_groups(UserPoolId=old["UserPoolId"])["Groups"]
    assert {each["GroupName"] for each in groups} >= {"analyst", "approver", "carrier"}

    # The local port still leads to the old gateway, so the new function is called directly.
    path = f"/v1/claims/{claim['id']}/evidence/{claim['evidence_id']}/download"
    context = {"http": {"method": "GET", "path": path}, "authorizer": {"jwt": {"claims": clerk}}}
    context["stage"] = "$default"
    answer = stack.invoke("api", {"rawPath": path, "headers": {}, "requestContext": context})
    assert requests.get(answer["headers"]["Location"], timeout=60).content == b"21 miles"
    assert verify(stack) == (0, 1)


@pytest.mark.parametrize(
    ("table", "moment", "cause"),
    [
        ("missing", "2026-04-01T14:30Z", "TableNotFoundException"),
        ("tariffdesk-table", "2026-04-01 14:30", "must be a time with its zone"),
    ],
)
def test_restore_names_what_is_wrong(stack, table, moment, cause):
    done = command(stack, *RESTORE, "--table", table, "--to", moment)
    assert (bool(done.returncode), done.stdout) == (True, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
