from dataclasses import replace

import boto3
import pytest

from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.claims.filing import file_claim
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT, notice
from tests.rules.cases import AGREEMENTS

CARRIER, FINANCE = ["zza@example.com"], ["finance@example.com"]


def sent(mail, to):
    return [each for each in mail if each.to == to]


def test_a_carrier_hears_of_filing_a_request_and_the_resolution_and_nothing_else(app, room, mail):
    app.go_to("2026-04-03")
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    claim = app.file(bill, reference="R-7")
    path = f"/claims/{claim['id']}"
    app.analyst.post(f"{path}/request-information", {"reason": "Send the order.\nAll pages."})
    app.analyst.post(f"{path}/comments", {"text": "They have a point", "internal": True})
    app.go_to("2026-06-15")
    app.resolve(claim, "2500.00")
    room.run()
    assert [(each.to, each.subject) for each in mail] == [
        (CARRIER, f"Claim R-7 on account {ACCOUNT}: {words}")
        for words in ("received", "more information needed", "granted")
    ]
    received, request, resolution = (each.body for each in mail)
    assert "$2,500.00 is on record as filed on 2026-04-03" in received
    assert f"https://desk.example.com/console{path}" in received
    assert f"Claim: {claim['number']}" in received
    assert "> Send the order.\n> All pages." in request
    # 2,500 x (1.000407^70 - 1), from the due date of 6 April.
    assert "Interest credit: $72.23" in resolution
    assert "Commission" not in resolution


@pytest.mark.parametrize(("granted", "outcome"), [("0.00", "denied"), ("1.00", "partly granted")])
def test_a_resolution_has_the_commission_notice_of_its_tariff(app, room, mail, granted, outcome):
    app.go_to("2026-04-03")
    app.resolve(app.file(app.bill("broadwing-fl-3")), granted)
    room.run()
    assert mail[-1].subject.endswith(f": {outcome}")
    assert "Florida Public Service Commission. (Clause 2.6.8(A))" in mail[-1].body


def test_a_carrier_is_told_what_is_missing_and_reminded_once(app, room, mail):
    app.go_to("2026-04-03")
    app.file(app.bill("nuvox-mo-2"), explanation=None)
    for day in ("04-03", "04-14", "04-15", "05-01", "05-05"):
        app.go_to(f"2026-{day}")
        app.sweep()
        room.run()
    received, reminder = sent(mail, CARRIER)
    assert "Last day to send documents: 2026-04-17" in received.body
    assert reminder.subject.endswith("documents due 2026-04-17")
    assert "- explanation: " in received.body
    assert "- explanation: " in reminder.body


def test_a_carrier_is_mailed_its_last_day_to_appeal(app, room, mail, monkeypatch):
    monkeypatch.setenv("TARIFFS_DIR", str(AGREEMENTS))
    app.go_to("2026-04-01")
    app.resolve(app.file(app.bill("att-bright-house")), "0.00")
    app.go_to("2026-04-12")
    app.sweep()
    room.run()
    reminder = sent(mail, CARRIER)[-1]
    assert reminder.subject.endswith("appeal due 2026-04-15")
    assert "by this day: 2026-04-15 (clause Appeals)." in " ".join(reminder.body.split())


def test_an_imports_rows_send_nothing(app, room, mail):
    context = replace(app.context(Actor("clerk", "clerk", "carrier", "ZZA")), import_id="imp_1")
    file_claim(context, parse(Notice, notice(app.bill())))
    room.run()
    assert mail == []
    assert room.published[-1]["import_id"] == "imp_1"


def test_nothing_is_sent_without_a_sender(app, room, mail, monkeypatch):
    monkeypatch.setenv("MAIL_SENDER", "")
    app.file(app.bill())
    app.sweep()
    room.run()
    assert mail == []
    assert app.carrier.get("/email-settings")["sending"] is False


def test_a_message_that_ses_refuses_is_tried_again(app, room, mail, monkeypatch):
    monkeypatch.setenv("MAIL_SENDER", "unverified@example.net")
    app.file(app.bill())
    room.run()
    ses = boto3.client("ses")
    assert ses.get_send_quota()["SentLast24Hours"] == 0
    ses.verify_email_identity(EmailAddress="unverified@example.net")
    room.wait(1)
    room.wait(3600)
    assert ses.get_send_quota()["SentLast24Hours"] == 1


def test_a_message_that_keeps_failing_is_a_dead_letter_within_two_hours(
    app, room, mail, monkeypatch
):
    monkeypatch.setenv("MAIL_SENDER", "unverified@example.net")
    monkeypatch.setenv("FINANCE_EMAIL", "")
    app.file(app.bill())
    room.run()
    for seconds in (1, 2, 4, 8, 15, 30, 60, 120, 300, 900, 3600):
        assert room.dead_letters() == []
        room.wait(seconds)
    app.sweep()
    room.work()
    assert (len(mail), len(room.dead_letters())) == (12, 1)


def test_a_reference_cannot_break_out_of_the_subject(app, room, mail):
    app.file(app.bill(), reference="a\x85Bcc:\u2028b\u202e =?utf-8?q?=0D=0A?= é")
    room.run()
    assert mail[0].subject.startswith("Claim a Bcc: b = ?utf-8?q?=0D=0A?= é on account")


