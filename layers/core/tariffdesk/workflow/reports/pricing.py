"""Finds where the reserve's claims stood on a day, and prices each batch in a few calls."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tariffdesk.rules.dated import NoRuleError
from tariffdesk.schemas.claims import UNRESOLVED, Status
from tariffdesk.store.billing.bills import Bill, Terms
from tariffdesk.store.billing.editions import as_known
from tariffdesk.store.billing.jobs import GoingLive
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.steps import Step, history_of
from tariffdesk.workflow.billing.cutover import JOB_ID
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.ledger.pinning import text_digest
from tariffdesk.workflow.lookup import bill_pointed_to
from tariffdesk.workflow.reports.layout import Row
from tariffdesk.workflow.reports.reserve import as_pinned_on, if_decided, priced, without_bill

# By claim. None where its decision stood, and an empty row where it was not yet on its bill.
Figures = dict[str, Row | None]


@dataclass
class Pricing:
    context: Context
    day: date
    known_on: date
    # Whether each bill is as of its own today.
    is_current: bool
    # A bill's claims are priced together. Those of later batches wait here, so it is read once.
    _by_bill: dict[str | None, Figures] = field(default_factory=dict, init=False)
    # The same for the bills that claims have left.
    _left: dict[str, Figures] = field(default_factory=dict, init=False)

    def figures(self, claims: list[Claim]) -> Figures:
        """Prices claims that were unresolved on the day. It must be called in a transaction."""
        wanted = defaultdict[str, list[Claim]](list)
        for claim in claims:
            if claim.bill_id and not self._is_priced(claim):
                wanted[claim.bill_id].append(claim)
        rest = []
        for pinned in self._pinned(wanted):
            if figures := self._from_sums(pinned, wanted[pinned.bill.id]):
                self._by_bill[pinned.bill.id] = figures
            else:
                rest.append(pinned)
        self._from_positions(rest, wanted)
        found = {claim.id: self._take(claim) for claim in claims}
        if not self.is_current:
            found |= {c.id: self._on_earlier_bill(c) for c in claims if found[c.id] == {}}
        return found

    def _on_earlier_bill(self, claim: Claim) -> Row | None:
        """Prices a claim that has left its bill since, as when the bill was voided."""
        steps = list(history_of(claim.key))
        left = {step.entry.bill_id for step in steps} - {claim.bill_id}
        for bill_id in sorted(filter(None, left)):
            if bill_id not in self._left:
                [pinned] = self._pinned([bill_id])
                positions = pinned.positions()
                appeals = self._appeals_among([each.claim_id for each in positions])
                figures = priced(pinned, positions, self.day, self.known_on, appeals)
                invoice: Row = {"invoice_number": pinned.bill.invoice_number}
                self._left[bill_id] = {key: row and row | invoice for key, row in figures.items()}
            if claim.id in self._left[bill_id]:
                return self._left[bill_id][claim.id]
        return self._before_lowering(claim, steps)

    def _before_lowering(self, claim: Claim, steps: list[Step]) -> Row:
        """Gives a claim that had no bill its amount of that time, which only its history keeps."""
        for entry in (step.entry for step in steps):
            amounts = (each.before for each in entry.changes if each.field == "amount")
            amount = next(amounts, None)
            if amount and self.context.tariffs[claim.tariff].today(entry.at) > self.known_on:
                return without_bill(Decimal(amount))
        return {}

    def _take(self, claim: Claim) -> Row | None:
        ahead = self._by_bill.get(claim.bill_id, {})
        own = ahead.pop(claim.id, {})
        if not ahead:
            self._by_bill.pop(claim.bill_id, None)
        return own

    def _is_priced(self, claim: Claim) -> bool:
        """A bill's appeals are looked for only once one of them is met."""
        ahead = self._by_bill.get(claim.bill_id, {})
        return claim.id in ahead and not (ahead[claim.id] is None and self._is_appeal(claim))

    def _is_appeal(self, claim: Claim) -> bool:
        return was_on_appeal(claim, self.day, self.known_on)

    def _day_of(self, pinned: PinnedBill) -> date:
        """A bill's own today moves on if it changes after midnight, and an export's must not."""
        return min(pinned.today, self.day) if self.is_current else self.day

    def _pinned(self, bill_ids: Collection[str]) -> list[PinnedBill]:
        context = self.context
        context.tx.prefetch(*map(Bill.at, bill_ids))
        bills = [bill_pointed_to(context, bill_id) for bill_id in bill_ids]
        digests = {text_digest(edition.terms) for bill in bills for edition in bill.editions}
        if len(digests) > 1:
            context.tx.prefetch(*map(Terms.at, digests))
        return [as_pinned_on(PinnedBill(context, bill), self.known_on) for bill in bills]

    def _from_positions(self, bills: list[PinnedBill], wanted: dict[str, list[Claim]]) -> None:
        prefetch_positions(self.context, (pinned.bill for pinned in bills))
        read = [(pinned, wanted[pinned.bill.id], pinned.positions()) for pinned in bills]
        decided = [_decided(each) for _, own, each in read if any(map(self._is_appeal, own))]
        appeals = self._appeals_among([claim_id for ids in decided for claim_id in ids])
        for pinned, own, positions in read:
            _must_agree(own, positions)
            figures = priced(pinned, positions, self._day_of(pinned), self.known_on, appeals)
            self._by_bill[pinned.bill.id] = {each.claim_id: {} for each in positions} | figures

    def _appeals_among(self, claim_ids: list[str]) -> set[str]:
        tx = self.context.tx
        tx.prefetch(*(keys := [Claim.at(each) for each in claim_ids]))
        return {each.id for key in keys if (each := tx.get(Claim, key)) and self._is_appeal(each)}

    def _from_sums(self, pinned: PinnedBill, own: list[Claim]) -> Figures | None:
        """Spares reading a bill's other claims, if all are decided and its sums held that day."""
        bill, day = pinned.bill, self._day_of(pinned)
        if len(own) == len(bill.position_keys) or not self._is_as_known(pinned):
            return None
        if any(claim.ruling for claim in own) or max(bill.decided, default=day) > day:
            return None
        filed = sum(amount for filed_on, amount in bill.filed.items() if filed_on <= day)
        if filed - sum(bill.decided_through(day)) != sum(claim.notice.amount for claim in own):
            return None
        try:
            return dict(if_decided(pinned.allocation(day), [claim.facts for claim in own]))
        except NoRuleError:
            return None

    def _is_as_known(self, pinned: PinnedBill) -> bool:
        """Whether nothing has been recorded on the bill since the report's day."""
        if self.known_on >= pinned.today:
            return True
        # Each step posts through its own day, except on a bill that is loaded in a cut-over.
        bill = pinned.bill
        last = max(bill.posted_through or date.max, bill.editions[-1].known_on)
        return last <= self.known_on and not self._may_be_loaded(bill)

    def _may_be_loaded(self, bill: Bill) -> bool:
        """Whether a cut-over may have added claims after the day the bill is posted through."""
        if self.context.company.cutover is None:
            return False
        live = self.context.tx.get(GoingLive, GoingLive.at(JOB_ID))
        is_live = live and live.status == "live" and live.touched_at.date() < self.known_on
        return bill.opening or not is_live


