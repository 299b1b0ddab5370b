"""Fifteen cases that were worked out from the tariff, apart from this code."""

import pytest

from tests.rules.checks.bills import (
    DS1,
    NOVEMBER,
    OTHER,
    SEPTEMBER,
    check,
    item,
    line,
    mileage,
    outcome,
    termination,
    usage,
)

INSTALLED = {"installed_on": "2024-01-10"}
SHORTER = INSTALLED | {"miles": 23}
ENDED = INSTALLED | {"disconnected_on": "2026-10-14"}
BOTH_ENDS = [termination(), termination()]
NEXT_BILL = [OTHER | NOVEMBER]
CREDIT = line("-120.00", kind="other", usoc="TMECS", from_date="2026-10-15")
LAST_MONTH = mileage("12", "23.50", "282.00", **SEPTEMBER)
OFFICE, UNKNOWN = "ORLDFLMA01T", "99/HCGS/111111//BW"

# Each has its item, its lines, the other records, and the outcome.
CASES = {
    "a rate above the tariff's": (
        item("30.00", usoc="1L5XX"),
        [mileage("12", "26.00", "312.00")],
        {},
        "supported 30.00 wrong_rate",
    ),
    "eight miles too many on a shared route": (
        item("150.00", circuit_id="41.hcgs.204817.bw", usoc="1l5xx"),
        [mileage("31", "23.50", "415.25", billing_percentage="57")],
        {"circuit": SHORTER},
        "partly_supported 107.16 wrong_mileage",
    ),
    "two ends billed past a disconnection": (
        item("180.00", usoc="TMECS"),
        BOTH_ENDS,
        {"circuit": ENDED, "later": NEXT_BILL},
        "partly_supported 120.00 disconnected",
    ),
    "a disconnection that the next bill may still credit": (
        item("180.00", usoc="TMECS"),
        BOTH_ENDS,
        {"circuit": ENDED},
        "needs_review 0.00 billed_in_advance disconnected",
    ),
    "a disconnection that the next bill credited": (
        item("180.00", usoc="TMECS"),
        BOTH_ENDS,
        {"circuit": ENDED, "later": [*NEXT_BILL, CREDIT]},
        "needs_review 0.00 credit_on_account disconnected",
    ),
    "rate, miles and days all wrong on one line": (
        item("806.00", usoc="1L5XX"),
        [mileage("31", "26.00", "806.00")],
        {"circuit": SHORTER | {"disconnected_on": "2026-10-19"}, "later": NEXT_BILL},
        "partly_supported 535.75 disconnected wrong_mileage wrong_rate",
    ),
    "excess miles at a discounted rate": (
        item("160.00", usoc="1L5XX"),
        [mileage("31", "20.00", "620.00")],
        {"circuit": SHORTER},
        "supported 160.00 wrong_mileage",
    ),
    "two ends on one bill": (item("90.00", usoc="TMECS"), BOTH_ENDS, {}, "needs_review 0.00"),
    "last month billed again": (
        item("282.00", usoc="1L5XX"),
        [LAST_MONTH, termination()],
        {"earlier": [[LAST_MONTH]]},
        "supported 282.00 duplicate",
    ),
    "two digits swapped": (
        item("46.00", usoc="1L5XX"),
        [mileage("12", "23.50", "328.00")],
        {},
        "supported 46.00 arithmetic",
    ),
    "minutes above the tariff's rate": (
        item("1237.04", circuit_id=OFFICE, usoc="SWACC"),
        [usage("412345", "0.0535", "22060.46", circuit_id=OFFICE)],
        {},
        "supported 1237.04 wrong_rate",
    ),
    "a circuit that was never billed": (
        item("90.00", circuit_id=UNKNOWN, usoc="TMECS"),
        [termination()],
        {},
        "unsupported 0.00 not_billed",
    ),
    "a circuit that may be among the missing lines": (
        item("90.00", circuit_id=UNKNOWN, usoc="TMECS"),
        [termination()],
        {"partial": True},
        "needs_review 0.00 not_matched",
    ),
    "an overcharge that another claim won": (
        item("30.00", usoc="1L5XX"),
        [mileage("12", "26.00", "312.00")],
        {"decided": [item("30.00", circuit_id=DS1, usoc="1L5XX", granted="30.00")]},
        "unsupported 0.00 already_credited wrong_rate",
    ),
    "more than a correct line billed": (
        item("400.00", usoc="TMECS"),
        [termination()],
        {},
        "needs_review 0.00 more_than_billed",
    ),
}


def run(name):
    disputed, lines, records, _ = CASES[name]
    return check(disputed, lines, **records)


@pytest.mark.parametrize("name", CASES)
def test_worked_case(name):
    assert outcome(run(name)) == CASES[name][-1]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        (
            "eight miles too many on a shared route",
            "Billed 31 miles; our records show 23. 8 miles x $23.50 x 57% = $107.16. "
            "That supports $107.16 of the $150.00 claimed.",
        ),
        (
            "a rate above the tariff's",
            "Billed at $26.00; the tariff's rate is $23.50 (5.1.3(C)). 12 miles x $2.50 = $30.00.",
        ),
        (
            "two ends billed past a disconnection",
            "Billed through 2026-11-04; the circuit was disconnected on 2026-10-14. "
            "1 x $90.00 x 20/30 of a month = $60.00. In all, 2 lines bill $120.00 too much. "
            "That supports $120.00 of the $180.00 claimed.",
        ),
        (
            "two digits swapped",
            "Billed $328.00; the line's own figures give $282.00. "
            "12 miles x $23.50 = $282.00, so $46.00 too much was billed.",
        ),
    ],
)
def test_the_reason_shows_its_arithmetic(name, reason):
    assert run(name).reason.replace("\N{MULTIPLICATION SIGN}", "x") == reason
