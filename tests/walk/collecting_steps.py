"""Reminders and notices, and a check that neither demands what was paid or is in dispute."""

from tests.walk.cases import claims_on
from tests.walk.identities import same, total
from tests.walk.walker import WHY, ZERO, step

CHANGING = {"status", "still_past_due", "outdated", "caution", "may_act_on"}


@step(6)
def demand_payment(walk):
    bill = walk.pick(each for each in walk.live_bills() if past_due_on(walk, each))
    address = {"name": bill["carrier"], "address": f"Box {len(walk.log)}"}
    walk.post(f"/carriers/{bill['carrier']}", address, method="PUT")
    asked = {"carrier": bill["carrier"], "kind": walk.pick(["reminder", "discontinuance"])}
    asked["account_number"] = walk.pick([None, bill["account_number"]])
    notice = walk.post("/collection-notices", asked)
    path = f"/collection-notices/{notice['id']}"
    if notice["status"] == "pending_approval":
        walk.post(f"{path}/approve", by=walk.app.approver)
    walk.notices[path] = walk.post(f"{path}/sent", {"sent_on": walk.today})


@step(1)
def withdraw_a_notice(walk):
    walk.post(f"{walk.pick(walk.notices)}/withdraw", WHY)


def past_due_on(walk, bill):
    """Take from the bill all that was granted, paid, is in dispute, or has a later agreed date."""
    written_off = any(a["kind"] == "write_off" and not a["voided_on"] for a in bill["adjustments"])
    if written_off or not bill["due_date"] or bill["due_date"] >= walk.today:
        return ZERO
    left = undisputed = walk.billed[bill["id"]]["amount"]
    for claim in claims_on(walk, bill):
        if claim["against"] == "bill" and not claim["repeat_of"]:
            made = claim["settlement"] if claim["status"] == "resolved" else None
            is_due = made and (made["waive_penalty_until"] or bill["due_date"]) < walk.today
            left -= made["granted"] if is_due else claim["amount"]
            undisputed -= claim["amount"]
    left -= min(max(ZERO, undisputed), total(_waiting_for(walk, bill)))
    paid = [p for p in bill["payments"] if not p["returned"] and p["for"] != "charges"]
    counted = [p for p in paid if (p["funds_available_on"] or p["received_on"]) <= walk.today]
    return max(ZERO, left - total(p for p in counted if p["amount"] > 0))


def _invoices_of(walk, bill):
    replaced = (each for each in walk.bills.values() if each["replaced_by"] == bill["id"])
    return {bill["invoice_number"]}.union(*(_invoices_of(walk, each) for each in replaced))


def _waiting_for(walk, bill):
    """The claims that name the bill, or one that it replaces, and that are on no bill."""
    for claim in walk.claims.values():
        waits = claim["status"] == "incomplete" and not (claim["bill_id"] or claim["repeat_of"])
        names_it = claim["invoice_number"] in _invoices_of(walk, bill)
        if waits and names_it and claim["against"] == "bill":
            yield claim


def nothing_paid_or_disputed_is_demanded(walk):
    shown = {row["carrier"]: row["past_due"] for row in walk.every("/collections")}
    owed = {bill["id"]: past_due_on(walk, bill) for bill in walk.live_bills()}
    credits = {}
    for carrier in {each["carrier"] for each in (*walk.accounts.values(), *walk.notices.values())}:
        statement = walk.get(f"/carriers/{carrier}/statement", limit=1)
        credits[carrier] = statement["credit"] + max(ZERO, statement["unapplied"])
        gross = sum(owed[bill["id"]] for bill in walk.live_bills(carrier=carrier))
        same(shown.get(carrier, ZERO), max(ZERO, gross - credits[carrier]), f"Past due, {carrier}")
    for path, sent in list(walk.notices.items())[-2:]:
        now = walk.get(path)
        same(now, sent | {name: now[name] for name in CHANGING}, "What was sent")
        listed = sum(min(owed.get(b["bill_id"], ZERO), b["past_due"]) for b in sent["bills"])
        assert now["still_past_due"] <= max(ZERO, listed - credits[sent["carrier"]]), path
        assert now["still_past_due"] or not now["may_act_on"], path