def _decided(positions: list[Position]) -> list[str]:
    return [each.claim_id for each in positions if each.claim and each.claim.decision]


def _must_agree(claims: list[Claim], positions: list[Position]) -> None:
    """A claim that left its bill after it was read would pass for one that never had a bill."""
    on_bill = {position.claim_id for position in positions if position.claim}
    if any(claim.status != "withdrawn" and claim.id not in on_bill for claim in claims):
        raise LostRaceError


def unresolved_status(claim: Claim, day: date, known_on: date) -> Status | None:
    """Returns a claim's status on a day, or None if it was closed then or not yet known."""
    then, later = as_known(claim.statuses, day), as_known(claim.statuses, known_on)
    if later is None or later.status == "withdrawn":
        return None
    # A claim that was recorded afterwards with an earlier date had no status then.
    status = then.status if then else "open"
    # The void of its bill undoes a resolution on every day.
    if status == "resolved" and day <= (claim.annulled_on or date.min) <= known_on:
        return "open"
    return status if status in UNRESOLVED else None


def was_on_appeal(claim: Claim, day: date, known_on: date = date.max) -> bool:
    """Whether a claim was unresolved on a day, and had a decision that no void has undone."""
    ruling = claim.ruling if claim.status == "resolved" else None
    # The appeal may have been answered afterwards, with an earlier date.
    if ruling and ruling.settlement.resolved_on <= day and ruling.approved_on <= known_on:
        return False
    since = claim.annulled_on if claim.annulled_on and claim.annulled_on <= known_on else date.min
    before = [each.status for each in claim.statuses if since <= each.known_on <= day]
    appealed = claim.appealed_on is not None and claim.appealed_on <= day
    decided = appealed or "resolved" in before or "escalated" in before
    return decided and unresolved_status(claim, day, known_on) is not None
