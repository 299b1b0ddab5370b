"""Short ways to write a bill's lines, and to check one item against them.

The bill is Broadwing's, dated October 5, 2026. That tariff's DS1 rates are $23.50 a mile and
$90.00 a termination, and its switched access is $0.0505 a minute.
"""

from datetime import date
from decimal import Decimal

from tariffdesk.rules.checks.matching import DisputedItem
from tariffdesk.rules.checks.records import BillLine, BillRecords, CircuitFacts, Contents, plain
from tariffdesk.rules.checks.support import CheckedBill
from tests.rules.cases import BROADWING, TARIFFS

DS1, DS3 = "41/HCGS/204817//BW", "41/HCGS/300100//BW"
SEPTEMBER = {"from_date": "2026-09-05", "to_date": "2026-10-04"}
OCTOBER = {"from_date": "2026-10-05", "to_date": "2026-11-04"}
NOVEMBER = {"from_date": "2026-11-05", "to_date": "2026-12-04"}
UNDATED = {"from_date": None, "to_date": None}


def line(amount, **fields):
    whole = {"kind": "recurring", "circuit_id": DS1, "amount": amount} | OCTOBER | fields
    return {name: value for name, value in whole.items() if value is not None}


def mileage(miles, rate, amount, **fields):
    named = {"usoc": "1L5XX", "rate_element": "ds1_facility", "unit": "mile"}
    return line(amount, **named | {"quantity": miles, "rate": rate} | fields)


def termination(amount="90.00", **fields):
    named = {"usoc": "TMECS", "rate_element": "ds1_termination"}
    return line(amount, **named | {"quantity": "1", "rate": "90.00"} | fields)


def usage(minutes, rate, amount, **fields):
    named = {"kind": "usage", "usoc": "SWACC", "rate_element": "switched_access", "unit": "minute"}
    figures = {"quantity": minutes, "rate": rate, "traffic": "originating"}
    return line(amount, **named | SEPTEMBER | figures | fields)


# A correct line on another circuit.
OTHER = termination(
    "2200.00", circuit_id=DS3, rate_element="ds3_termination", quantity="4", rate="550.00"
)


def _typed(fields):
    def read(name, value):
        if name.endswith(("_date", "_on")):
            return date.fromisoformat(value)
        exact = ("amount", "quantity", "rate", "billing_percentage", "granted", "outage_credit")
        return Decimal(value) if name in exact else value

    return {name: read(name, value) for name, value in fields.items() if value is not None}


def _lines(given):
    return [BillLine(id=f"line{place}", **_typed(each)) for place, each in enumerate(given, 1)]


def item(amount, **fields):
    return DisputedItem(**_typed({"amount": amount, "circuit_id": DS1} | fields))


def checked(lines, circuit=None, earlier=(), later=(), partial=False, tariff=TARIFFS[BROADWING]):
    """`earlier` holds the lines of each earlier bill, and `later` those of one later bill."""
    own, before = _lines(lines), [_lines(each) for each in earlier]
    elsewhere = [each for bill in (*before, _lines(later)) for each in bill]
    records = BillRecords(
        tariff=tariff,
        bill_date=date(2026, 10, 5),
        lines=own,
        complete=not partial,
        names_circuits=any(each.circuit for each in own),
        has_discount=any(each.is_discount for each in own),
        contents=lambda: Contents.of(own),
        circuits={plain(DS1): CircuitFacts(**_typed(circuit))} if circuit else {},
        earlier=before,
        credits=[each for each in elsewhere if each.amount < 0],
        has_later_lines=bool(later),
    )
    return CheckedBill(records)


def check(disputed, lines, decided=(), earlier_open=(), **records):
    return checked([*lines, OTHER], **records).check([disputed], decided, earlier_open)[0]


def outcome(found):
    """The verdict, the supported amount and the findings' codes, as one string."""
    codes = sorted({finding.code for finding in found.findings})
    return " ".join([found.verdict, str(found.supported), *codes])
