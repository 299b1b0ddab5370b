"""What template.yaml promises on AWS, where no emulator would notice its loss."""

import json
import re
from pathlib import Path

import pytest

from tariffdesk.local.access import ALIAS, ROLES
from tariffdesk.local.template import allows
from tariffdesk.rules.errors import InvalidError
from tariffdesk.workflow.reports.journal import ACCOUNTS, account_codes
from tests.rights import TEMPLATE, listed, statements


def resources(*kinds):
    found = {name: each for name, each in TEMPLATE["Resources"].items() if each["Type"] in kinds}
    assert found
    return found


def properties(kind):
    return {name: each["Properties"] for name, each in resources(kind).items()}


def test_data_and_users_outlive_the_stack():
    kept = resources("AWS::DynamoDB::Table", "AWS::S3::Bucket", "AWS::Cognito::UserPool")
    kept |= resources("AWS::Cognito::UserPoolGroup")
    for each in kept.values():
        assert each["DeletionPolicy"].startswith("Retain")
        assert each["UpdateReplacePolicy"] == "Retain"


def test_data_is_encrypted_private_and_recoverable():
    table = properties("AWS::DynamoDB::Table")["Table"]
    assert table["SSESpecification"]["SSEEnabled"]
    assert table["PointInTimeRecoverySpecification"]["PointInTimeRecoveryEnabled"]
    buckets = properties("AWS::S3::Bucket")
    for bucket in buckets.values():
        assert bucket["BucketEncryption"]
        assert list(bucket["PublicAccessBlockConfiguration"].values()) == [True] * 4
    assert buckets["EvidenceBucket"]["VersioningConfiguration"]["Status"] == "Enabled"
    assert all(queue["SqsManagedSseEnabled"] for queue in properties("AWS::SQS::Queue").values())


def test_the_table_and_the_pool_cannot_be_deleted_by_mistake():
    table, pool = (TEMPLATE["Resources"][name] for name in ("Table", "UserPool"))
    assert table["Properties"]["DeletionProtectionEnabled"] is True
    assert pool["Properties"]["DeletionProtection"] == "ACTIVE"
    # A rollback that tried to delete them would fail.
    assert table["DeletionPolicy"] == pool["DeletionPolicy"] == "Retain"


def test_each_role_has_its_group():
    groups = properties("AWS::Cognito::UserPoolGroup").values()
    assert {each["GroupName"] for each in groups} == set(ROLES)


def test_triggers_call_an_alias_that_follows_code_layer_and_parameters():
    assert TEMPLATE["Globals"]["Function"]["AutoPublishAlias"] == ALIAS
    assert TEMPLATE["Transform"][0] == "AWS::LanguageExtensions"
    assert properties("AWS::Serverless::LayerVersion")["CoreLayer"]["PublishLambdaVersion"]
    functions = properties("AWS::Serverless::Function")
    assert all(each["AutoPublishAliasAllProperties"] for each in functions.values())
    aliases = [{"Ref": f"{name}.Alias"} for name in functions]
    for kind, key in [
        ("AWS::ApiGatewayV2::Integration", "IntegrationUri"),
        ("AWS::Lambda::Permission", "FunctionName"),
        ("AWS::Lambda::EventSourceMapping", "FunctionName"),
    ]:
        assert [name for name, each in properties(kind).items() if each[key] not in aliases] == []


def test_background_work_leaves_room_in_a_new_accounts_ten_functions():
    limits = [
        TEMPLATE["Parameters"][each["ScalingConfig"]["MaximumConcurrency"]["Ref"]]["Default"]
        for each in properties("AWS::Lambda::EventSourceMapping").values()
        if "StartingPosition" not in each
    ]
    shards_of_a_new_table, sweeps = 4, 1
    assert sum(limits) + shards_of_a_new_table + sweeps < 10
    # Lambda refuses any reservation in such an account.
    assert "ReservedConcurrentExecutions" not in json.dumps(TEMPLATE)


def watching(metric):
    alarms = map(json.dumps, properties("AWS::CloudWatch::Alarm").values())
    return " ".join(alarm for alarm in alarms if metric in alarm)


def test_alarms_watch_every_function_index_and_working_queue():
    for name in properties("AWS::Serverless::Function"):
        assert f'"{name}"' in watching('"Throttles"')
    for name, queue in properties("AWS::SQS::Queue").items():
        assert (f'"{name}"' in watching("AgeOfOldestMessage")) == ("RedrivePolicy" in queue)
    for metric in ("ReadThrottleEvents", "WriteThrottleEvents"):
        assert "GlobalSecondaryIndexName" in watching(f"SUM({metric})")


def test_each_alarm_is_heard_and_has_an_entry_in_the_runbook():
    alarms = properties("AWS::CloudWatch::Alarm")
    assert all(each["AlarmActions"] == [{"Ref": "AlarmTopic"}] for each in alarms.values())
    headings = re.findall("^## .*", Path("docs/runbook.md").read_text(), re.M)
    assert set(re.findall(r"\w+Alarm", " ".join(headings))) == set(alarms)


