"""Brings a bill's other claims into line after a step, in batches that can be resumed."""

import math
from datetime import date
from itertools import islice

from tariffdesk.store.billing.bills import TrueUp
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.reading import under
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import REQUEST_SECONDS, fill, for_seconds, in_batches
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.changes import is_at_open_claims
from tariffdesk.workflow.ledger.claim_saving import refresh_exposure
from tariffdesk.workflow.lookup import claim_for

SECONDS = REQUEST_SECONDS
# How many are read for a batch. It takes fewer if they do not fit.
POSITIONS_A_BATCH = 250
OPEN_CLAIMS_A_BATCH = 25
# Exposure only orders the queue, so a request refreshes a few claims and the sweep the rest.
OPEN_BATCHES = 2


def begin_true_up(context: Context, bill_id: str) -> None:
    true_up(context, bill_id, OPEN_BATCHES)


def true_up(context: Context, bill_id: str, open_batches: float = math.inf) -> None:
    """Works for as long as a request can spare. The sweep goes on with what is left."""

    def batch() -> bool:
        nonlocal open_batches
        progress = true_up_batch(open_ledger(context, bill_id))
        open_batches -= bool(progress and is_at_open_claims(progress))
        return progress is not None and open_batches >= 0

    in_batches(context, batch, for_seconds(SECONDS))


def true_up_batch(ledger: BillLedger) -> TrueUp | None:
    """Does what the transaction holds of the bill's true-up, and gives what is left."""
    if progress := ledger.bill.true_up:
        work = _refresh_open if is_at_open_claims(progress) else _post_decided
        ledger.note(true_up=(progress := work(ledger, progress)))
    return progress


def _post_decided(ledger: BillLedger, start: TrueUp) -> TrueUp | None:
    bill_id, most = ledger.bill.id, POSITIONS_A_BATCH
    rest = under(Position, Position.decided_on(bill_id), start.after, most + 1)
    positions = list(islice(rest, most + 1))
    done = ledger.post_claims(positions[:most], start)
    progress = done[-1] if done else start
    if len(done) < len(positions):
        return progress
    bill = ledger.bill
    if (progress.place, progress.stamps) != (bill.decided_through(date.max), bill.stamps):
        # Some position was read before a commit to it was visible, so the pass is made again.
        if not start.after:
            raise LostRaceError
        return TrueUp(open_claims_too=start.open_claims_too)
    ledger.post_adjustments()
    return progress.but(after=Position.open_on(bill_id).sk) if start.open_claims_too else None


def _refresh_open(ledger: BillLedger, progress: TrueUp) -> TrueUp | None:
    context, most = ledger.context, OPEN_CLAIMS_A_BATCH
    rest = under(Position, Position.open_on(ledger.bill.id), progress.after, most + 1)
    positions = list(islice(rest, most + 1))
    context.tx.prefetch(*[Claim.at(position.claim_id) for position in positions[:most]])

    def refresh(position: Position) -> str:
        if position.claim:
            refresh_exposure(context, claim_for(context, position.claim_id), ledger)
        return position.key.sk

    done = fill(context, positions[:most], refresh)
    return progress.but(after=done[-1]) if len(done) < len(positions) else None
