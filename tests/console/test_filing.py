from urllib.parse import urlencode

import pytest

from tests.app import ACCOUNT

FORM = "/console/file?" + urlencode({"account_number": ACCOUNT})
FILE = "File the claim"
OUTAGE = {
    "kind": "outage",
    "service": "special_access",
    "monthly_charge": "1440.00",
    "interruptions": [
        {
            "reported_at": "2026-03-02T09:00:00-06:00",
            "restored_at": "2026-03-02T19:00:00-06:00",
            "cause": "company",
            "no_access_minutes": 60,
        }
    ],
}


def only_claim(app):
    (claim,) = app.analyst.every("/claims")
    return claim


@pytest.mark.parametrize(
    ("tariff", "required"),
    [
        ("nuvox-mo-2", {"bill_date", "explanation"}),
        (
            "broadwing-fl-3",
            {"bill_date", "explanation", "invoice_number", "contact_name", "items[0].usoc"},
        ),
        ("bps-mo-1", set()),
    ],
)
def test_the_form_asks_for_what_the_accounts_tariff_requires(app, people, tariff, required):
    app.account(tariff)
    tags = people.carrier.get(FORM).document.tags
    marked = {attrs["name"] for _, attrs in tags if attrs.get("aria-required")}
    assert marked == required | {"items[0].amount"}


def test_every_fault_is_named_at_once_and_all_that_was_typed_is_kept(app, people):
    app.bill()
    typed = {
        "reference": 'R "1" <b>',
        "bill_date": "2027-01-01",
        "explanation": "Two lines,\nwith </textarea> in them",
        "items[0].description": "Mileage",
        "items[0].amount": "12.345",
    }
    shown = people.carrier.get(FORM).press(FILE, typed)
    assert shown.status == 422
    assert typed.items() <= shown.values(FILE).items()
    faulty = {attrs["name"] for _, attrs in shown.document.tags if attrs.get("aria-invalid")}
    assert faulty == {"bill_date", "items[0].amount"}
    assert "Item 1: Amount must have at most two decimals" in shown.text
    assert app.analyst.every("/claims") == []

    shown = shown.press(FILE, {"bill_date": "2026-03-05", "items[0].amount": "12.34"})
    assert "The claim is on record." in shown.text
    claim = only_claim(app)
    assert (claim["amount"], claim["explanation"]) == ("12.34", typed["explanation"])


@pytest.mark.parametrize(
    ("typed", "read"),
    [("$1,250.50", "1250.50"), (" 1250 ", "1250.00"), (".5", "0.50"), ("1,25", None), ("$", None)],
)
def test_an_amount_is_read_as_people_write_it_and_never_guessed(app, people, typed, read):
    app.bill()
    shown = people.carrier.get(FORM).press(FILE, {"invoice_number": "000001", "amount": typed})
    assert [claim["amount"] for claim in app.analyst.every("/claims")] == [read] * bool(read)
    assert shown.status == (200 if read else 422)


def test_a_fault_stands_at_its_row_when_an_earlier_row_was_emptied(app, people):
    app.bill()
    shown = people.carrier.get(FORM).press("Add another item", {"items[0].amount": "1"})
    shown = shown.press("Add another item", {"items[1].amount": "2"})
    shown = shown.press(FILE, {"items[0].amount": "", "items[2].amount": "lots"})
    assert "Item 2: Amount must be an amount" in shown.text
    assert shown.values(FILE)["items[1].amount"] == "lots"


