import boto3
import pytest

from tariffdesk.store.admin.upgrade import Upgrade, is_upgraded
from tariffdesk.workflow import sweep
from tests.throttling import building


def two_bills_due(app):
    app.go_to("2026-03-05")
    bills = [app.bill("broadwing-fl-3") for _ in range(2)]
    app.sweep()
    app.go_to("2026-05-01")
    return bills


def test_a_record_that_cannot_be_read_holds_up_no_other(app):
    damaged, intact = two_bills_due(app)
    [item] = [it for it in app.items() if damaged["id"] in it.get("due_sk", {"S": ""})["S"]]
    boto3.client("dynamodb").put_item(TableName="tariffdesk", Item=item | {"body": {"S": "{"}})
    assert app.sweep() == {"tended": 1, "failed": 1}
    assert app.posted(intact) == {"late_penalty": "130.00"}


def test_a_queue_that_is_down_holds_up_no_penalty(app, monkeypatch):
    bills = two_bills_due(app)
    monkeypatch.setattr(sweep, "left_behind", lambda: [object()])
    monkeypatch.setenv("DELIVERY_QUEUE_URL", "gone")
    assert app.sweep() == {"tended": 2, "failed": 1}
    assert [app.posted(bill) for bill in bills] == [{"late_penalty": "130.00"}] * 2


@pytest.mark.parametrize(("index", "upgraded"), [("index9", False), ("due", True)])
def test_an_index_that_is_being_built_is_waited_for_without_a_failure(app, index, upgraded):
    claim = app.file(app.bill())
    key = {"pk": {"S": Upgrade.at().pk}, "sk": {"S": Upgrade.at().sk}}
    boto3.client("dynamodb").delete_item(TableName="tariffdesk", Key=key)
    with building(index):
        assert app.sweep()["failed"] == 0
        assert is_upgraded() == upgraded
        assert [each["id"] for each in app.analyst.every("/claims", status="unresolved")] == [
            claim["id"]
        ]
    app.sweep()
    assert is_upgraded()
