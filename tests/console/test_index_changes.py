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
