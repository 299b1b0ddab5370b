"""A first-release stack is upgraded with work in every state. See make_under_way.py."""

import json
import shutil
import subprocess
from decimal import Decimal
from itertools import count
from math import inf
from pathlib import Path

import pytest
import requests

from console.cookies import name_of
from tariffdesk.local.journal import Journal
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.workflow.admin import upgrade
from tariffdesk.workflow.admin.verify import verify
from tests.app import ACCOUNT, aws
from tests.console.visitor import ENVIRONMENT, Visitor
from tests.end_to_end.stack import TARIFFDESK, Stack, eventually
from tests.receiver import Receiver
from tests.stored.samples import changes, items_in, put_items

SAMPLE = Path(__file__).parent / "format-1" / "under-way"
WORK = json.loads((SAMPLE / "work.json").read_text())
# What the release answered: the caller, the path and the body.
ANSWERS = [json.loads(line) for line in (SAMPLE / "answers.jsonl").read_text().splitlines()]
ANSWERED = {path: body for who, path, body in ANSWERS if who == "analyst"}


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(SAMPLE / "data", tmp_path / "data")


@pytest.fixture
def items(data):
    return items_in(data)


@pytest.fixture
def app(app, items, monkeypatch):
    for name, value in (ENVIRONMENT | {"TARIFFS_DIR": str(SAMPLE / "tariffs")}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("MAIL_SENDER", "desk@example.com")
    put_items(items)
    return app


def changed_answers(app, but=None):
    now = ((old, getattr(app, who).get(path), path) for who, path, old in ANSWERS if path != but)
    return [change for each in now for change in changes(*each)]


class Killed(BaseException):
    """Nothing catches it, as nothing catches a function's time-out."""


def sweep_and_crash(app, monkeypatch):
    """In the middle of the sixth claim."""
    put_claim, calls = upgrade.put_claim, count(1)

    def crashing(*args):
        put_claim(*args)
        if next(calls) == 6:
            raise Killed

    with monkeypatch.context() as patch:
        patch.setattr(upgrade, "put_claim", crashing)
        with pytest.raises(Killed):
            app.sweep()


def test_every_record_reads_as_before_while_the_migration_crashes_and_resumes(app, monkeypatch):
    assert changed_answers(app) == []
    sweep_and_crash(app, monkeypatch)
    assert {claim["number"] is None for claim in app.analyst.every("/claims")} == {True, False}
    assert changed_answers(app, but="/overview") == []
    assert not app.sweep()["failed"]
    assert is_upgraded()
    assert changed_answers(app, but="/overview") == []
    # The release's overview left out the 500.00 that stands granted on the appealed claim.
    before, after = ANSWERED["/overview"], app.analyst.get("/overview")
    assert (before["resolved"]["granted"], after["resolved"]["granted"]) == ("2500.00", "3000.00")
    assert list(changes(before["unresolved"], after["unresolved"])) == []
    assert verify(app.context()).differences == []


def test_steps_taken_halfway_through_the_migration_are_counted_once(app, monkeypatch):
    sweep_and_crash(app, monkeypatch)
    for claim in app.analyst.every("/claims", status="unresolved"):
        if claim["status"] == "pending_approval":
            app.approver.post(f"/claims/{claim['id']}/approve")
        elif claim["status"] == "escalated":
            app.resolve(claim, "700.00")
        elif claim["reference"] != "open":
            app.carrier.post(f"/claims/{claim['id']}/withdraw", {"reason": "Our mistake"})
    assert not app.sweep()["failed"]
    overview = app.analyst.get("/overview")
    # 2500.00, 1000.00 and 700.00.
    assert (overview["unresolved"]["claims"], overview["resolved"]["granted"]) == (1, "4200.00")
    assert [each["reference"] for each in app.analyst.every("/claims", status="unresolved")] == [
        "open"
    ]
    assert verify(app.context()).differences == []


def unnumbered(app):
    return [claim["reference"] for claim in app.analyst.every("/claims") if not claim["number"]]


def test_a_record_that_fails_holds_up_no_other_and_is_tried_again(app, monkeypatch):
    put_claim = upgrade.put_claim

    def failing(context, old, *more):
        if old.notice.reference == "asked":
            raise ValueError
        put_claim(context, old, *more)

    with monkeypatch.context() as patch:
        patch.setattr(upgrade, "put_claim", failing)
        assert app.sweep()["failed"] == 1
    assert (unnumbered(app), is_upgraded()) == (["asked"], False)
    assert not app.sweep()["failed"]
    assert (unnumbered(app), is_upgraded()) == ([], True)


def test_what_the_old_code_wrote_behind_the_migration_is_reached_later(app, items):
    [claim] = [each for each in ANSWERED["/claims"]["data"] if each["reference"] == "waiting"]
    [late] = [each for each in items if each["kind"]["S"] == "claim" and claim["id"] in str(each)]
    aws("dynamodb").delete_item(TableName="tariffdesk", Key={"pk": late["pk"], "sk": late["sk"]})
    app.sweep()
    put_items([late])
    assert (unnumbered(app), is_upgraded()) == (["waiting"], True)
    app.now += upgrade.OLD_CODE_ENDS_WITHIN
    assert not app.sweep()["failed"]
    assert unnumbered(app) == []
    before = app.items()
    upgrade.upgrade(app.context, inf)
    assert app.items() == before


def test_a_migration_with_time_for_one_record_a_sweep_still_ends(app, monkeypatch):
    monkeypatch.setattr(upgrade, "PASSES", {n: upgrade.PASSES[n] for n in ("accounts", "claims")})
    rounds = 0
    while not is_upgraded():
        upgrade.upgrade(app.context, 0)
        assert (rounds := rounds + 1) < 30
    assert rounds > len(ANSWERED["/claims"]["data"])
    assert unnumbered(app) == []


def test_search_and_balances_cover_the_old_records(app):
    app.sweep()
    claims = [claim for claim in ANSWERED["/claims"]["data"] if claim["reference"]]
    bills = ANSWERED["/bills"]["data"]
    payments = [payment for bill in bills for payment in bill["payments"]]
    for records, field in (
        (claims, "reference"),
        (bills, "invoice_number"),
        (payments, "reference"),
    ):
        assert records
        for record in records:
            assert record["id"] in [h["id"] for h in app.analyst.every("/search", q=record[field])]
    for carrier in ("ZZA", "ZZB"):
        owed = {
            bill["invoice_number"]: ANSWERED[f"/bills/{bill['id']}/statement"]["balance"]
            for bill in bills
            if bill["carrier"] == carrier
        }
        statement = app.analyst.get(f"/carriers/{carrier}/statement")
        assert {bill["invoice_number"]: bill["balance"] for bill in statement["bills"]} == owed
        assert Decimal(statement["balance"]) == sum(map(Decimal, owed.values()))


def test_a_version_that_an_approver_read_before_the_upgrade_still_approves(app):
    app.sweep()
    [claim] = [each for each in ANSWERED["/claims"]["data"] if each["reference"] == "proposed"]
    for path in (f"/claims/{claim['id']}", WORK["repricing"]):
        seen = {"version": ANSWERED[path]["version"]}
        assert app.approver.send("POST", f"{path}/approve", seen).status == 200


def test_a_person_stays_signed_in(app):
    visitor = Visitor()
    visitor.cookies[name_of("session")] = WORK["session"]
    assert "000001" in visitor.get("/console/claims").text


def point_webhook_at(receiver, data):
    journal = Journal(data / "journal")
    for key, item in journal.section("item").items():
        if item["kind"]["S"] == "webhook":
            body = json.loads(item["body"]["S"]) | {"url": receiver.url}
            journal.commit([("item", key, item | {"body": {"S": json.dumps(body)}})])


@pytest.mark.slow
def test_a_stack_on_its_data_folder_finishes_all_the_work(data):
    options = ("--tariffs", SAMPLE / "tariffs", "--set", "MailSender=desk@example.com")
    with Receiver() as receiver:
        point_webhook_at(receiver, data)
        with Stack(data, *options) as stack:
            analyst, approver = stack.analyst(), stack.approver()
            finish_imports(analyst)
            stack.invoke("sweeper")
            finish_claims(analyst, approver, stack.carrier("ZZA", "clerk"))

            # 10000.00 for the one month from 4 April, at 1% where it was 1.5%.
            approver.post(f"{WORK['repricing']}/approve")
            statement = analyst.get(WORK["repricing"].replace("repricing", "statement"))
            assert statement["late_penalty"] == "100.00"

            url = eventually(lambda: analyst.get(WORK["export"])["url"])
            assert "72.23" in requests.get(url, timeout=30).text

            owed = [
                c["id"] for c in ANSWERED["/claims"]["data"] if c["amount"] in ("10.00", "20.00")
            ]
            owed_events = {*owed, None}
            eventually(lambda: {each["claim_id"] for each in receiver.events} >= owed_events)
            assert len({each["id"] for each in receiver.events}) == len(receiver.events)

            verdict = subprocess.run([*TARIFFDESK, "verify", "--data", data], capture_output=True)
            assert verdict.returncode == 0, verdict.stdout


def finish_imports(analyst):
    wanted = {"claims": (5, 1), "recounted": (6, 0), "payments": (6, 0)}
    for name, counts in wanted.items():
        eventually(lambda name=name: analyst.get(WORK[name])["finished_at"])
        job = analyst.get(WORK[name])
        assert (job["status"], job["created"], job["failed"]) == ("done", *counts)
    claims = analyst.every("/claims", invoice_number="000004")
    amounts = [1, 3, 4, 5, 6, 11, 12, 13, 14, 15, 16]
    assert sorted(Decimal(claim["amount"]) for claim in claims) == amounts
    assert analyst.get(f"/bills/{claims[0]['bill_id']}")["paid"] == "2100.00"


def finish_claims(analyst, approver, carrier):
    claims = {claim["reference"]: claim for claim in analyst.every("/claims")}
    assert all(claim["number"] for claim in claims.values())
    # 1000.00 x (1.000407^70 - 1)
    approved = approver.post(f"/claims/{claims['proposed']['id']}/approve")
    assert approved["settlement"]["interest_credit"] == "28.89"

    bill = {"account_number": ACCOUNT, "invoice_number": "awaited", "bill_date": "2026-04-05"}
    analyst.post("/bills", bill | {"amount": "400.00"})
    eventually(lambda: analyst.get(f"/claims/{claims['waiting']['id']}")["status"] == "open")

    assert carrier.send("GET", f"{WORK['evidence']}/download").content == b"21 miles\n"
