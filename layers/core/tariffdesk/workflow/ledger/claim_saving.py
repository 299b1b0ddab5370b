"""Every write of a claim comes through here, so its bill, the queue and the overview follow it."""

from dataclasses import replace

from tariffdesk.store.billing.editions import revised
from tariffdesk.store.claims.claims import Claim, StatusEdition
from tariffdesk.store.claims.monthly import count_claim
from tariffdesk.store.claims.numbers import take_number
from tariffdesk.store.claims.tallies import in_lane
from tariffdesk.store.claims.unresolved import note_closure
from tariffdesk.workflow.checks.renewal import follow_claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, tariff_of
from tariffdesk.workflow.ledger.denials import list_denials
from tariffdesk.workflow.ledger.exposure import price
from tariffdesk.workflow.ledger.posting import Planned


def save_claim(
    context: Context,
    old: Claim | None,
    new: Claim,
    ledger: BillLedger | None,
    cause: Cause | None = None,
    *,
    new_version: bool = True,
    planned: Planned | None = None,
) -> Claim:
    """Stores a claim, posts what it changes on its bill, and records the cause.

    A new version makes an approver look again, so upkeep and assignments leave it as it is.
    """
    if new.ruling and new.ruling.settlement.granted:
        # To grant any of a claim is to accept it as new.
        new = new.but(repeat_of=None)
    if ledger:
        ledger.move_claim(cause.type if cause else "claim.amended", old, new, planned=planned)
        if old and new.rulings > old.rulings:
            list_denials(ledger, new)
    claim = put_claim(context, old, new.but(edition=new.edition + new_version), ledger)
    if cause:
        cause.record(context, claim)
    return claim


def put_claim(context: Context, old: Claim | None, new: Claim, ledger: BillLedger | None) -> Claim:
    """Stores a claim with its exposure, and moves it in the overview's sums."""
    tariff = tariff_of(context, new, ledger)
    today = context.today(tariff)
    if old is None:
        new = new.but(number=take_number(context.tx, new.id))
    if old is None or old.status != new.status:
        edition = StatusEdition(known_on=today, status=new.status)
        new = new.but(statuses=revised(new.statuses, edition))
    exposure, daily_cost = price(new, ledger)
    wake_at = None if new.status == "withdrawn" else new.wake_at
    new = new.but(tariff=tariff.id, exposure=exposure, daily_cost=daily_cost, wake_at=wake_at)
    # Filings and imports come many at once, and would all meet on the same day's rows.
    apart = old is None or context.import_id is not None
    for claim, sign in ((old, -1), (new, 1)):
        for key, tally in claim.tallies() if claim else ():
            context.tx.count(in_lane(key, context.tx.lane) if apart else key, tally, sign)
    note_closure(context.tx, old, new)
    return context.tx.put(follow_claim(context, old, count_claim(context.tx, old, new)))


def refresh_exposure(context: Context, claim: Claim, ledger: BillLedger) -> None:
    """Stores a claim again if its bill's facts have changed what it could come to."""
    if is_outdated(claim, ledger):
        put_claim(context, claim, claim, ledger)


def is_outdated(claim: Claim, ledger: BillLedger) -> bool:
    """Whether any figure that is stored on it would be different today."""
    exposure, daily_cost = price(claim, ledger)
    if exposure and claim.exposure:
        exposure = replace(exposure, as_of=claim.exposure.as_of)
    stored = claim.exposure, claim.daily_cost, claim.tariff
    return (exposure, daily_cost, ledger.bill.tariff) != stored
