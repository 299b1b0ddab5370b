"""Waivers through a day, claims against charges, and claims that repeat a decided one."""

import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest

from tariffdesk.rules.credits import credit_parts
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.quotes import Quote
from tests.rules import oracle
from tests.rules.cases import BROADWING, EMBARQ, NUVOX, TARIFFS
from tests.rules.test_against_oracle import in_dollars, random_case, with_adjustments


def settled(as_of, tariff=NUVOX, **facts):
    case = {
        "tariff": tariff,
        "as_of": as_of,
        "bill": {"bill_date": "2025-10-08", "amount": "100000"},
    }
    return parse(Quote, case | facts).settle(TARIFFS[tariff])


def compounded(principal, days):
    return (principal * (Decimal("1.0005") ** days - 1)).quantize(Decimal("0.01"))


def test_unpaid_principal_accrues_afresh_after_a_waiver_through_a_day():
    # The bill is due on 7 November, and 324 days late on 27 September.
    found = settled("2026-10-28", waivers=[{"through": "2026-09-27", "waived_on": "2026-09-30"}])
    assert found.waived == compounded(100_000, 324) == Decimal("17581.26")
    assert found.balance - 100_000 == compounded(100_000, 31) == Decimal("1561.68")
    assert [line.days for line in found.lines] == [324, 31]


def test_a_waiver_through_a_day_includes_earlier_waivers_and_adds_to_later_ones():
    waivers = [
        {"amount": "500.00", "waived_on": "2026-01-05"},
        {"through": "2026-09-27"},
        {"amount": "61.68", "waived_on": "2026-10-20"},
    ]
    assert settled("2026-10-28", waivers=waivers).balance == Decimal("101500.00")


@pytest.mark.parametrize(
    ("waiver", "field"),
    [
        ({"through": "2026-02-01", "amount": "1.00", "waived_on": "2026-02-01"}, "through"),
        ({"through": "2026-02-02", "waived_on": "2026-02-01"}, "through"),
        ({"waived_on": "2026-02-01"}, "amount"),
        ({"amount": "1.00"}, "waived_on"),
    ],
)
def test_a_waiver_has_an_amount_or_a_day_that_has_come(waiver, field):
    with pytest.raises(InvalidError) as refused:
        settled("2026-10-28", waivers=[waiver])
    assert [fault.field for fault in refused.value.faults] == [f"waivers[0].{field}"]


def test_no_window_bars_a_claim_against_charges():
    late = {"amount": "10.00", "filed_on": "2026-09-01"}
    assert settled("2026-09-30", BROADWING, claims=[late]).time_barred
    assert not settled("2026-09-30", BROADWING, claims=[late | {"against": "charges"}]).time_barred


def with_charges(rng, case):
    def day():
        return case["bill"]["bill_date"] + timedelta(rng.choice([60, 90, rng.randrange(200)]))

    for claim in case["claims"]:
        claim |= rng.choice([{}, {}, {"repeat": True}, {"against": "charges"}])
        if claim.get("against"):
            claim |= {name: claim[name] // 200 for name in ("amount", "granted") if name in claim}
    for _ in range(rng.randrange(3)):
        through = day()
        case["waivers"].append({"through": through, "waived_on": max(through, day())})
    rng.shuffle(case["waivers"])
    return case


@pytest.mark.parametrize("tariff_id", [EMBARQ, NUVOX, BROADWING])
def test_random_charges_settle_as_the_oracle_does(tariff_id):
    rng, tariff, seen = random.Random(f"charges {tariff_id}"), TARIFFS[tariff_id], Counter()
    for _ in range(500):
        case = with_charges(rng, with_adjustments(rng, random_case(rng, tariff_id)))
        expected, quote = in_dollars(oracle.settle(case, {})), parse(Quote, in_dollars(case))
        statement, amounts = quote.settle(tariff), quote.amounts(tariff)._asdict()
        assert {key: getattr(statement, key) for key in expected} == expected, case
        assert {key: getattr(statement, key) for key in amounts} == amounts, case
        credit = sum(part.amount for part in credit_parts(tariff, quote.case(), quote.as_of))
        assert credit == max(0, -expected["balance"]), case
        if 0 < statement.waived < statement.late_penalty:
            seen.update({note.code for note in statement.notes})
    assert min(seen["waived_through"], seen["against_charges"], seen["repeat"]) > 3
