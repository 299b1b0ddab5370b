"""Works a bill out with the oracle, from the walk's records and the facts that the bill shows."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

from tests.rules import oracle
from tests.walk.walker import ZERO

FIGURES = ("late_penalty", "fees", "interest_credit", "waived", "written_off", "balance")
DECISION = ("granted", "resolved_on", "goodwill", "waive_interest", "waive_penalty_until", "final")


def in_cents(value):
    if isinstance(value, dict):
        return {name: in_cents(each) for name, each in value.items() if each is not None}
    if isinstance(value, list):
        return [in_cents(each) for each in value]
    return int(value * 100) if isinstance(value, Decimal) else value


def check_number(reference):
    return int(reference.removesuffix(".0").replace(",", "").replace(" ", ""))


def cash_on(bill):
    """The bill's payments that came by check, and are not credits from another bill."""
    return [each for each in bill["payments"] if not each["from_bill"]]


def bears_fee(walk, bill, payment):
    """A returned check's one fee falls on the oldest Broadwing bill that it paid."""
    number = check_number(payment["reference"])
    parts = [
        (each["bill_date"], each["id"], part["id"])
        for each in walk.live_bills(tariff="broadwing-fl-3", carrier=bill["carrier"])
        for part in cash_on(each)
        if part["returned"] and part["amount"] > 0 and check_number(part["reference"]) == number
    ]
    return bool(parts) and min(parts)[2] == payment["id"]


def payment_facts(walk, bill, payment, day):
    """A negative line takes a credit, as a refund does, and leaves the principal paid."""
    fee = payment["returned"] and payment["returned_on"] <= day and bears_fee(walk, bill, payment)
    return payment | {"bears_fee": fee} | ({"for": "charges"} if payment["amount"] < 0 else {})


def _appealed(decisions):
    """A decision that was replaced on its own day credits nothing, but its decrease stands."""
    granted = ZERO
    for each, later in pairwise(decisions):
        stood = each["resolved_on"] < later["resolved_on"]
        granted = each["granted"] if stood else min(granted, each["granted"])
        yield each | {"granted": granted}


def claim_facts(walk, claim, day):
    names = ("amount", "filed_on", "documented_on", "service", "against", "items")
    facts = {name: claim[name] for name in names} | {"repeat": bool(claim["repeat_of"])}
    if made := [each for each in walk.decisions[claim["id"]] if each["resolved_on"] <= day]:
        facts |= made[-1] | {"appealed": list(_appealed(made))}
    return facts


def claims_on(walk, bill):
    on_it = (each for each in walk.claims.values() if each["bill_id"] == bill["id"])
    return [each for each in on_it if each["status"] != "withdrawn"]


def worked_out(walk, bill, day):
    """The bill's figures at the end of a day, by all that is known now."""
    if bill["voided_on"]:
        return dict.fromkeys((*FIGURES, "granted", "refunds"), ZERO)
    own = walk.billed[bill["id"]]
    payments = [payment_facts(walk, bill, each, day) for each in bill["payments"] if each["amount"]]
    standing = [each for each in bill["adjustments"] if not each["voided_on"]]
    waivers = [a | {"waived_on": a["effective_on"]} for a in standing if a["kind"] == "waiver"]
    write_offs = [
        each | {"written_off_on": each["effective_on"]}
        for each in standing
        if each["kind"] == "write_off" and each["effective_on"] <= day
    ]
    claims = [claim_facts(walk, each, day) for each in claims_on(walk, bill)]
    refunds = [r for r in bill["refunds"] if not r["voided_on"] and r["refunded_on"] <= day]
    case = {"tariff": bill["tariff"], "as_of": day, "payments": payments, "claims": claims}
    case |= {"waivers": waivers, "write_off": next(iter(write_offs), None), "refunds": refunds}
    case["bill"] = own | {"amount": own["amount"] if own["bill_date"] <= day else ZERO}
    readings = walk.readings[bill["terms"]] if bill["tariff"] == "broadwing-fl-3" else {}
    found = oracle.settle(in_cents(case), readings)
    granted = (c.get("granted", ZERO) for c in claims if c["against"] == "bill")
    return {name: found[name] * Decimal("0.01") for name in FIGURES} | {
        "granted": sum(granted, ZERO),
        "refunds": sum((each["amount"] for each in refunds), ZERO),
    }


def month_end(month):
    return oracle.months_later(date.fromisoformat(f"{month}-01"), 1) - oracle.ONE
