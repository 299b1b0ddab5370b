from collections import Counter
from datetime import date, timedelta
from unittest.mock import patch

import boto3
import pytest
from botocore.client import BaseClient

from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.table import to_item
from tariffdesk.store.transaction import Transaction


@pytest.fixture
def claims(app):
    """Ids by name. The app's day is 2026-09-30."""
    paid, unpaid = app.bill(), app.bill(account="B 1", carrier="ZZB")
    app.pay(paid, "2026-04-02", "10000.00")
    found = {
        "large": app.file(unpaid, "9000.00", filed_on="2026-08-30", reference="R-LARGE"),
        "costly": app.file(paid, "5000.00", filed_on="2026-08-31", reference="R-COSTLY"),
        "old": app.file(paid, "1000.00", filed_on="2026-04-01"),
        "quick": app.file(paid, "300.00", filed_on="2026-05-01", reason="Wrong rate"),
        "slow": app.file(paid, "200.00", filed_on="2026-05-01", reason="Not ordered"),
    }
    app.resolve(found["quick"], "300.00", resolved_on="2026-05-31")
    app.resolve(found["slow"], "0.00", resolved_on="2026-06-01")
    return {claim["id"]: name for name, claim in found.items()}


def listed(claims, shown):
    assert shown.status == 200, shown.text
    return [claims[each] for each in shown.claim_ids]


def test_the_queue_opens_on_what_costs_most_to_leave_waiting(claims, people):
    shown = people.analyst.get("/console/claims")
    assert listed(claims, shown) == ["costly", "old", "large"]
    # 177 days from the due date, 2026-04-06: 5000 * (1.000407^177 - 1); with 178, 375.59.
    assert "$373.41 +$2.18 a day" in shown.text


def test_filters_sorts_and_search_find_their_claims(claims, people):
    wanted = {
        "/claims?sort=amount": ["large", "costly", "old"],
        "/claims?sort=oldest": ["old", "large", "costly"],
        "/claims?carrier=ZZB": ["large"],
        "/claims?account_number=B+1": ["large"],
        "/claims?invoice_number=000001": ["costly", "old"],
        "/claims?reference=R-COSTLY": ["costly"],
        "/claims?status=resolved&sort=cost": ["slow", "quick"],
        "/claims?age=0-30": ["costly"],
        "/claims?age=31-60": ["large"],
        "/claims?age=91-": ["old"],
        "/search?q=r-large": ["large"],
        "/search?q=B+1": ["large"],
        "/search?q=" + "x" * 500: [],
    }
    assert {q: listed(claims, people.analyst.get(f"/console{q}")) for q in wanted} == wanted
    assert listed(claims, people.rival.get("/console/claims?carrier=ZZA")) == ["large"]
    assert listed(claims, people.rival.get("/console/search?q=ZZA")) == []


@pytest.mark.parametrize("query", ["age=soon", "cursor=!", "status=lost", "carrier=" + "x" * 99])
def test_a_faulty_address_names_its_fault(people, query):
    shown = people.analyst.get(f"/console/claims?{query}")
    assert shown.status == 422
    assert f"cannot be shown. {query.partition('=')[0].capitalize()}" in shown.text


def test_selected_claims_are_assigned(claims, people):
    selected = [each for each, name in claims.items() if name in ("old", "large")]
    shown = people.analyst.get("/console/claims?sort=oldest").press("Assign", {"claim": selected})
    assert shown.address == "/console/claims?status=unresolved&sort=oldest&done=assigned"
    assert listed(claims, people.analyst.get("/console/claims?assignee=analyst")) == [
        "old",
        "large",
    ]
    elsewhere = {"claim": selected, "back": "//other.example.com"} | people.analyst.tokens()
    assert people.analyst.post("/console/assign", elsewhere).location == "/console?done=assigned"


def copy_claims(app, numbers):
    """Straight into the table, with their sums: filing so many on moto would take minutes."""
    model = Transaction().get(Claim, Claim.at(app.analyst.get("/claims")["data"][0]["id"]))
    sums, items = Transaction(), []
    for number in numbers:
        filed_on = date(2026, 4, 1) + timedelta(number % 20)
        claim = model.but(id=f"clm_{number:024}", filed_on=filed_on, revision=0)
        items.append({"PutRequest": {"Item": to_item(claim).serialize()}})
        for key, tally in claim.tallies():
            sums.count(key, tally)
    sums.put(model)
    sums.commit()
    table = boto3.client("dynamodb")
    for start in range(0, len(items), 25):
        table.batch_write_item(RequestItems={"tariffdesk": items[start : start + 25]})


def calls_to_show(visitor, address):
    calls, real = Counter(), BaseClient._make_api_call

    def counted(client, operation, arguments):
        calls[operation] += 1
        return real(client, operation, arguments)

    with patch.object(BaseClient, "_make_api_call", counted):
        shown = visitor.get(address)
    return calls, shown


def test_the_queue_and_overview_make_as_many_calls_for_ten_times_the_claims(app, people):
    app.file(app.bill())
    counts = []
    for numbers in (range(1, 100), range(100, 1000)):
        copy_claims(app, numbers)
        queue, shown = calls_to_show(people.analyst, "/console/claims")
        overview, _ = calls_to_show(people.analyst, "/console/overview")
        assert len(shown.claim_ids) == 25
        assert f"{numbers.stop:,} unresolved claims" in shown.text
        counts.append((queue, overview))
    assert counts[0] == counts[1]
    assert set(queue) == {"Query", "GetItem", "BatchGetItem"}


def test_the_pages_of_the_queue_hold_each_claim_once(app, people):
    app.file(app.bill())
    copy_claims(app, range(1, 60))
    shown, seen = people.analyst.get("/console/claims?carrier=ZZA"), []
    while True:
        seen += shown.claim_ids
        if not (more := [a["href"] for _, a in shown.document.tags if a.get("rel") == "next"]):
            break
        assert "carrier=ZZA" in more[0]
        shown = people.analyst.get(more[0])
    assert len(seen) == len(set(seen)) == 60