def test_an_item_takes_audit_facts_and_both_sides_see_what_is_supported(app, people):
    app.bill()
    start = {"invoice_number": "000001", "items[0].amount": "50", "items[0].audit.kind": "outage"}
    shown = people.carrier.get(FORM).press("Show its fields", start)
    facts = {
        "service": "special_access",
        "monthly_charge": "1,440",
        "interruptions[0].reported_at": "2026-03-02 09:00 -06:00",
        "interruptions[0].restored_at": "2026-03-02 08:00 -06:00",
        "interruptions[0].cause": "company",
    }
    shown = shown.press(FILE, {f"items[0].audit.{name}": text for name, text in facts.items()})
    assert "Item 1: Interruption 1: Restored at" in shown.text
    mended = {"items[0].audit.interruptions[0].restored_at": "2026-03-02 19:00 -06:00"}
    shown = shown.press(FILE, mended)
    # Ten hours are 20 half-hours, each 1/1440 of $1,440.
    for page in (shown, people.analyst.get(shown.address)):
        assert "Supported on the filer\N{RIGHT SINGLE QUOTATION MARK}s facts $20.00" in page.text
    resolving = people.analyst.get(f"/console/claims/{only_claim(app)['id']}/resolve")
    assert resolving.values("Propose")["granted"] == "20.00"


def test_an_incomplete_claim_is_recorded_and_then_completed(app, people):
    app.bill()
    shown = people.carrier.get(FORM).press(FILE, {"bill_date": "2026-03-05", "amount": "40"})
    assert "on record from Sep 30, 2026, but it is not complete" in shown.text
    form = people.carrier.get(f"/console/claims/{only_claim(app)['id']}/edit")
    form.press("Save", {"explanation": "Too far", "items[0].amount": "40"})
    assert only_claim(app)["status"] == "open"


def test_saving_an_untouched_form_changes_nothing(app, people):
    mileage = {"kind": "mileage", "from_v": 0, "from_h": 1, "to_v": 30, "to_h": 41}
    items = [
        {"amount": "0.00", "description": "Two\nlines", "audit": OUTAGE},
        {"amount": "2500.00", "audit": mileage | {"element": "own_name", "stated_rate": "0.50"}},
    ]
    claim = app.file(app.bill(), items=items, service="ccl", reason="Other")
    shown = people.analyst.get(f"/console/claims/{claim['id']}/edit").press("Save")
    assert "The changes are saved." in shown.text
    assert [step["type"] for step in app.history(claim)] == ["claim.filed"]


def test_a_long_claim_is_edited_a_page_at_a_time(app, people):
    items = [{"amount": "1.00", "description": f"Line {number}"} for number in range(120)]
    claim = app.file(app.bill(), "120.00", items=items)
    form = people.carrier.get(f"/console/claims/{claim['id']}/edit?first=50")
    assert "Item 2: Amount must not" in form.press("Save", {"items[1].amount": "-1"}).text
    form.press("Save", {"items[1].usoc": "1L5XX"})
    saved = app.claim(claim)["items"]
    assert [item["description"] for item in saved] == [item["description"] for item in items]
    assert [number for number, item in enumerate(saved) if item["usoc"]] == [51]


def test_an_edit_does_not_silently_undo_anothers(app, people):
    claim = app.file(app.bill())
    form = people.carrier.get(f"/console/claims/{claim['id']}/edit")
    app.analyst.call("PATCH", f"/claims/{claim['id']}", {"explanation": "By telephone"})
    shown = form.press("Save", {"contact_name": "Night desk"})
    assert (shown.status, app.claim(claim)["explanation"]) == (409, "By telephone")
    shown.press("Save")
    assert app.claim(claim)["contact_name"] == "Night desk"


def test_the_same_words_from_a_fresh_form_are_a_second_comment(app, people):
    claim = app.file(app.bill())
    for _ in range(2):
        people.carrier.get(f"/console/claims/{claim['id']}").press(
            "Add comment", {"text": "Any news?"}
        )
    assert [step["text"] for step in app.history(claim)] == [None, "Any news?", "Any news?"]


def test_an_item_that_repeats_an_earlier_claim_links_to_it(app, people):
    bill = app.bill()
    first, second = app.file(bill), app.file(bill)
    shown = people.analyst.get(f"/console/claims/{second['id']}")
    assert "Repeats the circuit and charge of an earlier claim" in shown.text
    assert first["id"] in shown.claim_ids
