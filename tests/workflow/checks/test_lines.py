import csv
import io
from base64 import b64decode

import pytest
import requests

from tariffdesk.schemas import bill_lines as schemas
from tariffdesk.workflow.checks import bill_lines
from tests.api.examples.base import upload
from tests.app import ACCOUNT
from tests.importer.sending import send
from tests.rules.checks.bills import DS1, DS3, OTHER, line, mileage, termination
from tests.workflow.checks.loading import (
    HIGH_RATE,
    billed,
    check,
    circuit,
    counting_calls,
    dispute,
    lines_of,
    load,
)


def test_lines_come_back_exactly_and_in_order(app):
    tiny = line("0.01", kind="usage", quantity="1000000.00000001", rate="0.00000001")
    credit = termination("-90.00", quantity="-1", to_date="2027-11-04")
    found = lines_of(app, billed(app, [tiny, credit, HIGH_RATE]), limit=3)
    given = [{k: v for k, v in each.items() if v is not None and k != "id"} for each in found]
    assert given == [tiny, credit, HIGH_RATE, OTHER]


def test_lines_are_found_by_circuit_by_words_and_by_amount(app):
    bill = billed(app, [HIGH_RATE, termination(description="Channel termination")])

    def amounts(**query):
        return [each["amount"] for each in lines_of(app, bill, limit=1, **query)]

    assert amounts(circuit_id="41.hcgs.204817.bw") == ["312.00", "90.00"]
    assert amounts(circuit_id="204817") == []
    assert amounts(search="hcgs/2048 channel") == ["90.00"]
    assert amounts(search="$2,200") == ["2200.00"]


@pytest.mark.parametrize(
    ("body", "fields"),
    [
        ({"lines": [HIGH_RATE]}, ["lines"]),
        ({"lines": [HIGH_RATE | {"to_date": "2026-10-04"}], "partial": True}, ["lines[0].to_date"]),
        (
            {"lines": [OTHER, HIGH_RATE | {"rate": "0.123456789", "unit": "km"}]},
            ["lines[1].rate", "lines[1].unit"],
        ),
        ({"lines": [{}] * 4}, ["lines"]),
    ],
)
def test_faulty_lines_leave_the_earlier_ones(app, monkeypatch, body, fields):
    monkeypatch.setattr(schemas, "MOST_LINES", 3)
    bill = billed(app, [HIGH_RATE])
    before = app.items()
    assert app.analyst.send("PUT", f"/bills/{bill['id']}/lines", body).fields == fields
    assert app.items() == before


def test_the_same_lines_again_change_nothing(app):
    bill = billed(app, [termination(), termination()])
    before = app.items()
    load(app, bill, [termination(), termination(), OTHER])
    assert app.items() == before


def test_a_line_keeps_its_id_when_it_is_moved_or_corrected(app):
    local, remote = HIGH_RATE, mileage("12", "10.00", "120.00", jurisdiction="interstate")
    bill = billed(app, [local, remote, termination(), termination()])
    ids = [each["id"] for each in lines_of(app, bill)]
    corrected = local | {"rate": "23.50", "amount": "282.00"}
    load(app, bill, [termination(), remote, line("1.00"), corrected], partial=True)
    first, second, added, last = [each["id"] for each in lines_of(app, bill)]
    assert (len(set(ids)), [first, second, last]) == (5, [ids[2], ids[1], ids[0]])
    assert added not in ids


def test_a_claim_follows_its_line_through_a_reload(app):
    bill = billed(app, [HIGH_RATE, termination()])
    claim = dispute(app, bill, line_id=lines_of(app, bill)[0]["id"])
    assert (claim["status"], claim["items"][0]["circuit_id"]) == ("open", DS1)
    load(app, bill, [termination(), mileage("12", "25.00", "300.00")], partial=True)
    (item,) = check(app, claim)["items"]
    assert (item["billed"], item["supported"]) == ("300.00", "18.00")


