"""Each error that a line can have, on both sides of its limits."""

import pytest

from tariffdesk.tariffs.loader import check_tariff
from tests.rules.cases import CENTURYTEL, HEAD, TARIFFS
from tests.rules.checks.bills import (
    NOVEMBER,
    OTHER,
    SEPTEMBER,
    UNDATED,
    check,
    item,
    mileage,
    outcome,
    termination,
    usage,
)

NOTHING = "needs_review 0.00"
RATES = """
[[audits.rates]]
clause = "1"
from = 2020-01-01
per = "month"
prices.ds1_termination = 95.00

[[audits.rates]]
clause = "1"
from = 2026-10-01
per = "month"
prices.ds1_termination = 80.00
"""


def all_of(line, *others, **records):
    """The outcome of disputing the whole of the first line."""
    return outcome(check(item(line["amount"], line_id="line1"), [line, *others], **records))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "partly_supported 30.00 wrong_rate"),
        ({"jurisdiction": "intrastate"}, "partly_supported 30.00 wrong_rate"),
        ({"rate_element": "DS1 Facility"}, "partly_supported 30.00 wrong_rate"),
        ({"unit": None}, "partly_supported 30.00 wrong_rate"),
        (UNDATED, "partly_supported 30.00 wrong_rate"),
        ({"jurisdiction": "interstate"}, NOTHING),
        ({"jurisdiction": "voip"}, NOTHING),
        ({"rate_element": "unheard_of"}, NOTHING),
        ({"rate_element": None}, NOTHING),
        ({"unit": "minute"}, NOTHING),
        ({"from_date": "2021-07-01", "to_date": "2021-07-31"}, NOTHING),
    ],
)
def test_a_rate_is_compared_only_with_the_one_that_governs_it(fields, expected):
    assert all_of(mileage("12", "26.00", "312.00", **fields)) == expected


def test_the_rate_is_that_of_the_first_day_or_else_of_the_bill_date():
    tariff = check_tariff(HEAD + RATES, "rates")
    assert all_of(termination(**SEPTEMBER), tariff=tariff) == NOTHING
    assert all_of(termination(), tariff=tariff) == "partly_supported 10.00 wrong_rate"
    assert all_of(termination(**UNDATED), tariff=tariff) == "partly_supported 10.00 wrong_rate"


def test_a_rate_that_depends_on_traffic_or_area_is_not_guessed():
    for traffic in (None, "terminating"):
        assert all_of(usage("1000", "0.06", "60.00", traffic=traffic)) == NOTHING
    assert all_of(termination(), tariff=TARIFFS[CENTURYTEL]) == NOTHING


def test_a_quantity_of_one_may_be_left_out():
    single = termination("100.00", quantity=None, rate="100.00")
    assert all_of(single) == "partly_supported 10.00 wrong_rate"
    several = termination("400.00", quantity=None, rate="100.00")
    assert all_of(several) == "needs_review 0.00 missing_figures wrong_rate"


@pytest.mark.parametrize(
    ("miles", "fields", "expected"),
    [
        (11, {}, "partly_supported 23.50 wrong_mileage"),
        (0, {}, "supported 282.00 wrong_mileage"),
        (12, {}, NOTHING),
        (13, {}, NOTHING),
        (11, {"unit": "each"}, NOTHING),
        (11, {"jurisdiction": "interstate"}, "partly_supported 23.50 wrong_mileage"),
        (11, {"rate": None}, "needs_review 0.00 missing_figures wrong_mileage"),
    ],
)
def test_miles_above_the_record_are_an_error(miles, fields, expected):
    line = mileage("12", "23.50", "282.00") | fields
    assert all_of(line, circuit={"miles": miles}) == expected


