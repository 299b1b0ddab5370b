"""Each ordinary billing practice that makes an item need review, and its nearest miss."""

import pytest

from tests.rules.cases import NUVOX, TARIFFS
from tests.rules.checks.bills import (
    DS3,
    NOVEMBER,
    OTHER,
    SEPTEMBER,
    UNDATED,
    check,
    item,
    line,
    mileage,
    termination,
)

HIGH_RATE = mileage("12", "26.00", "312.00")
NEXT_BILL = [OTHER | NOVEMBER]


def doubt(lines, **records):
    """The doubt about the first line, or None if the records support a dollar of it."""
    found = check(item("1.00", line_id="line1"), lines, **records)
    if found.verdict == "supported":
        return None
    assert (found.verdict, str(found.supported)) == ("needs_review", "0.00")
    assert found.findings[-1].text in found.reason
    return found.findings[-1].code


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "credit_on_account"),
        (UNDATED, "credit_on_account"),
        ({"from_date": "2026-11-04", "to_date": "2026-11-20"}, "credit_on_account"),
        ({"from_date": "2026-10-01", "to_date": None}, "credit_on_account"),
        (SEPTEMBER, None),
        (NOVEMBER, None),
        ({"circuit_id": DS3}, None),
        ({"circuit_id": None}, None),
    ],
)
def test_a_credit_for_the_circuit_on_any_bill(fields, expected):
    credit = line("-5.00", kind="other", usoc="ADJ", **fields)
    assert doubt([HIGH_RATE, credit]) == expected
    assert doubt([HIGH_RATE], earlier=[[credit]]) == expected
    assert doubt([HIGH_RATE], later=[credit]) == expected


def test_a_discount_with_no_circuit_counts_on_its_own_bill_only():
    discount = line("-50.00", circuit_id=None)
    assert doubt([HIGH_RATE, discount]) == "discount_on_bill"
    assert doubt([HIGH_RATE], earlier=[[discount]]) is None


def test_a_disconnection_from_the_bill_date_on_waits_for_the_next_bill():
    assert doubt([termination()], circuit={"disconnected_on": "2026-10-05"}) == "billed_in_advance"
    assert doubt([termination()], circuit={"disconnected_on": "2026-10-04"}) is None
    assert doubt([HIGH_RATE], circuit={"disconnected_on": "2026-12-01"}) is None


@pytest.mark.parametrize(
    ("installed_on", "records", "expected"),
    [
        ("2026-09-16", {}, "minimum_period"),
        ("2026-09-15", {}, None),
        ("2025-10-16", {"tariff": TARIFFS[NUVOX]}, "minimum_period"),
        ("2025-10-15", {"tariff": TARIFFS[NUVOX]}, None),
    ],
)
def test_a_circuit_that_ended_inside_the_minimum_period(installed_on, records, expected):
    circuit = {"installed_on": installed_on, "disconnected_on": "2026-10-14"}
    assert doubt([termination()], circuit=circuit, later=NEXT_BILL, **records) == expected


def test_an_amount_below_its_own_figures():
    assert doubt([HIGH_RATE | {"amount": "311.98"}]) == "unknown_factor"
    assert doubt([HIGH_RATE | {"amount": "311.99"}]) is None


def test_one_charge_at_two_rates():
    assert doubt([HIGH_RATE, mileage("12", "10.00", "120.00")]) == "split_rates"
    assert doubt([HIGH_RATE, mileage("12", "10.00", "120.00", **SEPTEMBER)]) is None
    assert doubt([HIGH_RATE, mileage("12", "26.0", "312.00")]) is None


def test_a_second_termination_may_be_the_far_end_but_a_third_cannot():
    assert doubt([termination()], earlier=[[termination()]]) == "far_end"
    assert doubt([termination()], earlier=[[termination(), termination()]]) is None
    assert doubt([termination()], earlier=[[termination()], [termination()]]) is None


@pytest.mark.parametrize(
    ("miles", "expected"), [(12, "several_circuits"), (8, "several_circuits"), (11, None)]
)
def test_miles_that_are_a_multiple_of_the_record(miles, expected):
    assert doubt([mileage("24", "23.50", "564.00")], circuit={"miles": miles}) == expected


@pytest.mark.parametrize(
    ("miles", "expected"), [(16, None), (17, "own_segment"), (19, "own_segment"), (21, None)]
)
def test_a_share_of_the_miles_that_comes_within_a_mile_of_the_record(miles, expected):
    shared = mileage("30", "23.50", "423.00", billing_percentage="60")
    assert doubt([shared], circuit={"miles": miles}) == expected


def test_one_mile_too_many_at_the_full_percentage_is_no_segment():
    whole = mileage("24", "23.50", "564.00", billing_percentage="100")
    assert doubt([whole], circuit={"miles": 23}) is None


def test_a_line_that_may_cover_several_months_is_not_repriced_as_one():
    assert doubt([mileage("12", "26.00", "936.00", **UNDATED)]) == "missing_figures"


def test_a_price_for_a_whole_route_is_not_compared_with_the_rate_for_a_mile():
    assert doubt([mileage("1", "282.00", "282.00", unit=None)]) == "missing_figures"


def test_an_outage_waits_for_finance_and_is_then_supported_for_its_credit():
    waiting = check(item("9.00", is_outage=True), [HIGH_RATE])
    assert (waiting.verdict, waiting.findings[-1].code) == ("needs_review", "unconfirmed_outage")
    confirmed = check(item("9.00", is_outage=True, outage_credit="6.00"), [HIGH_RATE])
    assert (confirmed.verdict, str(confirmed.supported)) == ("partly_supported", "6.00")
