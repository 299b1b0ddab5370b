"""Other layouts through the API: options, the preview, and layouts that are saved."""

import pytest

from tariffdesk.store.imports.imports import Import
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports import running
from tariffdesk.workflow.roles import SYSTEM
from tests.app import ACCOUNT
from tests.importer.sending import (
    CLAIMS,
    claim_row,
    counts,
    deliver,
    followed,
    lines,
    queued,
    result,
    send,
    upload,
    work,
)

THEIRS = "Ticket,Doc,Owed Back"
LAYOUT = {
    "columns": {"Ticket": "Reference", "Doc": "Invoice Number", "Owed Back": "Amount"},
    "values": {"BAN": ACCOUNT},
    "negative_claims": True,
    "fill_down": True,
}


def amounts(app):
    return [claim["amount"] for claim in app.analyst.every("/claims")]


def test_an_import_takes_the_options_of_check(app):
    app.bill()
    data = lines(THEIRS, "A,000001,(5.00)", "B,,-7")
    assert (
        "'Ticket', 'Doc', 'Owed Back'" in send(app.carrier, "claims", data)["errors"][0]["message"]
    )
    assert counts(send(app.carrier, "claims", data, **LAYOUT)) == (2, 0, 0)
    assert amounts(app) == ["5.00", "7.00"]


def test_an_unknown_field_is_refused_before_the_upload(app):
    answer = app.carrier.send("POST", "/imports", {"kind": "claims", "columns": {"A": "Color"}})
    assert (answer.status, "no field 'Color'" in answer.text) == (422, True)


def test_a_total_that_disagrees_stops_the_import_until_it_is_accepted(app):
    app.bill()
    data = lines(CLAIMS, claim_row("A", 1), claim_row("B", 2), "Total,,,,30.00")
    job = send(app.carrier, "claims", data)
    assert (job["status"], amounts(app)) == ("failed", [])
    assert "--accept-total" in job["errors"][0]["message"]
    assert counts(send(app.carrier, "claims", data, accept_total=True)) == (2, 0, 0)


def test_nothing_lands_until_a_preview_is_confirmed_and_the_notice_dates_from_then(app):
    app.bill()
    job = send(app.carrier, "claims", lines(THEIRS, "A,000001,(5.00)", "B,,ten"), preview=True)
    path = f"/imports/{job['id']}"
    assert (job["status"], job["preview"]["ready"]) == ("awaiting_confirmation", False)
    assert app.carrier.send("POST", f"{path}/confirm", {}).status == 409
    assert app.analyst.send("PUT", f"{path}/layout", LAYOUT).status == 403

    app.carrier.call("PUT", f"{path}/layout", LAYOUT)
    work()
    preview = result(app.carrier, job)["preview"]
    sheet = preview["sheet"]
    assert {each["heading"]: each["field"] for each in sheet["columns"]} == LAYOUT["columns"]
    assert (sheet["count"], sheet["total"], preview["with_errors"]) == (2, "5.00", 1)
    first = {"Reference": "A", "Account Number": ACCOUNT, "Invoice Number": "000001"}
    assert preview["rows"][0] == {"row": 2, "values": first | {"Amount": "5.00"}}
    assert amounts(app) == []

    app.go_to("2026-10-07")
    app.carrier.post(f"{path}/confirm", {})
    work()
    assert counts(result(app.carrier, job)) == (1, 0, 1)
    assert app.carrier.every("/claims")[0]["filed_on"] == "2026-10-07"
    assert app.carrier.send("PUT", f"{path}/layout", {}).status == 409


def test_a_saved_layout_is_recognized_by_its_headings_and_only_for_its_owner(app):
    app.bill()
    first = lines(THEIRS, "A,000001,-1", "Total,,9")
    send(app.carrier, "claims", first, **LAYOUT, accept_total=True, save_layout="Audit export")
    later = lines("March", "doc;OWED BACK;Ticket", "000001;-2;B")
    job = send(app.carrier, "claims", later)
    assert (counts(job), job["layout_name"]) == ((1, 0, 0), "Audit export")
    assert f"Every row is given Account Number '{ACCOUNT}'" in job["notes"][0]
    assert send(app.carrier, "claims", first)["status"] == "failed"
    assert send(app.carrier, "claims", lines(f"{THEIRS},BAN", "C,1,-1,9"))["layout_name"] is None

    (saved,) = app.carrier.every("/layouts")
    for other in (app.rival, app.analyst):
        assert (other.every("/layouts"), send(other, "claims", later)["status"]) == ([], "failed")
        assert other.send("DELETE", f"/layouts/{saved['id']}").status == 404
    app.carrier.call("DELETE", f"/layouts/{saved['id']}")
    assert send(app.carrier, "claims", later)["status"] == "failed"


def test_an_option_outranks_a_saved_layout_and_rejected_rows_are_still_recognized(app):
    app.bill()
    send(app.carrier, "claims", lines(THEIRS), **LAYOUT, save_layout="Audit export")
    job = send(app.carrier, "claims", lines(THEIRS, "A,000001,-1"), values={"Account": "9"})
    assert job["errors"][0]["message"] == "There is no account 9."
    rejects = followed(app.carrier.send("GET", f"/imports/{job['id']}/rejects"))
    again = send(app.carrier, "claims", rejects)
    assert (again["layout_name"], again["errors"]) == ("Audit export", job["errors"])


def test_a_negative_bill_and_a_credit_memo_are_stored_as_credits(app):
    app.account()
    rows = ["Invoice,1,3/5/2026,(120.00)", "Credit Memo,CM-2,3/9/2026,30", "Payment,7,4/2/2026,5"]
    data = lines("Type,Invoice,Date,Amount", *rows)
    assert counts(send(app.analyst, "bills", data, values={"BAN": ACCOUNT})) == (2, 0, 0)
    assert [bill["amount"] for bill in app.analyst.every("/bills")] == ["-120.00", "-30.00"]


def test_a_tariff_is_known_by_its_name(app):
    send(app.analyst, "accounts", lines("BAN,ACNA,Tariff", "007,ZZA,NuVox"))
    assert app.analyst.get("/accounts/007")["tariff"] == "nuvox-mo-2"


@pytest.mark.parametrize("field", ["rows", "total"])
def test_an_import_that_an_earlier_release_read_otherwise_does_not_skip_rows(
    app, monkeypatch, field
):
    app.bill()
    monkeypatch.setattr(running, "RECORDS_A_BATCH", 1)
    job = upload(app.carrier, "claims", lines(CLAIMS, claim_row("A", 1), claim_row("B", 2)))
    deliver(queued(), seconds_left=1)
    context = Context(SYSTEM)
    stored = context.atomically(lambda: context.tx.get(Import, Import.at(job["id"])))
    context.atomically(lambda: context.tx.put(stored.but(**{field: 3})))
    work()
    assert (result(app.carrier, job)["created"], amounts(app)) == (2, ["1.00", "2.00"])