def test_each_parameter_is_documented():
    page = Path("docs/deploying.md").read_text()
    assert [name for name in TEMPLATE["Parameters"] if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("", True),
        ("https://disputes.example.com", True),
        ("http://127.0.0.1:8000", True),
        ("http://localhost:8000", True),
        ("http://disputes.example.com", False),
        ("http://localhost.example.com", False),
        ("http://127.0.0.1.example.com", False),
        ("https://disputes.example.com/", False),
        ("disputes.example.com", False),
    ],
)
def test_a_public_url_is_one_that_cognito_takes(url, allowed):
    assert allows(TEMPLATE["Parameters"]["PublicUrl"], url) is allowed


def test_nobody_can_sign_up():
    pool = properties("AWS::Cognito::UserPool")["UserPool"]
    assert pool["AdminCreateUserConfig"]["AllowAdminCreateUserOnly"]


def test_the_apis_route_says_that_it_has_no_authorizer():
    """CloudFormation keeps a route's authorizer if the property is only left out."""
    assert properties("AWS::ApiGatewayV2::Route")["ApiRoute"]["AuthorizationType"] == "NONE"


@pytest.mark.parametrize("name", properties("AWS::Serverless::Function"))
def test_a_policy_names_its_actions_and_resources_and_allows_no_scan(name):
    for statement in statements(name):
        actions = listed(statement["Action"])
        assert not [action for action in actions if "*" in action or action == "dynamodb:Scan"]
        assert "*" not in listed(statement["Resource"]) or actions == ["dynamodb:ListStreams"]


def test_a_message_stays_hidden_while_its_function_runs_and_ends_in_a_watched_queue():
    queues, functions = properties("AWS::SQS::Queue"), properties("AWS::Serverless::Function")
    watched = json.dumps(properties("AWS::CloudWatch::Alarm"))
    for trigger in properties("AWS::Lambda::EventSourceMapping").values():
        if queue := queues.get(trigger["EventSourceArn"]["Fn::GetAtt"][0]):
            function = functions[trigger["FunctionName"]["Ref"].removesuffix(".Alias")]
            assert queue["VisibilityTimeout"] > function["Timeout"]
            dead_letters = queue["RedrivePolicy"]["deadLetterTargetArn"]
        else:
            dead_letters = trigger["DestinationConfig"]["OnFailure"]["Destination"]
        assert dead_letters["Fn::GetAtt"][0] in watched


def test_access_logs_are_json_with_no_token_or_text():
    line = properties("AWS::ApiGatewayV2::Stage")["Stage"]["AccessLogSettings"]["Format"]
    assert "\n" not in line
    assert not re.search("header|query|path|message", " ".join(json.loads(line).values()), re.I)


JOURNAL_ACCOUNTS = TEMPLATE["Parameters"]["JournalAccounts"]


@pytest.mark.parametrize(
    ("setting", "codes"),
    [
        ("", {}),
        ("receivable=1180,fee=5264", {"receivable": "1180", "fee": "5264"}),
        (" refund = 10-100 A, fee=5264.1, ", {"refund": "10-100 A", "fee": "5264.1"}),
        *[(f"{name}=7", {name: "7"}) for name in ACCOUNTS],
    ],
)
def test_journal_accounts_that_the_journal_reads_can_be_deployed(setting, codes):
    assert re.fullmatch(JOURNAL_ACCOUNTS["AllowedPattern"], setting)
    assert account_codes(setting).items() >= codes.items()


@pytest.mark.parametrize("setting", ["1180", "fee", "fee=", "fee= ,", "fees=1", "fee=1,cash=2"])
def test_journal_accounts_that_the_journal_refuses_cannot_be_deployed(setting):
    assert not re.fullmatch(JOURNAL_ACCOUNTS["AllowedPattern"], setting)
    with pytest.raises(InvalidError):
        account_codes(setting)


def test_every_function_has_a_sample_event_that_a_test_reads():
    tests = "".join(path.read_text() for path in Path("tests").rglob("test_*.py"))
    samples = list(Path("events").iterdir())
    functions = properties("AWS::Serverless::Function").values()
    assert {path.stem.partition("-")[0] for path in samples} == {
        each["Handler"].partition(".")[0] for each in functions
    }
    assert [path for path in samples if path.as_posix() not in tests] == []


def test_no_parameter_holds_a_secret_which_the_first_transform_would_write_out():
    assert [name for name, rule in TEMPLATE["Parameters"].items() if "NoEcho" in rule] == []
    _, oidc, _ = TEMPLATE["Resources"]["SignOnProvider"]["Properties"]["ProviderDetails"]["Fn::If"]
    assert oidc["client_secret"]["Fn::Sub"].startswith("{{resolve:secretsmanager:")
