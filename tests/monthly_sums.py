"""The overview's figures, added up separately from the bills and claims that the API lists."""

from collections import Counter, defaultdict
from datetime import date
from decimal import ROUND_HALF_UP, Decimal


def by_hand(bills, claims, first_month, last_month, carrier=None):
    sums = defaultdict(Counter)

    def add(record, day, *more, **figures):
        month = str(day)[:7]
        if first_month <= month <= last_month and carrier in (None, record["carrier"]):
            for key in (
                ("total", "total"),
                ("month", month),
                ("carrier", record["carrier"]),
                *more,
            ):
                sums[key].update({name: Decimal(value) for name, value in figures.items()})

    for bill in bills:
        if not bill["voided_on"]:
            add(bill, bill["bill_date"], billed=bill["amount"])
    for claim in claims:
        if claim["status"] != "withdrawn":
            add(claim, claim["filed_on"], claims_filed=1, disputed=claim["amount"])
        if settled := claim["settlement"]:
            day, filed = (
                date.fromisoformat(str(d)) for d in (settled["resolved_on"], claim["filed_on"])
            )
            money = {name: settled[name] for name in ("granted", "denied", "interest_credit")}
            cause = "cause", claim["cause"] or "not_recorded"
            add(claim, day, cause, claims_decided=1, days=(day - filed).days, **money)
    for own in sums.values():
        if own["claims_decided"]:
            average = own.pop("days") / own["claims_decided"]
            own["average_days"] = average.quantize(Decimal(1), ROUND_HALF_UP)
        if own["billed"] > 0:
            share = own["disputed"] * 100 / own["billed"]
            own["share_of_billing"] = share.quantize(Decimal("0.1"), ROUND_HALF_UP)
    return {key: _without_zeros(own) for key, own in sums.items()}


def as_reported(rows):
    return {
        (row["by"], row["cause"] or row["name"]): _without_zeros(
            {
                name: Decimal(str(value or 0).removesuffix("%"))
                for name, value in row.items()
                if name not in ("by", "name", "cause")
            }
        )
        for row in rows
    }


def _without_zeros(figures):
    return {name: value for name, value in figures.items() if value}
