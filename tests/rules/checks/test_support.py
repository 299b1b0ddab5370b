"""Which lines an item is about, and what is left for it after the other claims."""

from dataclasses import replace

import pytest

from tariffdesk.rules.checks.results import verdict_of
from tests.rules.cases import BROADWING, TARIFFS
from tests.rules.checks.bills import check, checked, item, line, mileage, outcome, termination

# They bill $30.00 and $10.00 too much.
LINES = [mileage("12", "26.00", "312.00"), termination("100.00", rate="100.00")]


@pytest.mark.parametrize(
    ("fields", "billed", "supported"),
    [
        ({}, "412.00", "40.00"),
        ({"usoc": "tmecs"}, "100.00", "10.00"),
        ({"rate_element": "DS1 facility"}, "312.00", "30.00"),
        ({"usoc": "TMECS", "rate_element": "Channel termination"}, "100.00", "10.00"),
        ({"line_id": "line2", "circuit_id": None}, "100.00", "10.00"),
        ({"line_id": "line2", "usoc": "1L5XX"}, "100.00", "10.00"),
        ({"line_id": "removed", "usoc": "1L5XX"}, "312.00", "30.00"),
    ],
)
def test_an_item_is_about_its_line_or_else_its_circuit_and_code(fields, billed, supported):
    found = check(item("50.00", **fields), LINES)
    assert (str(found.billed), str(found.supported)) == (billed, supported)


def test_the_tariff_can_say_which_element_a_usoc_is():
    terms = TARIFFS[BROADWING].audits._replace(usocs={"1L5XX": "ds1_facility"})
    tariff = replace(TARIFFS[BROADWING], read_audits=lambda: terms)
    lines = [mileage("12", "26.00", "312.00", rate_element=None)]
    found = check(item("30.00", rate_element="ds1_facility"), lines, tariff=tariff)
    assert outcome(found) == "supported 30.00 wrong_rate"


@pytest.mark.parametrize(
    "fields",
    [
        {"circuit_id": None, "usoc": "1L5XX"},
        {"circuit_id": "//"},
        {"circuit_id": None, "line_id": "removed"},
        {"circuit_id": "HCGS/204817"},
        {"circuit_id": "41/HCGS/204817//BW/001"},
        {"usoc": "OTHER"},
    ],
)
def test_an_item_that_may_be_mistyped_needs_review(fields):
    assert outcome(check(item("30.00", **fields), LINES)) == "needs_review 0.00 not_matched"


@pytest.mark.parametrize(
    ("loose", "usoc", "verdict"),
    [
        ({"usoc": "TMECS"}, "TMECS", "needs_review"),
        ({"usoc": "PORT"}, "TMECS", "unsupported"),
        ({"usoc": "PORT"}, None, "needs_review"),
        ({"kind": "other", "description": "Tax"}, None, "unsupported"),
    ],
)
def test_a_line_with_no_circuit_may_be_the_one_that_is_meant(loose, usoc, verdict):
    lines = [line("90.00", circuit_id=None, **loose)]
    assert check(item("90.00", circuit_id="99/X", usoc=usoc), lines).verdict == verdict


def test_any_item_needs_review_on_a_bill_whose_lines_name_no_circuits():
    bill = checked([mileage("12", "26.00", "312.00", circuit_id=None)])
    found = bill.check([item("30.00", usoc="OTHER"), item("30.00", line_id="line1")])
    assert [each.verdict for each in found] == ["needs_review"] * 2


def granted(amount, **fields):
    return item("312.00", granted=amount, **{"usoc": "1L5XX"} | fields)


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ({"decided": [granted("0.00")]}, "supported 30.00"),
        ({"decided": [granted("12.00")]}, "partly_supported 18.00"),
        ({"decided": [granted("12.00"), granted("18.00")]}, "unsupported 0.00"),
        ({"decided": [granted("100.00", usoc="TMECS")]}, "supported 30.00"),
        ({"decided": [granted("40.00", usoc=None)]}, "unsupported 0.00"),
        # That grant may have been for the termination in part.
        ({"decided": [granted("30.00", usoc=None)]}, "needs_review 0.00"),
        ({"earlier_open": [item("20.00", usoc="1L5XX")]}, "partly_supported 10.00"),
        ({"earlier_open": [item("300.00", usoc="1L5XX")]}, "needs_review 0.00"),
        ({"earlier_open": [item("20.00", is_outage=True)]}, "supported 30.00"),
        (
            {"decided": [granted("5.00")], "earlier_open": [item("15.00", granted="5.00")]},
            "partly_supported 15.00",
        ),
    ],
)
def test_an_overcharge_is_supported_once(others, expected):
    assert outcome(check(item("30.00", usoc="1L5XX"), LINES, **others)).startswith(expected)


def test_a_correct_line_is_unsupported_only_once_all_of_it_was_granted():
    def after(amount):
        return outcome(check(item("9.00"), [termination()], [granted(amount, usoc=None)]))

    assert after("90.00") == "unsupported 0.00 already_credited"
    assert after("89.99") == "needs_review 0.00 already_credited"


def test_two_items_of_one_claim_share_an_overcharge():
    found = checked(LINES).check([item("25.00", usoc="1L5XX"), item("25.00")])
    assert [str(each.supported) for each in found] == ["25.00", "15.00"]


def test_what_is_unclaimed_leaves_out_doubts_and_all_that_was_claimed():
    bill = checked([*LINES, mileage("12", "26.00", "300.00", usoc="DOUBT")])
    left = bill.unclaimed([item("12.00"), item("50.00", usoc="TMECS"), item("9", is_outage=True)])
    assert {name: str(amount) for name, amount in left.items()} == {"line1": "18.00"}


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ([], "needs_review"),
        (["supported", "needs_review"], "needs_review"),
        (["supported", "supported"], "supported"),
        (["unsupported", "unsupported"], "unsupported"),
        (["supported", "unsupported"], "partly_supported"),
    ],
)
def test_a_claim_takes_its_verdict_from_its_items(verdicts, expected):
    assert verdict_of(verdicts) == expected
