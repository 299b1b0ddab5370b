"""What may be waived or written off on a bill, and putting that on its ledger."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.balance import split
from tariffdesk.rules.errors import Fault
from tariffdesk.rules.facts import Waiver, WriteOff
from tariffdesk.rules.money import CENT, ZERO
from tariffdesk.rules.statement import amounts
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.editions import Adjustment, with_part
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.company import rely_on_company
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import claim_for

# They are kept on the bill's own record, voided ones too.
MOST_WAIVERS = 100


def effective_day(context: Context, usual: date) -> date:
    """While a cut-over is loading, what is forgiven belongs to the opening balance."""
    company = context.company
    if company.is_loading and company.cutover:
        rely_on_company(context.tx)
        return company.cutover.date
    return usual


def charges_not_waived(ledger: BillLedger, day: date, without: str | None = None) -> Decimal:
    """Return the bill's penalties and fees less its waivers, supposing one claim left it."""
    case = ledger.case(day)
    others = tuple(claim for claim in case.claims if claim.id != without)
    found = amounts(ledger.tariff, replace(case, claims=others), day)
    return found.late_penalty + found.fees - found.waived


class Waivable(NamedTuple):
    """What a waiver through a day would do to a bill."""

    amount: Decimal
    # The penalty that has since run on the waived penalty, and so falls away with it.
    saved: Decimal
    # The part that the carrier has paid, which the waiver turns into a credit.
    paid: Decimal

    @property
    def changes_something(self) -> bool:
        """A cent may come of rounding two lines in place of one."""
        return self.amount > 0 or self.saved > CENT


def added_by_waiving(ledger: BillLedger, through: date, day: date) -> Waivable:
    """Return how much more would be waived on `day` with a waiver through the other day."""
    case = ledger.case(day)
    supposed = replace(case, waivers=(*case.waivers, Waiver(day, through=through)))
    before, after = (amounts(ledger.tariff, each, day) for each in (case, supposed))
    amount = max(ZERO, after.waived - before.waived)
    credited = split(after, supposed).credit - split(before, case).credit
    return Waivable(
        amount,
        max(ZERO, before.late_penalty - after.late_penalty),
        max(ZERO, min(credited, amount)),
    )


def through_faults(context: Context, through: date, today: date) -> Iterator[Fault]:
    if through > today:
        yield Fault("through", f"must not lie in the future; today is {today}")
    elif through > (last_day := effective_day(context, today)):
        yield Fault("through", f"must not lie after the cut-over date, {last_day}, while it loads")


def balance_to_write_off(ledger: BillLedger, day: date) -> Decimal:
    """Return what is owed, with every penalty ended on that day.

    Later payments are taken off, except during a cut-over, where they are recoveries.
    """
    as_of = day if ledger.context.company.is_loading else max(day, ledger.today)
    case = replace(ledger.case(as_of), write_off=WriteOff(day, ZERO))
    return amounts(ledger.tariff, case, as_of).balance


def must_allow_write_off(ledger: BillLedger) -> None:
    """A bill takes one write-off, and only while it has no unresolved claim."""
    if earlier := ledger.bill.write_off():
        raise ConflictError(f"The bill was already written off, on {earlier.written_off_on}.")
    context, ids = ledger.context, [each.claim_id for each in ledger.positions() if each.claim]
    # An appeal changes no figure, so only the claim itself shows it.
    context.tx.prefetch(*map(Claim.at, ids))
    for claim in (claim_for(context, claim_id) for claim_id in ids):
        if claim.status in UNRESOLVED:
            raise ConflictError(
                f"The bill cannot be written off while its claim {claim.label} is unresolved."
            )


def must_have_room_for_waiver(ledger: BillLedger) -> None:
    if sum(each.kind == "waiver" for each in ledger.bill.adjustments) >= MOST_WAIVERS:
        raise ConflictError(f"A bill takes at most {MOST_WAIVERS} waivers.")


def waive(
    ledger: BillLedger, request: ApprovalRequest, approved: Decimal, through: date | None = None
) -> Decimal:
    """Post an approved waiver from today, and return how much it waives."""
    day, amount = effective_day(ledger.context, ledger.today), approved
    must_have_room_for_waiver(ledger)
    if through is None:
        if approved > (most := charges_not_waived(ledger, day)):
            raise ConflictError(
                f"The charges not yet waived are now {most}, which is less than the {approved} "
                "proposed. Send the proposal back."
            )
    elif through > day:
        raise ConflictError(f"A cut-over as of {day} has begun since. Propose the waiver again.")
    elif not (found := added_by_waiving(ledger, through, day)).changes_something:
        raise ConflictError(f"No charge through {through} is left to waive.")
    elif (amount := found.amount) > approved:
        raise ConflictError(
            f"The charges through {through} have grown to {amount} since {approved} was proposed. "
            "Propose the waiver again."
        )
    waiver = Adjustment(
        id=request.id, kind="waiver", amount=amount, effective_on=day, known_on=ledger.today
    )
    _put(ledger, "posted", waiver.but(through=through), request)
    return amount


def write_off(
    ledger: BillLedger, request: ApprovalRequest, approved: Decimal, day: date
) -> Decimal:
    """Posts an approved write-off, and gives its amount: less, if some was paid meanwhile."""
    day = effective_day(ledger.context, min(day, ledger.today))
    must_allow_write_off(ledger)
    if (balance := balance_to_write_off(ledger, day)) <= 0:
        raise ConflictError("Nothing is owed on the bill any longer.")
    if balance > approved:
        raise ConflictError(
            f"The bill's balance has grown to {balance} since {approved} was proposed. "
            "Propose the write-off again."
        )
    whole = Adjustment(
        id=request.id, kind="write_off", amount=approved, effective_on=day, known_on=ledger.today
    )
    _put(ledger, "posted", whole, request)
    return balance


def void(ledger: BillLedger, request: ApprovalRequest, adjustment: Adjustment) -> None:
    """Reverses what it posted. After a write-off, penalties run as if it had never been made."""
    _put(ledger, "voided", adjustment.but(voided_on=ledger.today), request)


def _put(ledger: BillLedger, step: str, adjustment: Adjustment, request: ApprovalRequest) -> None:
    details = {"adjustment_id": adjustment.id, "amount": adjustment.amount}
    details |= {"effective_on": adjustment.effective_on, "proposed_by": request.proposed_by}
    details |= {"through": adjustment.through}
    # The carrier still owes what is written off, so it is sent neither the news nor the reason.
    internal = adjustment.kind == "write_off"
    cause = Cause(f"{adjustment.kind}.{step}", request.reason, details, internal=internal)
    ledger.update(cause, adjustments=with_part(ledger.bill.adjustments, adjustment))
