"""One notice for each carrier of a posted batch."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.batches import BatchNoticeView, Figures, NoticeQuery
from tariffdesk.schemas.notices import Posted, whole_effect
from tariffdesk.store.claims.batches import BatchLine, BatchNotice, ClaimBatch, Sums
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.records import Key
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.batches.preparing import note
from tariffdesk.workflow.claims.batches.set_offs import balances_by_bill
from tariffdesk.workflow.claims.batches.views import agreement_view, lines_of
from tariffdesk.workflow.claims.owed import changed_since
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID, as_on_file, bill_pointed_to
from tariffdesk.workflow.roles import ANYONE


class NoticeLine(NamedTuple):
    """A claim as its batch decided it, and what has become of that decision."""

    line: BatchLine
    # The date of the claim's next resolution, or of the void that undid this one.
    replaced_on: date | None = None
    # What the ledger holds for the claim, if later steps on its bill have changed that.
    since: Posted | None = None
    is_undone: bool = False


def give_notices(context: Context, batch: ClaimBatch) -> ClaimBatch:
    """Record as many notices as the transaction holds. Each one's step becomes an e-mail."""
    posted, by_carrier = lines_of(context, batch), defaultdict[str, list[BatchLine]](list)
    for line in posted:
        by_carrier[line.carrier].append(line)

    def give(carrier: str) -> None:
        lines = by_carrier[carrier]
        due = [line.due_date for line in lines if line.principal_unpaid > 0 and line.due_date]
        notice = BatchNotice(
            batch_id=batch.id,
            carrier=carrier,
            sums=Sums().counting(lines),
            resolved_on=min(line.resolved_on for line in lines),
            balance=sum((line.balance for line in lines), ZERO),
            denied_unpaid=sum((line.denied_unpaid for line in lines), ZERO),
            due_from=min(due, default=None),
            due_to=max(due, default=None),
            replaced=sum(line.rulings > 0 for line in lines),
            tariffs=tuple(sorted({line.tariff for line in lines})),
        )
        details = {"batch_id": batch.id, **dict(notice.sums), "resolved_on": notice.resolved_on}
        details["final"] = batch.asked.final or None
        record(context, "batch.resolved", context.tx.put(notice), details=details)

    done = batch.done + len(jobs.fill(context, sorted(by_carrier)[batch.done :], give))
    if done < len(by_carrier):
        return batch.but(done=done)
    effect = whole_effect(line.effect for line in posted)
    batch = batch.but(status="done", stage=None, done=0, effect=effect)
    return note(context, "batch.posted", batch)


def notice_for(
    context: Context, batch_id: str, named: str | None
) -> tuple[ClaimBatch, BatchNotice]:
    """Find the caller's own notice or, for finance, that of the carrier that is named."""
    batch = context.tx.get(ClaimBatch, ClaimBatch.at(batch_id[:LONGEST_ID]))
    carrier = as_on_file(context, "carrier", named) if named else context.actor.carrier
    if batch and batch.carriers and not carrier:
        carrier, *others = batch.carriers
        if others:
            raise invalid("carrier", "is required, since the batch has several")
    notice = batch and context.tx.get(BatchNotice, BatchNotice.at(batch.id, carrier or ""))
    if not (batch and notice and context.actor.sees(notice.carrier)):
        raise NotFoundError(f"There is no notice of a batch {batch_id[:LONGEST_ID]}.")
    return batch, notice


@use_case(ANYONE)
def notice_lines(context: Context, batch_id: str, query: NoticeQuery) -> list[NoticeLine]:
    """List one carrier's claims in a posted batch."""
    batch, notice = notice_for(context, batch_id, query.carrier)
    lines, tx = [x for x in lines_of(context, batch) if x.carrier == notice.carrier], context.tx
    # The batch's own resolution is number `rulings` + 1. Most claims have no later one.
    later = [Resolved.at(line.claim_id, line.rulings + 2) for line in lines]
    places = [Position.at(line.bill_id, line.claim_id, line.inputs.claim) for line in lines]
    tx.prefetch(*later, *places)

    def as_it_stands(line: BatchLine, next_resolution: Key, place: Key) -> NoticeLine:
        if again := tx.get(Resolved, next_resolution):
            return NoticeLine(line, again.ruling.settlement.resolved_on)
        position = tx.get(Position, place)
        if position is None and (void := bill_pointed_to(context, line.bill_id).void):
            return NoticeLine(line, void.known_on, is_undone=True)
        return NoticeLine(line, since=changed_since(line, position))

    return list(map(as_it_stands, lines, later, places))


@use_case(ANYONE)
def get_batch_notice(context: Context, batch_id: str, query: NoticeQuery) -> BatchNoticeView:
    """Read what a posted batch decided for one carrier."""
    batch, notice = notice_for(context, batch_id, query.carrier)
    found = notice_lines(context, batch_id, query)
    lines, set_off = [each.line for each in found], batch.set_off.get(notice.carrier, ZERO)
    tariffs = [context.tariffs[each] for each in notice.tariffs if each in context.tariffs.ids()]
    return BatchNoticeView(
        **{name: getattr(notice.sums, name) for name in ("count", *Figures.model_fields)},
        **{name: value for name, value in notice if name in BatchNoticeView.model_fields},
        granted_paid=sum((line.granted_paid for line in lines), ZERO),
        effect=whole_effect(line.effect for line in lines),
        against_charges=sum(line.inputs.claim.against == "charges" for line in lines),
        repeats=sum(line.inputs.claim.repeat for line in lines),
        set_off=set_off,
        credit_elsewhere=_credit_elsewhere(lines, set_off),
        replaced_since=[each.line.claim_id for each in found if each.replaced_on],
        changed_since=[each.line.claim_id for each in found if each.since],
        reason=None if batch.import_id else batch.asked.reason,
        final=all(batch.asked.final or line.stays_final for line in lines),
        waive_interest=batch.asked.waive_interest,
        waive_penalty_until=batch.asked.waive_penalty_until,
        agreement=agreement_view(batch) if len(batch.carriers) == 1 else None,
        commission_notices=tuple(
            dict.fromkeys(filter(None, (t.commission_notice for t in tariffs)))
        ),
        proposed_by=batch.proposed_by,
        approved_by=batch.approved_by,
    )


def _credit_elsewhere(lines: Sequence[BatchLine], set_off: Decimal) -> Decimal:
    """Return the credit that is not applied, if any bill is still to be paid in spite of it."""
    balances = balances_by_bill(lines).values()
    to_pay = sum((each for each in balances if each > 0), ZERO) - set_off
    return to_pay - sum(balances, ZERO) if to_pay else ZERO
