"""What must hold after every step. Those in AT_REST wait until no job is half done."""

from collections import Counter
from decimal import Decimal
from hashlib import sha256

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.ledger.bill_ledger import HEAD_START
from tariffdesk.workflow.ledger.month_end import is_posting_claims
from tariffdesk.workflow.lookup import bill_for
from tests.books import download, workbook
from tests.monthly_sums import as_reported, by_hand
from tests.walk.cases import DECISION, cash_on, check_number, month_end, worked_out
from tests.walk.walker import ZERO

# Each kind of ledger entry, with the statement's figure that it posts and that figure's sign.
KINDS = {
    "dispute_credit": ("granted", -1),
    "interest_credit": ("interest_credit", -1),
    "late_penalty": ("late_penalty", 1),
    "fee": ("fees", 1),
    "waiver": ("waived", -1),
    "write_off": ("written_off", -1),
    "refund": ("refunds", 1),
}


def same(shown, expected, what):
    if isinstance(shown, dict):
        names = [n for n in shown | expected if shown.get(n, ZERO) != expected.get(n, ZERO)]
        shown, expected = ({n: each.get(n, ZERO) for n in names} for each in (shown, expected))
    assert shown == expected, f"{what}: the product has {shown}, and the walk {expected}"


def total(rows, name="amount"):
    return sum((row[name] or ZERO for row in rows), ZERO)


def look(walk):
    """Reads what the product shows, for the identities and for the next step to pick from."""
    for name in ("bills", "claims", "remittances"):
        setattr(
            walk,
            name,
            {
                each["id"]: each
                for each in sorted(walk.every(f"/{name}"), key=lambda each: each["id"])
            },
        )
    for bill in walk.live_bills(tariff="broadwing-fl-3", terms_outdated=False):
        same(walk.readings.setdefault(bill["terms"], walk.readings_now), walk.readings_now, "Terms")
    for claim in walk.claims.values():
        if claim["id"] not in walk.filed:
            facts = {name: claim[name] for name in ("amount", "filed_on")}
            assert facts in walk.expected.get(claim["reference"], ()), (
                f"Nobody filed {claim['id']}."
            )
            walk.expected[claim["reference"]].remove(facts)
            walk.filed[claim["id"]] = facts | {"offered": set()}
        made = walk.decisions.setdefault(claim["id"], [])
        if claim["settlement"] is None:
            made.clear()
        elif [decision := {name: claim["settlement"][name] for name in DECISION}] != made[-1:]:
            made[:] = [e for e in made if e["resolved_on"] <= decision["resolved_on"]] + [decision]


def bills_agree_with_the_oracle(walk):
    for carrier in sorted({each["carrier"] for each in walk.bills.values()}):
        statement = walk.get(f"/carriers/{carrier}/statement")
        same(
            {row["id"] for row in statement["bills"]},
            {b["id"] for b in walk.live_bills(carrier=carrier)},
            "Bills",
        )
        for row in statement["bills"]:
            expected = worked_out(walk, bill := walk.bills[row["id"]], walk.today)
            same({name: row[name] for name in expected}, expected, f"Statement of {row['id']}")
            same(bill["balance"], expected["balance"], f"Balance of {row['id']}")
        same(
            statement["balance"],
            total(statement["bills"], "balance") - statement["unapplied"],
            carrier,
        )


def the_journal_only_grows(walk):
    rows = walk.get("/reports/journal")["data"]
    same(total(rows, "debit"), total(rows, "credit"), "Debits and credits")
    entries = {row["entry_id"]: row for row in rows if row["gl_account"] == "1200"}
    same({name: entries.get(name) for name in walk.entries}, walk.entries, "Earlier entries")
    walk.entries = entries


def _awaits_only_the_sweep(walk, bill):
    """A close posts all that it must, and leaves the exposure of open claims to the next sweep."""
    context = walk.app.context()
    stored = context.atomically(lambda: bill_for(context, bill["id"]))
    is_posted = stored.true_up and not (is_posting_claims(stored) or stored.claims_may_wait)
    return is_posted and walk.swept_at < stored.wake_at <= walk.app.now + HEAD_START


def the_journal_holds_what_each_bill_owes(walk):
    posted = {name: Counter() for name in walk.bills}
    for row in walk.entries.values():
        posted[row["bill_id"]][row["kind"]] += row["debit"] - row["credit"]
    for bill in walk.bills.values():
        if bill["true_up_pending"] or bill["claims_pending"]:
            assert _awaits_only_the_sweep(walk, bill), f"{bill['id']} is stuck."
        if day := bill["posted_through"]:
            figures = worked_out(walk, bill, day)
            owed = {kind: sign * figures[name] for kind, (name, sign) in KINDS.items()}
            # The journal shows a credit that was moved on the bill that took it, too.
            owed["refund"] -= total(each for each in bill["payments"] if each["from_bill"])
            same(dict(posted[bill["id"]]), owed, f"Ledger of {bill['id']} through {day}")


def each_check_counts_once(walk):
    """Cash received is cash applied, unapplied, refunded and returned."""
    held = Counter()
    for payment in (each for bill in walk.bills.values() for each in cash_on(bill)):
        check = walk.checks[check_number(payment["reference"])]
        if payment["amount"]:
            same(payment["funds_available_on"], check.funds_available_on, f"Day of {payment['id']}")
        held[check.number] += ZERO if payment["returned"] else payment["amount"]
    for each in walk.remittances.values():
        if each["status"] == "recorded":
            held[check_number(each["reference"])] += each["unapplied"] + each["refunded"]
    same(dict(held), {c.number: c.received - c.returned for c in walk.checks.values()}, "Checks")


