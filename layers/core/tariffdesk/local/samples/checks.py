"""Two bills with their lines and circuit records, and a claim of each verdict."""

from datetime import date
from decimal import Decimal

from tariffdesk.local.samples.builder import Json, SampleBuilder
from tariffdesk.rules.calendars import add_months
from tariffdesk.rules.dated import DAY

REHOMED, REPRICED, CORRECT, GRANTED, UNNOTICED = (
    f"41/HCGS/{number}//BW" for number in (204817, 204902, 205113, 205260, 205341)
)
_MILEAGE = {"description": "DS1 mileage", "usoc": "1L5XX", "rate_element": "ds1_facility"}
_END = {"description": "DS1 termination", "usoc": "TMECS", "rate_element": "ds1_termination"}
# The tariff's rates are $23.50 a mile and $90.00 a termination.
_LINES = [
    _MILEAGE
    | {"circuit_id": REHOMED, "quantity": "31", "unit": "mile", "rate": "23.50"}
    | {"billing_percentage": "57", "amount": "415.25"},
    *(
        _MILEAGE
        | {"circuit_id": circuit, "quantity": miles, "unit": "mile", "rate": rate, "amount": amount}
        for circuit, miles, rate, amount in (
            (REPRICED, "12", "26.00", "312.00"),
            (CORRECT, "18", "23.50", "423.00"),
            (GRANTED, "20", "26.00", "520.00"),
            (UNNOTICED, "17", "23.50", "399.50"),
        )
    ),
    *(
        _END | {"circuit_id": circuit, "quantity": "2", "rate": "90.00", "amount": "180.00"}
        for circuit in (REHOMED, REPRICED, CORRECT, GRANTED, UNNOTICED)
    ),
]
_MILES = {REHOMED: 23, REPRICED: 12, CORRECT: 18, GRANTED: 20, UNNOTICED: 14}


def play_checks(s: SampleBuilder, carrier: str) -> None:
    account = s.account("407 555-0161", carrier, "broadwing-fl-3", "Florida special access")
    for circuit, miles in _MILES.items():
        facts = {"circuit_id": circuit, "installed_on": s.ago(900), "miles": miles}
        s.post("analyst", "/circuits", account_number=account, **facts)

    def claim(bill: Json, by: int | str, reason: str, circuit: str, amount: str, why: str) -> Json:
        charge = _MILEAGE | {"circuit_id": circuit, "amount": amount}
        return s.file(bill, by, reason, charge, explanation=why)

    s.pay(bill := _bill(s, account, "BW-78104", 71), 48)
    rate = "The tariff's rate is $23.50 a mile."
    s.resolve(claim(bill, 55, "Wrong rate", GRANTED, "50.00", rate), 45, "50.00", rate)

    s.pay(bill := _bill(s, account, "BW-78355", 40), 17)
    claim(
        bill,
        "carrier",
        "Wrong mileage",
        REHOMED,
        "107.16",
        "The route has been 23 miles since it moved.",
    )
    claim(
        bill,
        "carrier",
        "Wrong rate",
        REPRICED,
        "312.00",
        "We dispute the line until it is rerated.",
    )
    claim(bill, "carrier", "Not ordered", "41/HCGS/990412//BW", "282.00", "We never ordered it.")
    claim(bill, "carrier", "Wrong rate", CORRECT, "63.00", "Our term plan gives $20.00 a mile.")


def _bill(s: SampleBuilder, account: str, invoice: str, days: int) -> Json:
    bill = s.bill(account, invoice, days, str(sum(Decimal(each["amount"]) for each in _LINES)))
    last = add_months(date.fromisoformat(bill["bill_date"]), 1) - DAY
    month = {"kind": "recurring", "from_date": bill["bill_date"], "to_date": str(last)}
    lines = sorted((month | each for each in _LINES), key=lambda line: line["circuit_id"])
    s.put("analyst", f"/bills/{bill['id']}/lines", lines=lines)
    return bill
