"""The payment terms a second time, a day at a time in exact fractions, with no product code.

Amounts are whole cents. Cases are in the shape that `quote` reads, with dates as dates.
"""

from calendar import monthrange
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from math import floor, prod

ONE = timedelta(1)
MON, TUE, THU, SAT, SUN = 0, 1, 3, 5, 6


def days_of(start, end):
    return [start + ONE * n for n in range(1, (end - start).days + 1)]


def months_later(day, months):
    year, month = day.year, day.month + months
    while month > 12:
        year, month = year + 1, month - 12
    return date(year, month, min(day.day, monthrange(year, month)[1]))


@cache
def is_holiday(company, day):
    fixed = [(1, 1), (7, 4), (12, 25)]
    floating = [(2, MON, 3), (9, MON, 1), (10, MON, 2), (11, THU, 4)]
    if company == "embarq":
        floating.append((11, TUE, 2))
    else:
        fixed += [(11, 11), (6, 19)] if day.year >= 2021 else [(11, 11)]
        floating.append((1, MON, 3))
    stands_for = [day, *{4: [day + ONE], MON: [day - ONE]}.get(day.weekday(), [])]
    return (
        any((each.month, each.day) in fixed for each in stands_for)
        or (day.month, day.weekday(), (day.day + 6) // 7) in floating
        or (day.month == 5 and day.weekday() == MON and day.day >= 25)
    )


def closed(company, day):
    return day.weekday() in (SAT, SUN) or is_holiday(company, day)


def ten_working_days(company, start):
    return [day for day in days_of(start, start + ONE * 30) if not closed(company, day)][9]


def due_date(company, billed_on):
    if company == "broadwing":
        return billed_on + ONE * 30
    day = min(billed_on + ONE * (31 if company == "embarq" else 30), months_later(billed_on, 1))
    step = ONE if day.weekday() in (SUN, MON) else -ONE
    while closed(company, day):
        day += step
    return day


def factor(company, kind, start, end, readings):
    months = 0
    while months_later(start, months + 1) <= end:
        months += 1
    days = (end - months_later(start, months)).days
    if days and readings.get("part_month") == "whole":
        months, days, end = months + 1, 0, months_later(start, months + 1)
    if company == "broadwing":
        rate = Fraction(15, 1000)
        if kind == "penalty" and readings.get("penalty_compounding") != "monthly":
            return rate * (months + Fraction(days, 30))
        return (1 + rate) ** months * (1 + rate * days / 30) - 1
    if company == "embarq":
        millionths = [590 if day < date(2017, 4, 1) else 407 for day in days_of(start, end)]
    else:
        millionths = [500 if kind == "penalty" else 590 for _ in days_of(start, end)]
    return Fraction(prod(10**6 + each for each in millionths), 10 ** (6 * len(millionths))) - 1


def pour(portions, payments):
    """For each portion, the cents paid on each date. None holds what is unpaid."""
    filled = {name: {None: cents} for name, cents in portions}
    for day, left in sorted(payments):
        for by_day in filled.values():
            taken = min(left, by_day[None])
            by_day[day] = by_day.get(day, 0) + taken
            by_day[None], left = by_day[None] - taken, left - taken
    return {name: {d: c for d, c in by_day.items() if c} for name, by_day in filled.items()}


def interest_starts(company, case, due, claim, paid_on, whole_bill, whole_claim, readings):
    """The day after which these cents earn interest, if they do."""
    resolved_on, documented_on = claim["resolved_on"], claim.get("documented_on")
    if claim.get("goodwill") or claim.get("waive_interest") or paid_on is None:
        return None
    if company == "broadwing":
        return paid_on if (resolved_on - paid_on).days > 30 else None
    if documented_on is None or documented_on > case["as_of"]:
        return None
    if company == "embarq":
        threshold = ten_working_days(company, max(due, documented_on))
        starts = {"due_date": due, "threshold": threshold, "payment": paid_on}
        earns = whole_bill and resolved_on > threshold
        return starts[readings.get("interest_period", "due_date")] if earns else None
    if not whole_claim or documented_on > ten_working_days(company, claim["filed_on"]):
        return None
    prompt = (claim["filed_on"] - case["bill"]["bill_date"]).days <= 130
    return paid_on if prompt else max(paid_on, claim["filed_on"])


def credits_of(claim):
    """The parts of a grant, each as a claim that was resolved on the day of its credit.

    `appealed` has the earlier decisions. A dollar keeps the day of the decision since which it has
    always been granted, so each part is what a decision adds to the least that any later one left.
    """
    decisions, parts, credited = [*claim.get("appealed", []), claim], [], 0
    for n, decision in enumerate(decisions):
        kept = min(each["granted"] for each in decisions[n:])
        dated = {"granted": kept - credited, "resolved_on": decision["resolved_on"]}
        dated["goodwill"] = all(each.get("goodwill") for each in decisions[n:])
        parts.append(claim | dated)
        credited = kept
    return parts


def waivers_in(case):
    """Those that count by now. A grant against charges is a waiver from its resolution date."""
    granted = [c for c in case["claims"] if c.get("against") == "charges" and c.get("granted")]
    grants = [part for claim in granted for part in credits_of(claim) if part["granted"]]
    found = [w | {"waived_on": w.get("waived_on") or w["through"]} for w in case.get("waivers", [])]
    found += [{"amount": c["granted"], "waived_on": c["resolved_on"]} for c in grants]
    return [w for w in found if w["waived_on"] <= case["as_of"]]


def forgive(case, found, owed, charged=()):
    """Adds what is waived and written off, and the balance that is left.

    `charged` has each penalty and fee in cents, with the last day that it is for. They stand in a
    row, oldest first, and each waiver pushes one mark along it: by its amount, or up to its day.
    """
    as_of, mark, waivers = case["as_of"], 0, waivers_in(case)
    for today in sorted({w["waived_on"] for w in waivers}):
        todays = [w for w in waivers if w["waived_on"] == today]
        # A waiver through its own day has the last word on that day.
        last = [w for w in todays if w.get("through") == today]
        for waiver in [w for w in todays if w not in last] + last:
            if waiver.get("through"):
                mark = max(mark, sum(cents for day, cents in charged if day <= waiver["through"]))
            else:
                mark += waiver["amount"]
    waived, written_off = min(mark, found["late_penalty"] + found["fees"]), 0
    if case.get("write_off") and case["write_off"]["written_off_on"] <= as_of:
        written_off = sorted([0, owed - waived, case["write_off"]["amount"]])[1]
    balance = owed - waived - written_off
    return found | {"waived": waived, "written_off": written_off, "balance": balance}


def settle(case, readings):
    company, as_of, bill = case["tariff"].split("-")[0], case["as_of"], case["bill"]
    good = [(p.get("funds_available_on", p["received_on"]), p) for p in case["payments"]]
    good = [(day, p) for day, p in good if day <= as_of and not p.get("returned")]
    payments = [(day, p["amount"]) for day, p in good if p.get("for") != "charges"]
    noticed = [
        c for c in case["claims"] if c["filed_on"] <= as_of and c.get("against") != "charges"
    ]
    # A repeat of a decided claim is as good as unfiled, unless finance grants some of it.
    claims = [c for c in noticed if c.get("granted") or not c.get("repeat")]
    claims.sort(key=lambda c: c["filed_on"])
    decided = [c for c in claims if c.get("resolved_on", date.max) <= as_of]
    decided.sort(key=lambda c: c["resolved_on"])
    owed = bill["amount"] - sum(c["granted"] for c in decided) - sum(p["amount"] for _, p in good)
    owed += sum(r["amount"] for r in case.get("refunds", []) if r["refunded_on"] <= as_of)
    found = {"late_penalty": 0, "interest_credit": 0, "fees": 0, "time_barred": False}
    if company in ("bps", "centurytel"):
        return forgive(case, found | {"due_date": None}, owed)

    due = due_date(company, bill["bill_date"])
    disputed = sum(c["amount"] for c in claims)
    filled = pour(
        [
            ("undisputed", max(bill["amount"], 0) - disputed),
            *((("denied", n), c["amount"] - c["granted"]) for n, c in enumerate(decided)),
            ("open", disputed - sum(c["amount"] for c in decided)),
            *(
                (("granted", n, k), part["granted"])
                for n, c in enumerate(decided)
                for k, part in enumerate(credits_of(c))
            ),
        ],
        payments,
    )

    def accrued(kind, cents, start, end):
        if start is None or end <= start:
            return 0
        return floor(cents * factor(company, kind, start, end, readings) + Fraction(1, 2))

    charged, wiped = [], {w.get("through") for w in waivers_in(case)}

    def penalty(portion, start):
        """A waiver through a day closes that day's penalty, and a new one opens from nothing."""
        last = case["write_off"]["written_off_on"] if case.get("write_off") else as_of
        for paid_on, cents in filled[portion].items():
            opened, end = start, min(paid_on or as_of, last)
            for day in days_of(start, end):
                if day == end or day in wiped:
                    charged.append((day, accrued("penalty", cents, opened, day)))
                    opened = day

    on_time = sum(cents for day, cents in payments if day <= due)
    rest_paid = on_time + sum(c["amount"] for c in claims if c["filed_on"] <= due) >= bill["amount"]
    penalty("undisputed", due)
    for n, claim in enumerate(decided):
        start = due
        if company == "embarq" and claim["filed_on"] <= due and rest_paid:
            common_line = claim.get("service") == "carrier_common_line"
            start = due + ONE * 10 if common_line else ten_working_days(company, due)
        start = max(start, claim.get("waive_penalty_until") or start)
        penalty(("denied", n), start)
        parts = [(part, filled["granted", n, k]) for k, part in enumerate(credits_of(claim))]
        dates = [*filled["denied", n], *(day for _, by_day in parts for day in by_day)]
        for part, by_day in parts:
            end = part["resolved_on"]
            paid = (on_time >= bill["amount"], all(d and d <= end for d in dates))
            for day, cents in by_day.items():
                start = interest_starts(company, case, due, part, day, *paid, readings)
                found["interest_credit"] += accrued("interest", cents, start, end)
    found["late_penalty"] = sum(cents for _, cents in charged)
    if company == "broadwing":
        returned = [p for p in case["payments"] if p.get("returned") and p["received_on"] <= as_of]
        checks = {
            (p.get("reference", n), p["received_on"]): p.get("returned_on") or p["received_on"]
            for n, p in enumerate(returned)
            if p.get("bears_fee", True)
        }
        found["fees"] = 2500 * len(checks)
        charged += [(day, 2500) for day in checks.values()]
        by_documents = readings.get("window") == "documented_on"
        made = [
            min(c.get("documented_on", as_of), as_of) if by_documents else c["filed_on"]
            for c in noticed
        ]
        closes = bill.get("mailed_on", bill["bill_date"]) + ONE * 95
        found["time_barred"] = any(day > closes for day in made)
    owed += found["late_penalty"] + found["fees"] - found["interest_credit"]
    return forgive(case, found | {"due_date": due}, owed, charged)


def same_item(one, other):
    """Items match by circuit and charge or, with no circuit, by charge and amount."""

    def bare(text):
        return "".join(letter for letter in (text or "").upper() if letter.isalnum())

    def name(item):
        charge = bare(item.get("usoc") or item.get("rate_element") or item.get("description"))
        circuit = bare(item.get("circuit_id"))
        return (circuit, charge, None if circuit else item["amount"])

    return name(one) == name(other)


def is_repeat(claim, earlier_claims):
    """Whether a new claim repeats one of those that stood on its bill when it was filed.

    Each has `items`, and a decided one may have `final`. A grant that is short of the claim is
    taken to leave every item short, unless the item has its own `granted`.
    """
    for old in earlier_claims:
        counts = old.get("against") != "charges" and (old.get("granted") or not old.get("repeat"))
        if not counts or old.get("resolved_on", date.max) > claim["filed_on"]:
            continue
        short = old["granted"] < old["amount"]
        for item in old["items"]:
            denied = item["granted"] < item["amount"] if "granted" in item else short
            if (denied or old.get("final")) and any(same_item(item, i) for i in claim["items"]):
                return claim.get("against") != "charges"
    return False
