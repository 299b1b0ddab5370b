"""Steps that bring cash in, move it, and send it back."""

from datetime import timedelta
from decimal import Decimal

from tests.walk.cases import cash_on, check_number
from tests.walk.checks import (
    SHEET,
    applications,
    dates,
    deposit,
    new_advice,
    new_check,
    remittance,
    rows,
    spelled,
    to_pay,
)
from tests.walk.walker import WHY, ZERO, step


@step(5)
def pay(walk):
    bill = walk.pick(walk.live_bills())
    charges = bill["balance_parts"]["charges"] if walk.chance(0.2) else ZERO
    check = new_check(walk, [(bill, charges or to_pay(walk, bill))])
    body = {"reference": spelled(walk, check), "amount": check.received} | dates(check)
    walk.post(f"/bills/{bill['id']}/payments", body | {"for": "charges" if charges else "bill"})
    # One check may pay both a bill and its charges, so the same line for the bill would be new.
    check.advice = [] if charges else check.advice
    deposit(walk, check)


@step(5)
def remit(walk):
    check = new_check(walk, new_advice(walk), spare=Decimal(walk.pick(["0.00", "180.00"])))
    how = walk.pick(
        [{"applications": applications(check.advice)}] * 2 + [{"apply": "oldest_first"}, {}]
    )
    walk.post("/remittances", remittance(walk, check) | how)
    check.advice = check.advice if "applications" in how else []
    deposit(walk, check)


@step(3)
def import_checks(walk):
    """A check in a sheet lands whole or not at all, even with two rows for one invoice."""
    (bill, amount), *others = new_advice(walk)
    first = walk.part_of(amount)
    check = new_check(walk, [(bill, part) for part in (first, amount - first) if part] + others)
    check.landing = True
    deposit(walk, check)

    def landed(job):
        check.landing = False
        assert not (job["created"] and job["failed"]), "Part of a check landed."
        if job["failed"]:
            check.received, check.advice = ZERO, []

    walk.upload("payments", SHEET, rows(walk, check, check.advice), landed)


def standing_checks(walk):
    return [c for c in walk.checks.values() if c.received and not (c.returned or c.landing)]


@step(4)
def send_a_check_again(walk):
    """However it comes and is spelled, and wherever its cash has gone since, it adds nothing."""
    check = walk.pick(standing_checks(walk))
    route = walk.pick(
        ["remittance", "payment", "sheet", "sheet"]
        if check.advice and walk.at_rest
        else ["remittance"]
    )
    if route == "remittance":
        assert walk.send("/remittances", remittance(walk, check)).status == 409
    elif route == "sheet":
        walk.upload("payments", SHEET, rows(walk, check, check.advice))
        walk.finish_jobs()
    else:
        old, amount = walk.pick(line for line in check.advice if line[1] > 0)
        bill = walk.pick(
            walk.live_bills(
                account_number=old["account_number"], invoice_number=old["invoice_number"]
            )
        )
        body = {"reference": spelled(walk, check), "amount": amount} | dates(check)
        walk.send(f"/bills/{bill['id']}/payments", body)


def import_cash_of(walk, voided, new):
    """A sheet applies a voided bill's checks to its replacement, which adds no cash.

    Rows may be refused as doubtful only if their check has cash elsewhere, or is still moving.
    """
    paid = [each for each in cash_on(voided) if each["amount"] > 0 and not each["returned"]]
    plain = walk.at_rest and voided == walk.bills[voided["id"]]
    for check in (check_of(walk, each) for each in paid):
        plain &= check.received == sum(p["amount"] for p in paid if check_of(walk, p) is check)

    def landed(job):
        assert not (plain and job["failed"]), "The released cash was refused."

    if sheet := [r for p in paid for r in rows(walk, check_of(walk, p), [(new, p["amount"])])]:
        walk.upload("payments", SHEET, sheet, landed)
        walk.finish_jobs()


def a_payment(walk, **having):
    counting = (
        (b, p)
        for b in walk.live_bills()
        for p in cash_on(b)
        if p["amount"] > 0 and not p["returned"]
    )
    bill, payment = walk.pick((b, p) for b, p in counting if having.items() <= p.items())
    return bill, payment, f"/bills/{bill['id']}/payments/{payment['id']}"


def check_of(walk, shown):
    return walk.checks[check_number(shown["reference"])]


@step(3)
def move_payment(walk):
    bill, payment, path = a_payment(walk)
    target = walk.pick(b for b in walk.live_bills(carrier=bill["carrier"]) if b is not bill)
    move = {"to_bill": target["id"], "amount": walk.part_of(payment["amount"])}
    walk.correct(f"{path}/move", move | {"for": walk.pick([None, "bill", "charges"])} | WHY)


@step(1)
def return_payment(walk):
    _, payment, path = a_payment(walk)

    def note():
        check_of(walk, payment).returned += walk.get(path)["amount"]

    walk.correct(f"{path}/return", {"returned_on": walk.lately(payment["received_on"])} | WHY, note)


