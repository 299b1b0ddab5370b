from base64 import b64encode

import pytest

from tests.workflow.tariffs.agreement import (
    PRIME_PLUS_ONE,
    TEXT,
    at_rate,
    in_force,
    paid_on,
    quoted,
)

WHY = {"reason": "Amendment 2"}


def approve(people):
    waiting = people.approver.get("/console/approvals")
    assert "Approve" not in [name for form in waiting.document.forms for name in form.buttons]
    [address] = {link for link in waiting.links if "-changes/" in link}
    return people.approver.get(address).press("Approve")


def test_a_change_in_the_form_is_reviewed_approved_and_applied_to_settled_bills(app, people):
    app.go_to("2026-05-04")
    in_force(app)
    bill = paid_on(app, "2026-05-04")
    form, before = people.analyst.get("/console/tariff-form?change=acme-ica"), app.items()
    preview = form.press("Preview", {"late_penalty_rate_rate": "18"})
    assert "Becomes: The rate is 18% a year of 360 days, simple." in preview.text
    assert "Late payment charge $225.00" in preview.text
    assert app.items() == before

    proposed = preview.press("Propose", WHY)
    assert "1 bill Repricing would move 1 bill, by +$50.00" in proposed.text
    assert quoted(app) == "100.00"
    assert "Approved by approver" in approve(people).text
    assert quoted(app) == "150.00"
    assert (
        "Version 2 · Download Amendment 2" in people.analyst.get("/console/tariffs/acme-ica").text
    )
    assert "Amendment 2" not in people.carrier.get("/console/tariffs/acme-ica").text

    batch = people.analyst.get("/console/repricings?tariff=acme-ica").press("Preview", WHY)
    assert "$100.00 $150.00 +$50.00" in batch.text
    batch.press("Propose this repricing")
    people.approver.get(batch.address).press("Approve")
    assert app.posted(bill) == {"late_penalty": "150.00"}


def test_a_form_that_was_opened_before_another_approval_is_refused(app, people):
    in_force(app)
    form = people.analyst.get("/console/tariff-form?change=acme-ica")
    in_force(app, at_rate("0.18"))
    form = form.press("Propose", {"due": "20"} | WHY)
    assert form.status == 409
    form.press("Propose")
    approve(people)
    # The other change stands: 10,000 at 18% for 40 days, over 360.
    assert quoted(app) == "200.00"


def test_a_copy_or_a_new_tariff_never_takes_the_place_of_another(people):
    named = {"id": "bps-mo-1", "name": "Own"} | WHY
    copy = people.analyst.get("/console/tariff-form?copy=embarq-mo-26").press("Propose", named)
    assert "A copy needs its own" in copy.text
    named |= {"time_zone": "America/Denver", "terms_from": "2020-01-01"}
    assert people.analyst.get("/console/tariff-form").press("Propose", named).status == 422
    assert "Add the tariff Own (own)" in copy.press("Propose", {"id": "own"}).text


def test_a_fault_that_only_the_loader_finds_stands_beside_its_field(app, people):
    in_force(app)
    form = people.analyst.get("/console/tariff-form?change=acme-ica")
    shown = form.press("Preview", {"late_penalty_rate_per": "day"})
    assert "Paying late: Rate (%) is over 100% a year" in shown.text
    assert shown.values("Preview")["late_penalty_rate_per"] == "day"


def test_a_revision_takes_the_place_of_its_proposal(app, people):
    first = people.analyst.get("/console/tariff-text").press("Propose", {"text": TEXT} | WHY)
    [revise] = [link for link in first.links if "revise=" in link]
    people.analyst.get(revise).press("Propose", {"late_penalty_rate_rate": "18"} | WHY)
    approve(people)
    assert quoted(app) == "150.00"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_an_uploaded_file_reads_the_same_however_it_was_saved(app, people, encoding):
    text = TEXT.replace("Acme", "Acmé\N{RIGHT SINGLE QUOTATION MARK}s")
    upload = b64encode(text.replace("\n", "\r\n").encode(encoding)).decode()
    preview = people.analyst.get("/console/tariff-text").press("Preview", {"upload": upload})
    preview.press("Propose", WHY)
    approve(people)
    assert (
        people.analyst.get("/console/tariffs/acme-ica/file").html
        == b64encode(text.encode()).decode()
    )


def test_a_faulty_file_is_kept_on_the_page_with_its_key(people):
    upload = b64encode(TEXT.replace("days =", "dais =").encode()).decode()
    shown = people.analyst.get("/console/tariff-text").press("Preview", {"upload": upload})
    assert "due.dais is not a known key (did you mean days?)" in shown.text
    assert "dais = 30" in shown.values("Preview")["text"]


def test_an_index_takes_a_percentage(app, people):
    in_force(app, PRIME_PLUS_ONE)
    value = {"values[0].effective_on": "2026-01-01", "values[0].rate": "17%"}
    people.analyst.get("/console/index-changes?index=prime").press("Propose", value | WHY)
    approve(people)
    assert quoted(app) == "150.00"
    assert "17% a year from Jan 1, 2026" in people.analyst.get("/console/indexes").text
