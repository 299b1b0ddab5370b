"""Proposed values of a rate index, and their review."""

import pytest

from tests.workflow.tariffs.agreement import PRIME_PLUS_ONE, in_force, propose_prime


@pytest.fixture(autouse=True)
def agreement(app):
    app.go_to("2026-05-04")
    in_force(app, PRIME_PLUS_ONE)


def test_the_review_of_a_first_value_makes_up_no_figure(app, people):
    app.bill("acme-ica")
    path = propose_prime(app, ("2026-01-01", "0.11"))
    counts = app.analyst.get(path)["bills"]
    assert [counts[name] for name in ("changed", "unpriced", "difference")] == [1, 1, None]
    page = people.approver.get(f"/console{path}").text
    assert "1 cannot be worked out without this change" in page
    assert "$0.00" not in page


def test_proposed_values_come_back_as_they_were_to_be_revised(app, people):
    path = propose_prime(app, ("2026-01-01", "0.0725"))
    [revise] = [each for each in people.analyst.get(f"/console{path}").links if "revise=" in each]
    shown = people.analyst.get(revise)
    names = ("values[0].effective_on", "values[0].rate", "reason")
    assert [shown.values("Propose")[n] for n in names] == ["2026-01-01", "7.25", "Signed on Monday"]
    shown.press("Propose", {"values[0].effective_on": "2026-02-01"})
    [waiting] = app.analyst.every("/approvals")
    assert waiting["summary"] == "Change the index prime: 7.25% a year from 2026-02-01"