def test_a_download_is_a_lines_sheet_whose_text_stays_text(app, monkeypatch):
    bill = billed(app, [HIGH_RATE | {"description": "=1+1", "rate": "0.00000001"}])
    answer = app.carrier.send("GET", f"/bills/{bill['id']}/lines/download")
    first, _ = csv.DictReader(io.StringIO(b64decode(answer.text).decode("utf-8-sig")))
    shown = [first[name] for name in ("Account Number", "Description", "Rate", "Amount")]
    assert shown == [ACCOUNT, "'=1+1", "0.00000001", "312.00"]
    monkeypatch.setattr(bill_lines, "LARGEST_DOWNLOAD", 0)
    assert app.carrier.send("GET", f"/bills/{bill['id']}/lines/download").status == 303


def test_a_voided_bill_takes_no_lines(app):
    bill = billed(app, [HIGH_RATE])
    app.analyst.post(f"/bills/{bill['id']}/void", {"reason": "Sent in error"})
    body = {"lines": [], "partial": True}
    assert app.analyst.send("PUT", f"/bills/{bill['id']}/lines", body).status == 409


def test_a_claim_makes_the_same_calls_on_a_small_bill_and_a_large_one(app):
    counted = []
    for size, day in ((30, "2024-10-05"), (3000, "2026-10-05")):
        filler = [termination(circuit_id=f"C{number}") for number in range(size)]
        bill = billed(app, [HIGH_RATE, *filler], day)
        with counting_calls() as calls:
            check(app, dispute(app, bill))
        with counting_calls() as whole:
            assert len(lines_of(app, bill, search="C1", limit=200)) > 10
        read = calls.pop("bytes")
        counted.append(calls)
    assert counted[0] == counted[1]
    assert read < whole["bytes"] / whole["GetObject"] / 5
    assert [each["circuit_id"] for each in lines_of(app, bill, limit=200)[1:-1]] == [
        each["circuit_id"] for each in filler
    ]


def test_a_circuit_record_is_replaced_and_keeps_its_history(app):
    billed(app, [])
    first = circuit(app, miles=23, installed_on="2024-01-10")
    circuit(app, "41.hcgs.204817.bw", app.approver, miles=25)
    circuit(app, miles=25)
    circuit(app, DS3)
    (found,) = app.analyst.every("/circuits", account_number=ACCOUNT, circuit_id="41 hcgs 2")
    assert (found["id"], found["miles"], found["installed_on"]) == (first["id"], 25, None)
    _, corrected = app.analyst.every(f"/circuits/{first['id']}/history")
    changes = {each["field"]: (each["before"], each["after"]) for each in corrected["changes"]}
    assert corrected["actor"] == "approver"
    assert changes == {"installed_on": ("2024-01-10", None), "miles": ("23", "25")}


@pytest.mark.parametrize(
    ("facts", "field"),
    [
        ({"miles": "2.5"}, "miles"),
        ({"circuit_id": "//"}, "circuit_id"),
        ({"disconnected_on": "2026-11-21"}, "disconnected_on"),
        ({"installed_on": "2026-02-01", "disconnected_on": "2026-01-31"}, "disconnected_on"),
    ],
)
def test_a_faulty_circuit_record_is_refused(app, facts, field):
    billed(app, [])
    body = {"account_number": ACCOUNT, "circuit_id": DS1} | facts
    assert app.analyst.send("POST", "/circuits", body).fields == [field]


def test_a_carrier_reads_its_invoice_unless_the_file_is_internal(app):
    files = f"/bills/{billed(app, [])['id']}/evidence"
    ids = []
    for internal in (False, True):
        form = app.analyst.post(files, {"filename": "invoice.pdf", "internal": internal})
        upload("EVIDENCE_BUCKET", form, b"%PDF")
        ids.append(app.analyst.post(f"{files}/{form['id']}/confirm")["id"])
    assert [each["id"] for each in app.carrier.every(files)] == ids[:1]
    shown, hidden = (app.carrier.send("GET", f"{files}/{each}/download") for each in ids)
    assert (requests.get(shown.headers["Location"], timeout=5).content, hidden.status) == (
        b"%PDF",
        404,
    )


def test_a_sheet_cannot_give_a_bill_too_many_lines(app, monkeypatch):
    monkeypatch.setattr(bill_lines, "MOST_LINES", 1)
    bill = app.bill(amount="2.00")
    row = f"{ACCOUNT},{bill['invoice_number']},1.00\n"
    job = send(app.analyst, "lines", f"Account Number,Invoice Number,Amount\n{row}{row}".encode())
    assert "at most 1 lines" in job["errors"][0]["message"]
    assert lines_of(app, bill) == []
