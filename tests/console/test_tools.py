"""The calculator, the audits, and the forms for bills."""

import pytest

from console.audit_forms import audit_fields
from tariffdesk.schemas.audits import KINDS
from tariffdesk.tariffs.repository import SHIPPED, TariffRepository
from tariffdesk.workflow.reports import delivery
from tests.importer.sending import work


def test_the_calculator_shows_what_each_other_reading_would_give(people):
    (example,) = [
        each for each in people.carrier.get("/console/calculator").links if "bill." in each
    ]
    shown = people.carrier.get(example)
    # 1000 * 1.000407^days: 70 from the due date, 42 from the threshold, 75 from the payment.
    assert "Owed to the carrier $1,028.89" in shown.text
    assert "$1,017.24 \N{MINUS SIGN}$11.65" in shown.text
    assert "$1,030.99 +$2.10" in shown.text
    faulty = shown.press("Calculate", {"claims[0].granted": "2,600"})
    assert "Claim 1: Granted must not exceed" in faulty.text


def test_every_audit_has_a_form_that_names_what_is_missing(people):
    links = [each for each in people.carrier.get("/console/audits").links if "/audits/" in each]
    assert {link.rpartition("/")[2] for link in links} == set(KINDS)
    for link in links:
        shown = people.carrier.get(link).press("Calculate")
        assert (shown.status, "is required" in shown.text) == (422, True)


@pytest.mark.parametrize("kind", KINDS)
def test_an_audits_form_has_each_of_its_facts(kind):
    names = {field.name for field in audit_fields(TariffRepository()["embarq-mo-26"], kind)}
    assert names == KINDS[kind].model_fields.keys() - {"kind"}


def test_the_audit_page_works_out_mileage(people):
    typed = {"from_v": "4997", "from_h": "1406", "to_v": "5986", "to_h": "3,426"}
    form = people.carrier.get("/console/audits/broadwing-fl-3/mileage")
    assert "Airline miles 712" in form.press("Calculate", typed).text


def test_a_credit_is_moved_to_a_bill_that_is_named_by_its_invoice(app, people):
    first, second = app.bill(), app.bill()
    app.pay(first, "2026-04-02", "10040.00")
    form = people.analyst.get(f"/console/bills/{first['id']}/refund")
    assert "is not on file" in form.press("Record refund", {"to_bill": "999"}).text
    form.press("Record refund", {"to_bill": second["invoice_number"]})
    assert app.statement(second)["payments"] == "40.00"
    (refund,) = app.analyst.get(f"/bills/{first['id']}")["refunds"]
    form = people.analyst.get(f"/console/bills/{first['id']}/refunds/{refund['id']}/void")
    assert "Voided" in form.press("Void refund", {"reason": "Wrong bill"}).text
    assert app.statement(second)["payments"] == "0.00"


def test_a_correction_clears_what_is_optional_and_refuses_to_clear_the_rest(app, people):
    bill = app.bill(mailed_on="2026-03-07")
    form = people.analyst.get(f"/console/bills/{bill['id']}/edit")
    assert "Amount is required" in form.press("Save", {"amount": ""}).text
    form.press("Save", {"mailed_on": ""})
    assert app.analyst.get(f"/bills/{bill['id']}")["mailed_on"] is None


def test_a_duplicate_payment_is_refused_with_the_form_as_typed(app, people):
    bill, typed = app.bill(), {"reference": "1", "amount": "5", "received_on": "2026-04-02"}
    for status in (200, 409):
        shown = people.analyst.get(f"/console/add-remittance?bill={bill['id']}").press(
            "Record payment", typed
        )
        assert shown.status == status
    assert typed.items() <= shown.values("Record payment").items()


def test_a_repricing_is_proposed_and_approved(app, people, monkeypatch, tmp_path):
    app.pay(bill := app.bill(), "2026-04-07", "10000.00")
    text = (SHIPPED / "embarq-mo-26.toml").read_text()
    (tmp_path / "own.toml").write_text(text.replace("0.000407", "0.0004"))
    monkeypatch.setenv("TARIFFS_DIR", str(tmp_path))
    address = f"/console/bills/{bill['id']}/repricing"
    assert address in people.analyst.get(f"/console/bills/{bill['id']}").links
    people.analyst.get(address).press("Propose", {"reason": "The rate was mistyped"})
    assert app.posted(bill) == {"late_penalty": "4.07"}
    people.approver.get(address).press("Approve these figures")
    assert app.posted(bill) == {"late_penalty": "4.00"}


def test_a_report_that_is_too_slow_is_made_in_the_background(app, people, monkeypatch):
    app.file(app.bill())
    monkeypatch.setattr(delivery, "ANSWER_SECONDS", -1)
    offer = people.analyst.get("/console/reports/open-disputes/download?format=csv&carrier=ZZA")
    waiting = offer.press("Make it in the background")
    assert "Open disputes It is being made" in waiting.text
    work()
    assert "It is ready, with 1 row." in people.analyst.get(waiting.address).text


def test_a_faulty_address_in_a_list_is_quoted(app, people):
    app.account()
    form = people.carrier.get("/console/notifications")
    shown = form.press("Save addresses", {"addresses": "a@example.com\r\nnobody"})
    assert "Addresses has nobody, which must be one plain address" in shown.text
    shown.press("Save addresses", {"addresses": "a@example.com; b@example.com"})
    assert app.carrier.get("/email-settings")["addresses"] == ["a@example.com", "b@example.com"]


def test_a_misspelt_event_type_is_quoted(app, people):
    app.account()
    typed = {"url": "https://hooks.example.com/x", "types": "claim.filed, claim.resolve"}
    shown = people.carrier.get("/console/add-webhook").press("Add webhook", typed)
    assert "Events has claim.resolve, which is not a type that carriers are sent" in shown.text
    assert app.carrier.every("/webhooks") == []
