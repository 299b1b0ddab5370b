import boto3
import pytest
from botocore.exceptions import ClientError, ParamValidationError
from moto import mock_aws

from tests.app import table_definition
from tests.moto_patches import speed_up

TABLE = {"TableName": "tariffdesk"}
ONE = {"n": {"N": "1"}}


@pytest.fixture(params=["patched", "as shipped"])
def dynamodb(request, monkeypatch):
    if request.param == "patched":
        speed_up(monkeypatch)
    with mock_aws(config={"core": {"reset_boto3_session": False}}):
        client = boto3.client("dynamodb")
        client.create_table(**TABLE, **table_definition())
        yield client


def key(pk, sk):
    return {"pk": {"S": pk}, "sk": {"S": sk}}


def write_each_kind_then(dynamodb, last):
    for sk in ("deleted", "replaced", "updated"):
        dynamodb.put_item(**TABLE, Item=key("old", sk) | ONE)
    add = {"UpdateExpression": "ADD n :n", "ExpressionAttributeValues": {":n": {"N": "2"}}}
    actions = [
        {"Delete": TABLE | {"Key": key("old", "deleted")}},
        {"Put": TABLE | {"Item": key("old", "replaced")}},
        {"Update": TABLE | {"Key": key("old", "updated")} | add},
        {"Put": TABLE | {"Item": key("new", "put")}},
        {"Update": TABLE | {"Key": key("new", "updated")} | add},
    ]
    dynamodb.transact_write_items(TransactItems=[*actions, last])


def check(condition):
    return {"ConditionCheck": TABLE | {"Key": key("other", "x"), "ConditionExpression": condition}}


def stored(dynamodb):
    items = dynamodb.scan(**TABLE)["Items"]
    return {(item["pk"]["S"], item["sk"]["S"]): item.get("n", {}).get("N") for item in items}


def test_a_transaction_that_succeeds_takes_every_action(dynamodb):
    write_each_kind_then(dynamodb, check("attribute_not_exists(pk)"))
    assert stored(dynamodb) == {
        ("old", "replaced"): None,
        ("old", "updated"): "3",
        ("new", "put"): None,
        ("new", "updated"): "2",
    }


@pytest.mark.parametrize(
    ("last", "code"),
    [
        (check("attribute_exists(pk)"), "TransactionCanceledException"),
        ({"Delete": TABLE | {"Key": key("old", "updated")}}, "ValidationException"),
    ],
    ids=["failed condition", "one item twice"],
)
def test_a_canceled_transaction_is_rolled_back(dynamodb, last, code):
    with pytest.raises(ClientError, match=code):
        write_each_kind_then(dynamodb, last)
    assert stored(dynamodb) == {("old", sk): "1" for sk in ("deleted", "replaced", "updated")}


def test_every_type_of_attribute_is_read_as_it_was_written(dynamodb):
    values = {"S": "", "N": "0", "B": b"\0\xff", "BOOL": False, "NULL": True}
    values |= {"SS": ["a"], "NS": ["1.5"], "BS": [b"\xfe"], "L": [ONE["n"]], "M": ONE}
    item = key("a", "b") | {f"a_{name}": {name: value} for name, value in values.items()}
    dynamodb.put_item(**TABLE, Item=item)
    assert dynamodb.get_item(**TABLE, Key=key("a", "b"))["Item"] == item
    assert dynamodb.scan(**TABLE)["Items"] == [item]


def test_an_item_is_refused_when_its_attributes_together_pass_400_kb(dynamodb):
    half = {"S": "x" * 210_000}
    dynamodb.put_item(**TABLE, Item={"first": half} | key("a", "b"))
    with pytest.raises(ClientError, match="maximum allowed size"):
        dynamodb.put_item(**TABLE, Item={"first": half, "second": half} | key("a", "b"))


def test_a_query_gives_its_partition_in_order_and_in_pages(dynamodb):
    for pk, sk, listed in (("a", "2", "x"), ("b", "1", "x"), ("a", "1", "y"), ("a", "3", "x")):
        index = {"due_pk": {"S": listed}, "due_sk": {"S": sk}}
        dynamodb.put_item(**TABLE, Item=key(pk, sk) | index)

    def found(name, value, **asked):
        asked |= {"KeyConditionExpression": f"{name} = :v", "PaginationConfig": {"PageSize": 2}}
        asked |= {"ExpressionAttributeValues": {":v": {"S": value}}}
        pages = dynamodb.get_paginator("query").paginate(**TABLE, **asked)
        return [item["pk"]["S"] + item["sk"]["S"] for page in pages for item in page["Items"]]

    assert found("pk", "a", ScanIndexForward=False) == ["a3", "a2", "a1"]
    assert found("due_pk", "x", IndexName="due") == ["b1", "a2", "a3"]


def test_a_malformed_request_is_refused_before_it_is_sent(dynamodb):
    with pytest.raises(ParamValidationError):
        dynamodb.put_item(**TABLE, Item=key("a", "b") | {"n": {"N": 1}})


def test_changing_a_request_or_an_answer_leaves_the_stored_item_alone(dynamodb):
    item = key("a", "b") | {"names": {"SS": ["x"]}}
    dynamodb.put_item(**TABLE, Item=item)
    item["names"]["SS"].append("y")
    dynamodb.get_item(**TABLE, Key=key("a", "b"))["Item"]["names"]["SS"].append("z")
    assert dynamodb.get_item(**TABLE, Key=key("a", "b"))["Item"]["names"] == {"SS": ["x"]}


def test_a_condition_is_judged_afresh_for_each_value_and_each_item(dynamodb):
    def replace(old, new):
        condition = {
            "ConditionExpression": "n = :n",
            "ExpressionAttributeValues": {":n": {"N": old}},
        }
        put = TABLE | {"Item": key("a", "b") | {"n": {"N": new}}} | condition
        dynamodb.transact_write_items(TransactItems=[{"Put": put}])

    dynamodb.put_item(**TABLE, Item=key("a", "b") | ONE)
    replace("1", "2")
    with pytest.raises(dynamodb.exceptions.TransactionCanceledException) as refusal:
        replace("1", "3")
    assert refusal.value.response["CancellationReasons"][0]["Code"] == "ConditionalCheckFailed"
    replace("2", "4")
    assert stored(dynamodb) == {("a", "b"): "4"}