def a_remittance(walk, having="amount"):
    found = walk.pick(
        r for r in walk.remittances.values() if r["status"] == "recorded" and r[having] > 0
    )
    return found, f"/remittances/{found['id']}"


@step(2)
def return_remittance(walk):
    shown, path = a_remittance(walk)

    def note():
        check = check_of(walk, shown)
        check.returned = check.received

    walk.correct(f"{path}/return", {"returned_on": walk.lately(shown["received_on"])} | WHY, note)


@step(2)
def void_remittance(walk):
    """A check was recorded in error, and may then be keyed again."""
    name = walk.pick(r["id"] for r in walk.remittances.values() if r["amount"] > 0)

    def note():
        check = check_of(walk, shown := walk.remittances[name])
        parts = (
            p for b in walk.bills.values() for p in b["payments"] if p["remittance_id"] == name
        )
        returned = sum(each["amount"] for each in parts if each["returned"])
        check.returned -= shown["amount"] if shown["status"] == "returned" else returned
        check.received, check.advice = check.received - shown["amount"], []
        if walk.at_rest and not check.received and walk.chance(0.6):
            walk.finish_jobs()
            again = {"amount": shown["amount"], "apply": "oldest_first"}
            walk.post("/remittances", remittance(walk, check) | again)
            check.received = shown["amount"]

    walk.correct(f"/remittances/{name}/void", WHY, note)


@step(3)
def apply_cash(walk):
    shown, path = a_remittance(walk, having="unapplied")
    line = walk.pick(walk.live_bills(carrier=shown["carrier"])), walk.part_of(shown["unapplied"])
    how = walk.pick([{"apply": "oldest_first"}, {"applications": applications([line])}])
    walk.post(f"{path}/applications", how)


@step(2)
def refund_cash(walk):
    shown, path = a_remittance(walk, having="unapplied")
    amount = walk.part_of(shown["unapplied"])

    def note():
        check_of(walk, shown).refunds[walk.get(path)["refunds"][-1]["id"]] = amount

    day = walk.lately(shown["funds_available_on"])
    walk.correct(f"{path}/refunds", {"amount": amount, "refunded_on": day}, note)


@step(2)
def refund_credit(walk):
    bill = walk.pick(b for b in walk.live_bills() if b["balance"] < 0)
    others = [b["id"] for b in walk.live_bills(carrier=bill["carrier"]) if b is not bill]
    body = {"amount": walk.part_of(-bill["balance"]), "refunded_on": walk.lately(bill["bill_date"])}
    walk.correct(f"/bills/{bill['id']}/refunds", body | {"to_bill": walk.pick([None, *others[:1]])})


@step(1)
def void_refund(walk):
    made = walk.pick(r for b in walk.live_bills() for r in b["refunds"] if not r["voided_on"])
    walk.correct(f"/bills/{made['bill_id']}/refunds/{made['id']}/void", WHY)


@step(2)
def apply_credits(walk):
    bill = walk.pick(b for b in walk.live_bills() if b["balance"] < 0)
    walk.post(walk.pick([f"/accounts/{bill['account_number']}/apply-credits", "/credit-runs"]))
    if walk.at_rest:
        walk.finish_jobs()
        bills = walk.every("/bills", account_number=bill["account_number"])
        open_to_credit = (b for b in bills if not (b["adjustments"] or b["refunds"]))
        debts = [b["id"] for b in open_to_credit if b["balance"] > b["balance_parts"]["disputed"]]
        assert not debts or min(b["balance"] for b in bills) >= 0, f"No credit went to {debts}."


@step(1)
def void_refund_of_cash(walk):
    shown, path = a_remittance(walk, having="refunded")
    refund = walk.pick(r for r in walk.get(path)["refunds"] if not r["voided_on"])

    def note():
        # The other refunds are repayments of a bounced check, which never left the company.
        check_of(walk, shown).refunds.pop(refund["id"], None)

    walk.correct(f"{path}/refunds/{refund['id']}/void", WHY, note)


@step(1)
def correct_amount(walk):
    """The bank's amount for a check turns out to be another than was keyed."""
    shown, path = a_remittance(walk)
    if walk.chance(0.5):
        _, shown, path = a_payment(walk, remittance_id=None)
    body = {"amount": shown["amount"] + walk.pick([-50, 75])} | WHY
    _correct_at_once(walk, path, body, "PATCH")
    check = check_of(walk, shown)
    check.received, check.advice = check.received + body["amount"] - shown["amount"], []


@step(1)
def correct_funds_day(walk):
    shown, path = a_remittance(walk)
    check = walk.pick(c for c in [check_of(walk, shown)] if c.received == shown["amount"])
    day = min(check.received_on + timedelta(walk.pick([0, 2, 12])), walk.today)
    _correct_at_once(walk, path, {"funds_available_on": day} | WHY, "PATCH")
    check.funds_available_on = day


def _correct_at_once(walk, path, body, method):
    if (answer := walk.post(path, body, method=method)).get("status") == "pending_approval":
        walk.post(f"/approvals/{answer['id']}/approve", by=walk.app.approver)