@pytest.mark.parametrize(
    ("day", "line", "expected"),
    [
        ("2026-09-20", termination(), "supported 90.00 disconnected"),
        ("2026-10-04", termination(), "supported 90.00 disconnected"),
        ("2026-10-05", termination(), "partly_supported 87.00 disconnected"),
        ("2026-11-02", termination(), "partly_supported 3.00 disconnected"),
        # Thirty days of a 31-day period are a whole month.
        ("2026-11-03", termination(), NOTHING),
        ("2026-11-04", termination(), NOTHING),
        ("2026-10-14", termination("100.00", rate=None), "partly_supported 66.67 disconnected"),
        (
            "2026-11-19",
            termination("270.00", to_date="2027-01-04"),
            "partly_supported 135.00 disconnected",
        ),
        (
            "2026-11-19",
            termination("300.00", to_date="2027-01-04", rate=None),
            "partly_supported 150.00 disconnected",
        ),
        ("2026-09-20", termination(kind="one_time"), NOTHING),
        ("2026-09-20", termination(**UNDATED), NOTHING),
    ],
)
def test_the_day_of_disconnection_is_the_last_that_is_billed(day, line, expected):
    assert all_of(line, circuit={"disconnected_on": day}, later=[OTHER | NOVEMBER]) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (termination("90.01"), NOTHING),
        (termination("90.02"), "partly_supported 0.02 arithmetic"),
        (termination(to_date="2026-10-19"), "partly_supported 45.00 arithmetic"),
        (termination("180.00", to_date="2026-12-04"), NOTHING),
        (termination(billing_percentage="50"), "partly_supported 45.00 arithmetic"),
        (termination("270.00", **UNDATED), NOTHING),
        (termination("270.00", kind=None), NOTHING),
        (termination("270.00", kind="other"), NOTHING),
        (termination("100.00", kind="one_time", **UNDATED), "partly_supported 10.00 arithmetic"),
        # Months do not multiply usage.
        (
            usage("1000", "0.05", "100.00", to_date="2026-11-04"),
            "partly_supported 50.00 arithmetic",
        ),
    ],
)
def test_an_amount_more_than_a_cent_above_its_figures_is_an_error(line, expected):
    assert all_of(line) == expected


def test_a_negative_line_has_no_findings():
    credit = mileage("31", "26.00", "-806.00")
    found = check(item("10.00", line_id="line1"), [credit], circuit={"miles": 23})
    assert outcome(found) == "needs_review 0.00 more_than_billed"


def test_a_duplicate_has_no_other_finding():
    line = mileage("31", "26.00", "806.00")
    assert all_of(line, earlier=[[line]], circuit={"miles": 23}) == "supported 806.00 duplicate"


@pytest.mark.parametrize(
    "change",
    [{"amount": "281.00"}, {"usoc": "1L5YY"}, {"to_date": "2026-11-03"}, {"circuit_id": "41/X"}],
)
def test_a_duplicate_has_the_same_circuit_code_dates_and_amount(change):
    line = mileage("12", "23.50", "282.00")
    assert all_of(line, earlier=[[line | change]]) == NOTHING


@pytest.mark.parametrize("fields", [{"kind": "one_time"}, UNDATED, {"circuit_id": None}])
def test_only_a_dated_recurring_line_on_a_circuit_can_be_a_duplicate(fields):
    line = mileage("12", "23.50", "282.00", **fields)
    assert all_of(line, earlier=[[line]]) == NOTHING


@pytest.mark.parametrize(
    ("counts", "supported"), [([1], "90.00"), ([2], "180.00"), ([1, 1], "90.00"), ([3], "180.00")]
)
def test_each_earlier_line_matches_one_later_line(counts, supported):
    earlier = [[termination()] * count for count in counts]
    found = check(item("180.00"), [termination(), termination()], earlier=earlier)
    assert str(found.supported) == supported


def test_the_check_says_what_it_could_not_check():
    found = check(item("10.00"), [mileage("12", "23.50", "282.00")])
    assert found.checked == ("The rate", "The arithmetic", "Earlier bills")
    assert [each.partition(":")[0] for each in found.not_checked] == ["The miles", "Disconnection"]
