"""One random walk over months of everything that touches money, with the books checked each step.

WALK_SEEDS chooses other walks, as `7` or `100-199`, and WALK_STEPS their length. To add a step,
write a function in one of the `_steps` modules; `walker.py` says how. That changes every walk, so
choose USUAL again: one imports a voided bill's checks, and one lowers a grant in a later month.
"""

import os

import pytest

from tests.walk import bill_steps, book_steps, cash_steps, claim_steps, dispute_steps  # noqa: F401
from tests.walk.collecting_steps import nothing_paid_or_disputed_is_demanded
from tests.walk.identities import ALWAYS, AT_REST
from tests.walk.stack import in_memory
from tests.walk.walker import Walk

USUAL = (3, 7)
FIRST, _, LAST = os.environ.get("WALK_SEEDS", "").partition("-")
SEEDS = range(int(FIRST), int(LAST or FIRST) + 1) if FIRST else USUAL
STEPS = int(os.environ.get("WALK_STEPS", "100"))


def steps_of(walk):
    """Takes the steps, and pauses after each."""
    walk.app.go_to("2026-03-20")
    walk.take(bill_steps.open_accounts)
    walk.come_to_rest()
    for take in [bill_steps.bill] * 3:
        yield walk.take(take)
    for _ in range(STEPS):
        yield walk.take_a_step()
        if not walk.at_rest and walk.chance(0.25):
            yield walk.come_to_rest()
    yield walk.come_to_rest()
    while walk.take(book_steps.close_a_month):
        closed = len(walk.closed)
        yield
        assert len(walk.closed) > closed, "The month did not close."


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_books_tie_after_every_step(app, seed):
    with in_memory() as (table, queue):
        walk, checked = Walk(app, table, queue, seed), None
        try:
            for _ in steps_of(walk):
                # A step that stored nothing, on the same day, leaves nothing new to check.
                if checked != (checked := (dict(table.items), walk.today, walk.at_rest)):
                    for identity in (
                        ALWAYS + (*AT_REST, nothing_paid_or_disputed_is_demanded) * walk.at_rest
                    ):
                        identity(walk)
        except Exception as error:
            told = f"{type(error).__name__}: {error}\nWALK_SEEDS={seed} WALK_STEPS={STEPS}"
            raise AssertionError(walk.story(told)) from error
    print(f"Walked to {walk.today}, and closed {len(walk.closed)} months: {dict(walk.taken)}")
    # A product that refused everything would hold every identity.
    assert walk.closed
    assert walk.taken.total() > STEPS / 2
