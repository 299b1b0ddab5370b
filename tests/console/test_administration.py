import re
from pathlib import Path

from tariffdesk.workflow.billing import controlled
from tariffdesk.workflow.context import UseCase
from tests.directory.pool import enroll, groups


def invite(admin, name, role):
    typed = {"name": name, "email": f"{name}@example.com", "role": role}
    return admin.get("/console/add-user").press("Invite", typed)


def test_the_checklist_follows_what_is_on_file_until_the_company_goes_live(app, people):
    admin = people.admin
    assert "Company To do" in admin.get("/console").text
    assert "An admin does this" in people.analyst.get("/console").text
    assert "Set up" not in people.carrier.get("/console").text

    form = admin.get("/console/settings/company?from=setup")
    shown = form.press("Save", {"company_name": "Rural Tel"})
    assert "Company Done" in shown.text
    assert "Controls To do" in shown.text
    admin.get("/console/settings/controls").press("Save")
    app.account()
    shown = people.approver.get("/console")
    assert "To do" not in shown.text
    assert "You are live" in people.approver.get("/console/go-live").press("Go live").text
    assert "Invite someone" in admin.get("/console").text
    assert "Set up" not in admin.get("/console").text


def test_a_stack_in_use_has_no_checklist(app, people):
    app.account()
    assert "Set up" not in people.analyst.get("/console").text
    app.admin.call("PATCH", "/settings", {"company_name": "Rural Tel"})
    assert "Set up" not in people.admin.get("/console").text


def test_the_first_claim_ends_the_checklist(app, people):
    app.admin.call("PATCH", "/settings", {"company_name": "Rural Tel"})
    bill = app.bill()
    assert "Set up" in people.analyst.get("/console").text
    claim = app.file(bill)
    assert people.analyst.get("/console/claims").claim_ids == [claim["id"]]


def test_an_approver_approves_a_newcomer_on_the_approvals_page(people):
    enroll("approver", "approver")
    assert "Awaiting an approver Invite ann" in invite(people.admin, "ann", "analyst").text
    people.approver.get("/console/approvals").press("Approve")
    assert groups("ann") == {"analyst"}
    assert "admin invited ann, approved by approver" in people.admin.get("/console/users").text


def test_staff_join_a_listed_carrier_or_one_that_is_named_as_new(app, people):
    app.account()
    form = people.admin.get("/console/add-user")
    clerk = {"name": "clerk", "email": "clerk@example.com", "role": "carrier"}
    assert "is not on the list" in form.press("Invite", clerk | {"carrier": "ZAZ"}).text
    form.press("Invite", clerk | {"new_carrier": "ZZC"})
    assert groups("clerk") == {"carrier", "carrier:ZZC"}
    people.admin.get("/console/user?name=clerk").press("Save", {"email": "desk@example.com"})
    assert groups("clerk") == {"carrier", "carrier:ZZC"}


def test_disabling_someone_signs_them_out(people):
    enroll("analyst", "analyst")
    people.admin.get("/console/user/disable?name=analyst").press("Disable")
    assert people.analyst.get("/console").location.startswith("/console/sign-in")


def test_a_form_stores_only_what_was_changed(app, people, monkeypatch):
    people.admin.get("/console/settings/codes").press("Save", {"journal_accounts.fee": "77"})
    people.admin.get("/console/settings/deadlines").press("Save", {"escalate_days": "90, 45"})
    people.admin.get("/console/settings/controls").press("Save", {"refunds": "yes"})
    monkeypatch.setenv("JOURNAL_ACCOUNTS", "fee=1,refund=2")
    monkeypatch.setenv("ANSWER_DAYS", "12")
    now = app.admin.get("/settings")
    assert (now["answer_days"], now["escalate_days"]) == (12, [45, 90])
    assert (now["journal_accounts"]["fee"], now["journal_accounts"]["refund"]) == ("77", "2")
    assert now["second_person_for"] == ["refunds"]


def test_the_company_heads_a_notice_and_a_statement(app, people):
    company = {"company_name": "Rural Tel", "company_address": "1 Main St\nHale, MO"}
    app.admin.call("PATCH", "/settings", company)
    claim = app.resolve(app.file(app.bill()), "100.00")
    for page in (f"claims/{claim['id']}/notice", "statement?carrier=ZZA"):
        assert "Rural Tel 1 Main St Hale, MO" in people.carrier.get(f"/console/{page}").text


def test_a_payment_far_above_its_bill_is_queried_and_its_refund_waits(app, people):
    app.admin.call("PATCH", "/settings", {"second_person_for": ["refunds"]})
    bill = app.bill(amount="5000.00")
    page = f"/console/bills/{bill['id']}"
    typed = {"reference": "1", "amount": "50,000", "received_on": "2026-04-01"}
    asked = people.analyst.get(people.analyst.get(f"{page}/pay").location)
    asked = asked.press("Record payment", typed)
    assert f"overpays invoice {bill['invoice_number']} by $4" in asked.text
    assert app.analyst.get(f"/bills/{bill['id']}")["payments"] == []
    assert "The payment is recorded" in asked.press("Record payment", {"anyway": "yes"}).text
    assert "overpays this bill" in people.analyst.get(page).text

    shown = people.analyst.get(f"{page}/refund").press("Record refund", {"amount": "40,000"})
    assert "Another person approves it" in shown.text
    assert app.posted(bill) == {}
    people.approver.get("/console/approvals").press("Approve")
    assert app.posted(bill) == {"refund": "40000.00"}


def test_no_page_or_route_takes_a_step_past_its_control():
    names = "|".join(name for name, each in vars(controlled).items() if is_controlled(each))
    assert "add_refund" in names
    direct = re.compile(rf"(?<!controlled\.)(?<!def )\b({names})\(|(?<!controlled)\.({names})\b")
    files = [*Path("functions/console/pages").rglob("*.py"), *Path("functions/api").rglob("*.py")]
    assert [path for path in files if direct.search(path.read_text())] == []


def is_controlled(step):
    return isinstance(step, UseCase) and hasattr(step.act, "__wrapped__")