@pytest.mark.parametrize(
    "address",
    [
        *["", "a", "a@b", "a@example.com, b@example.com", "a@example.com\nBcc: b@example.com"],
        *["A <a@example.com>", "é@example.com", "=?utf-8?q?a?=@example.com", "a..b@example.com"],
    ],
)
def test_an_address_is_one_plain_address(app, address):
    answer = app.carrier.send("PUT", "/email-settings", {"addresses": [address]})
    assert answer.fields == ["addresses[0]"]


def test_finance_sets_a_carriers_addresses_and_a_rival_cannot(app):
    body = {"carrier": "ZZA", "addresses": [" o'neil+x@example.com ", "o'neil+x@example.com"]}
    assert app.rival.send("PUT", "/email-settings", body).status == 404
    assert app.rival.send("GET", "/email-settings", carrier="ZZA").status == 404
    app.analyst.call("PUT", "/email-settings", body)
    assert app.carrier.get("/email-settings")["addresses"] == ["o'neil+x@example.com"]


def test_the_digest_goes_out_once_a_day_however_many_sweeps_run(app, room, mail):
    # A day begins at 05:00 UTC in Chicago in summer.
    for day, hour in (("09-30", 6), ("09-30", 23), ("10-01", 4), ("10-01", 5), ("10-01", 5)):
        app.go_to(f"2026-{day}", hour)
        app.sweep()
        room.run()
    assert [each.subject for each in sent(mail, FINANCE)] == [
        "Disputes on 2026-09-30: 0 unresolved, 0 overdue",
        "Disputes on 2026-10-01: 0 unresolved, 0 overdue",
    ]


def test_no_digest_goes_out_while_history_loads(app, room, mail):
    app.approver.post("/cutover", {"date": "2026-08-31"})
    app.sweep()
    room.run()
    assert sent(mail, FINANCE) == []


def test_the_digest_names_what_is_overdue_what_is_near_and_what_costs_most(app, room, mail):
    app.go_to("2026-06-15")
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    for reference, filed_on in (("old", "2026-04-03"), ("near", "2026-05-18"), ("new", None)):
        app.file(bill, reference=reference, filed_on=filed_on)
    app.resolve(app.file(bill, reference="done", filed_on="2026-04-03"), "0.00")
    app.sweep()
    room.run()
    [digest] = sent(mail, FINANCE)
    assert digest.subject == "Disputes on 2026-06-15: 3 unresolved, 1 overdue"
    totals, overdue, near, costly, _ = digest.body.split("\n\n")
    assert "Unresolved claims: 3, for $7,500.00" in totals
    assert "old, $2,500.00. An answer was due by 2026-05-03. Flagged for a manager" in overdue
    assert "near, $2,500.00. Finance answers by this day: 2026-06-17" in near
    # 2,572.23 x 0.000407
    assert "old, $2,500.00. $1.05 a day" in costly
    assert "done" not in digest.body


def test_each_resolution_says_who_owed_what_when_it_was_made(app, room, mail):
    bill = app.bill("nuvox-mo-2", amount="1000.00")
    app.pay(bill, "2026-04-02", "687.60")
    claim = app.file(bill, "312.40", filed_on="2026-03-20")
    app.resolve(claim, "187.44", resolved_on="2026-06-04")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    app.resolve(claim, "312.40")
    room.run()
    bodies = {each.subject.rpartition(": ")[2]: each.body for each in mail}
    # 124.96 * (1.0005^62 - 1) = 3.93
    assert "You owe $128.89 on this claim" in bodies["partly granted"]
    assert "has been due since 2026-04-03" in bodies["partly granted"]
    assert "Nothing is owed" in bodies["granted"]
    assert "This notice replaces that of 2026-06-04" in bodies["granted"]


def test_a_carrier_is_told_of_a_step_that_finance_took_but_not_of_its_own(app, room, mail):
    bill = app.bill()
    own, keyed, mistyped = (app.file(bill, "100.00", reference=each) for each in "ABC")
    app.resolve(mistyped, "10.00")
    room.run()
    mail.clear()
    app.carrier.post(f"/claims/{own['id']}/withdraw", {"reason": "Our error"})
    app.analyst.post(f"/claims/{keyed['id']}/withdraw", {"reason": "Keyed twice"})
    app.analyst.post(f"/claims/{mistyped['id']}/reopen", {"reason": "A typo"})
    room.run()
    told = {each.subject.rpartition(": ")[2]: each.body for each in mail}
    assert (len(mail), sorted(told)) == (2, ["recorded as withdrawn", "reopened"])
    assert "reopened by analyst" in told["reopened"]
    assert "> A typo" in told["reopened"]


def test_an_appeal_that_finance_records_for_a_dispute_is_one_letter(app, room, mail):
    for month in (3, 4):
        app.resolve(app.file(app.bill(bill_date=f"2026-0{month}-05"), reference="D-1"), "0.00")
    room.run()
    mail.clear()
    appeal = {"account_number": ACCOUNT, "reference": "D-1", "reason": "By letter"}
    app.analyst.post("/disputes/escalate", appeal)
    room.run()
    subject = f"Dispute D-1 on account {ACCOUNT}: recorded as appealed"
    assert [(each.to, each.subject) for each in mail] == [(CARRIER, subject)]