def the_aging_is_all_that_is_owed(walk):
    """The aging has each bill's balance, and all the cash that was kept and is on no bill."""
    rows = walk.get("/reports/aging")["data"]
    aged = {row["bill_id"]: row["balance"] for row in rows if row["bill_id"]}
    same(aged, {bill["id"]: bill["balance"] for bill in walk.live_bills()}, "Aging")
    kept = sum(c.received - c.returned - sum(c.refunds.values()) for c in walk.checks.values())
    applied = total(p for bill in walk.bills.values() for p in cash_on(bill) if not p["returned"])
    same(total(rows, "unapplied"), kept - applied, "Unapplied cash")
    given = [
        r
        for bill in walk.bills.values()
        for r in bill["refunds"]
        if r["to_bill"] and not r["voided_on"]
    ]
    taken = [p for bill in walk.bills.values() for p in bill["payments"] if p["from_bill"]]
    same(total(taken), total(given), "Credits moved between bills")


def the_disputes_are_the_open_claims(walk):
    same(
        {n: (c["amount"], c["filed_on"]) for n, c in walk.claims.items()},
        {n: (c["amount"], c["filed_on"]) for n, c in walk.filed.items()},
        "Claims",
    )
    disputed = {}
    for name, claim in walk.claims.items():
        granted = claim["settlement"]["granted"] if claim["settlement"] else None
        assert granted is None or granted in walk.filed[name]["offered"], (
            f"Nobody granted {name} {granted}."
        )
        if claim["status"] not in ("resolved", "withdrawn"):
            disputed[name] = claim["amount"] - (granted or ZERO)
    rows = walk.get("/reports/open-disputes")["data"]
    same({row["claim_id"]: row["amount"] for row in rows}, disputed, "Open disputes")
    same(walk.get("/overview")["unresolved"]["claims"], len(disputed), "The overview's count")


def the_overview_adds_up_the_bills_and_claims(walk):
    months = {"first_month": "2025-01", "last_month": "2029-12"}
    expected = by_hand(walk.bills.values(), walk.claims.values(), **months)
    same(as_reported(walk.get("/reports/overview", **months)["data"]), expected, "Overview")


def frozen(walk, month):
    return {
        "workbook": sha256(download(walk.app, f"/periods/{month}/workbook")).hexdigest(),
        "journal": walk.get("/reports/journal", period=month)["data"],
        "open-disputes": walk.get("/reports/open-disputes", month=month)["data"],
        "entries": sorted(name for name, row in walk.entries.items() if row["period"] == month),
    }


def closed_months_tie_and_never_change(walk):
    for period in sorted(walk.every("/periods"), key=lambda each: each["period"]):
        month = period["period"]
        assert not any((period["differences"], period["problem"])), (
            f"{month} does not close: {period}"
        )
        if walk.at_rest:
            assert period["status"] != "closing", f"The close is stuck: {period}"
        if period["status"] == "closed":
            now = frozen(walk, month) | {"period": period}
            if month not in walk.closed:
                _ties(walk, period, now["journal"])
            same(now, walk.closed.setdefault(month, now), f"Closed month {month}")


def _ties(walk, period, journal):
    month, before = (
        period["period"],
        walk.closed[max(walk.closed)]["period"] if walk.closed else None,
    )
    for name in ("receivables", "unapplied", "disputes"):
        lines = dict(period[name])
        closing = lines.pop("closing")
        less = ("granted", "denied", "withdrawn")
        same(closing, sum(-v if n in less else v for n, v in lines.items()), f"{name} of {month}")
        assert not any((lines.get("difference"), lines.get("inherited_difference"))), period
        if before:
            same(lines["opening"], before[name]["closing"], f"Opening {name} of {month}")
    posted = Counter()
    for row in (each for each in journal if each["gl_account"] == "1200"):
        posted[row["kind"]] += row["debit"] - row["credit"]
    rolled = {kind: period["receivables"][kind] for kind in KINDS}
    rolled["refund"] += period["receivables"]["transfer"]
    same(rolled, dict(posted), f"Journal of {month}")
    if walk.closing_alone == month:
        owed = [worked_out(walk, bill, month_end(month)) for bill in walk.live_bills()]
        same(period["receivables"]["closing"], total(owed, "balance"), f"Receivables of {month}")
        sheets = workbook(walk.app, month)
        aged = sum(Decimal(str(row["Balance"])) for row in sheets["Aging"])
        same(aged, total(owed, "balance") - period["unapplied"]["closing"], f"Aging of {month}")


def verify_finds_nothing(walk):
    same(verify(walk.app.context()).differences, [], "verify")


ALWAYS = (look, the_journal_only_grows, closed_months_tie_and_never_change, verify_finds_nothing)
AT_REST = (
    each_check_counts_once,
    bills_agree_with_the_oracle,
    the_journal_holds_what_each_bill_owes,
    the_aging_is_all_that_is_owed,
    the_disputes_are_the_open_claims,
    the_overview_adds_up_the_bills_and_claims,
)
