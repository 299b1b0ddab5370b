"""A bill and its ledger, kept whole: each change is posted, saved and recorded by one call."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.store.billing.bills import MOST_POSITION_KEYS, Bill, ChargesClaim, TrueUp
from tariffdesk.store.billing.editions import BillEdition, revised
from tariffdesk.store.billing.unsettled import noting_settlement
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.monthly import count_bill
from tariffdesk.store.claims.positions import Position, PositionEdition
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.workflow.context import Context, midnight_after
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.jobs import fill, follow_up
from tariffdesk.workflow.ledger.bill_change import change_of, is_opening, next_month_end
from tariffdesk.workflow.ledger.entries import reverse_claim
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import Pinned, store_terms, text_digest
from tariffdesk.workflow.ledger.posting import Planned, Poster
from tariffdesk.workflow.lookup import account_for, bill_for, claim_for

# The request that left work on a bill has this long before the sweep takes it up.
HEAD_START = timedelta(minutes=1)


class BillLedger(PinnedBill):
    @property
    def bill(self) -> Bill:
        """Return the bill as the transaction would leave it, so that its ledgers all agree."""
        context = self.context
        written = context.tx.written(self._bill.key) if context.in_transaction else None
        return written if isinstance(written, Bill) else self._bill

    def create(self, cause: Cause) -> Bill:
        """Puts a new bill on file. Nothing is posted: an old bill's payments usually follow it."""
        store_terms(self.context, self.terms)
        opening = is_opening(self.context, self.bill)
        accrues_to = None if opening else next_month_end(self.allocation(self.today - DAY))
        bill = self.bill.but(opening=opening, accrues_to=accrues_to, denials_listed=True)
        cause.record(self.context, self._save(self._calling_waiting_claims(bill)))
        return self.bill

    def update(self, cause: Cause, *, terms: Pinned | None = None, **facts: Any) -> Bill:
        """Changes fields of the bill, or its terms, and posts what that changes."""
        cause.record(self.context, self._change(cause.type, self.bill.but(**facts), terms=terms))
        return self.bill

    def note(self, cause: Cause | None = None, **fields: Any) -> Bill:
        """Changes fields on which no figure rests."""
        self._save(self.bill.but(**fields))
        if cause:
            cause.record(self.context, self.bill)
        return self.bill

    def accrue_through(self, day: date, terms: Pinned | None = None) -> None:
        """Posts the penalties that had accrued by a past day, unless a later one is posted."""
        before = self.bill
        if (before.posted_through or date.min) < day or terms:
            day = max(day, before.posted_through or day)
            bill = self._change("bill.accrued", before, terms=terms, as_of=day)
            if bill.entries > before.entries or bill.true_up:
                Cause("bill.accrued", details={"through": day}).record(self.context, bill)

    def follow_terms(self, cause: Cause) -> None:
        """Corrects what is posted to the terms that the bill now follows. It accrues no further."""
        before = self.bill
        if before.posted_through or before.opening:
            bill = self._change(cause.type, before, as_of=before.posted_through)
            if bill.entries > before.entries or (bill.true_up and bill.decided):
                cause.record(self.context, bill)
        else:
            accrues_to = next_month_end(self.allocation(self.today - DAY))
            self._save(self._on_own_terms(before).but(accrues_to=accrues_to))

    def recalculate(self, step: str, as_of: date | None = None, **fields: Any) -> Bill:
        """Posts whatever the ledger lacks, for every claim, though no fact has changed."""
        return self._change(step, self.bill.but(**fields), as_of=as_of, afresh=True)

    def post_claims(self, positions: Iterable[Position], progress: TrueUp) -> list[TrueUp]:
        """Posts as many decided claims as the transaction holds. Gives the progress after each."""
        poster, steps = self._true_up_poster(), [progress]

        def post(position: Position) -> TrueUp:
            at, claim = steps[-1], partial(claim_for, self.context, position.claim_id)
            poster.go_on_from(self.bill)
            has_entries = position.claim and position.claim.takes_dollars
            posted = poster.claim(position, at.place, claim) if has_entries else position
            if posted is not position:
                self.context.tx.put(poster.bill)
            place, stamps = position.passed_from(at.place), at.stamps + posted.stamp
            steps.append(at.but(after=position.key.sk, place=place, stamps=stamps))
            return steps[-1]

        return fill(self.context, positions, post, spare=8)

    def post_adjustments(self) -> None:
        """Posts waivers and the write-off, once a true-up has posted all that they rest on."""
        (poster := self._true_up_poster()).adjustments()
        self._save(poster.bill)

    def _true_up_poster(self) -> Poster:
        as_of = self.bill.posted_through or self.today
        return Poster(self.context, self.bill, self.terms, "true_up", as_of)

    def claims_have_joined(self) -> None:
        """Post what was held back while the claims that waited for the bill were joining it."""
        if through := self.bill.posted_through:
            self._change("claim.matched", self.bill.but(claims_may_wait=False), as_of=through)
        else:
            self.note(claims_may_wait=False)

    def move_claim(
        self,
        step: str,
        old: Claim | None,
        new: Claim | None,
        entries: Sequence[LedgerEntry] = (),
        planned: Planned | None = None,
    ) -> None:
        """Post a claim's joining, change, decision or leaving. The caller records its history.

        A decided claim leaves only a voided bill, and its `entries` there are reversed.
        """
        bill = self.bill
        was, now = (claim.facts_on(bill.id) if claim else None for claim in (old, new))
        if was == now or (claim := new or old) is None:
            return
        stored, position = self._position(claim.id, was, now)
        keys = bill.position_keys
        if len(keys) == bill.claims and bill.claims + (not stored) <= MOST_POSITION_KEYS:
            keys = (*(key for key in keys if not stored or key != stored.key.sk), position.key.sk)
        else:
            keys = ()
        bill = _with_charges_claim(self.supposing(was, now).bill, position)
        bill = bill.but(claims=bill.claims + (not stored), position_keys=keys)

        def post_own(poster: Poster, posts: bool) -> None:
            if now is None:
                reverse_claim(poster, position, entries)
            moved = poster.put_position(stored, position if now else position.but(posted={}))
            if posts and now and now.takes_dollars and (decision := now.decided_by(poster.as_of)):
                # The settlement stops at the resolution date, but the ledger goes on to today.
                allocation = poster.allocation(poster.as_of)
                place, to_come = planned or (poster.place_of(allocation, now, decision), None)
                posted_before = old and "dispute_credit" in moved.posted
                granted_before = old.granted_by_item() if old and posted_before else ()
                poster.claim(moved, place, lambda: claim, granted_before, to_come)

        self._change(step, bill, own=post_own)

    def _position(
        self, claim_id: str, old: rules.Claim | None, new: rules.Claim | None
    ) -> tuple[Position | None, Position]:
        """Return the claim's position as it is stored, and as it would be with the new facts."""
        key = Position.at(self.bill.id, claim_id, old)
        stored = self.context.tx.get(Position, key) if old else None
        if old and (stored is None or stored.claim != old):
            raise LostRaceError
        position = stored or Position(bill_id=self.bill.id, claim_id=claim_id, editions=())
        replaced = position.replaced
        if old and old.decision and new and new.decision != old.decision:
            replaced += (old.decision,)
        editions = revised(position.editions, PositionEdition(known_on=self.today, claim=new))
        return stored, position.but(editions=editions, replaced=replaced)

    def _change(
        self,
        step: str,
        bill: Bill,
        *,
        terms: Pinned | None = None,
        as_of: date | None = None,
        own: Callable[[Poster, bool], None] | None = None,
        afresh: bool = False,
    ) -> Bill:
        """Save the bill's new facts, post what they change, and start what must follow.

        `own` stores the step's own claim, and is told whether to post it.
        """
        context, old = self.context, self.bill
        if old.void and _adds_to(old, bill):
            voided = f"Invoice {old.invoice_number} was voided on {old.void.known_on}"
            raise ConflictError(f"{voided}, and takes nothing more.")
        self._terms = terms or self.terms
        bill = self._on_own_terms(bill)
        if bill.decided != old.decided:
            # A resolution that posts nothing still pins the bill to these terms.
            rely_on_company(context.tx)
        if bill.applied_credits and not afresh:
            bill = self._checking_credits(bill)
        if _may_fit_more(old, bill):
            bill = self._calling_waiting_claims(bill)
        change = change_of(PinnedBill(context, old, self.terms), bill, as_of or self.today, afresh)
        poster = Poster(context, change.bill, self.terms, step, change.as_of)
        if own:
            own(poster, change.posts)
        bill = change.finish(poster)
        return self._save(bill, restarted=bill.true_up is not old.true_up)

    def _on_own_terms(self, bill: Bill) -> Bill:
        if self.terms.digest == bill.terms:
            return bill
        if text_digest(self.terms.digest) != text_digest(bill.terms):
            store_terms(self.context, self.terms)
        edition = BillEdition(known_on=self.today, facts=bill.facts, terms=self.terms.digest)
        return bill.but(editions=revised(bill.editions, edition))

    def _checking_credits(self, bill: Bill) -> Bill:
        """Arrange to check the credits applied from the bill, unless this step is that check."""
        if bill.refunds == self.bill.refunds and not self.context.defers_follow_ups:
            check = partial(follow_up, name="credits", bill_id=bill.id)
            self.context.afterwards(check, ("credits", bill.id))
        return bill.but(credits_unchecked=True)

    def _calling_waiting_claims(self, bill: Bill) -> Bill:
        account = account_for(self.context, bill.account_number)
        self.context.tx.check(account.key)
        return bill.but(claims_may_wait=True) if account.waiting else bill

    def pending_work(self, bill: Bill | None = None) -> list[str]:
        """Return the follow-ups that the bill needs, in the order in which they are done."""
        bill = bill or self.bill
        needed = {
            "void": bill.void is not None and not bill.void.cleared,
            "waiting_claims": bill.claims_may_wait,
            "credits": bill.credits_unchecked,
            "true_up": bill.true_up is not None,
            "opening": bill.opening and not self.context.company.is_loading,
        }
        return [name for name, is_needed in needed.items() if is_needed]

    def _save(self, bill: Bill, *, restarted: bool = False) -> Bill:
        """Starts new follow-ups, and tells the sweep when to look, should they be dropped."""
        context, pending = self.context, self.pending_work(bill)
        known = self.pending_work() if self.bill.revision else []
        for name in () if context.defers_follow_ups else pending:
            if name not in known or (restarted and name == "true_up"):
                context.afterwards(partial(follow_up, name=name, bill_id=bill.id), (name, bill.id))
        if bill.opening and not (self.bill.opening and self.bill.revision):
            self._list_for_cutover()
        bill = count_bill(context.tx, noting_settlement(context.tx, self.bill, bill))
        wake_at = midnight_after(self.tariff, bill.accrues_to) if bill.accrues_to else None
        return context.tx.put(bill.but(wake_at=context.now + HEAD_START if pending else wake_at))

    def _list_for_cutover(self) -> None:
        listed = ListedBill(worklist="OPENING", bill_id=self.bill.id)
        if not (self.bill.revision and self.context.tx.get(ListedBill, listed.key)):
            self.context.tx.put(listed)


def _with_charges_claim(bill: Bill, position: Position) -> Bill:
    """Return the bill with this position among its claims against charges, if it is one."""
    kept = {key: each for key, each in bill.charges_claims.items() if key != position.claim_id}
    if (claim := position.claim) and claim.against == "charges":
        made = (*position.replaced, claim.decision) if claim.decision else ()
        kept[claim.id] = ChargesClaim(amount=claim.amount, filed_on=claim.filed_on, decisions=made)
    return bill.but(charges_claims=dict(sorted(kept.items())))


def _adds_to(old: Bill, new: Bill) -> bool:
    """Whether the bill gains a payment, claim, resolution, refund or adjustment."""

    def sizes(bill: Bill) -> tuple[Decimal | int, ...]:
        paid = sum(each.now.amount for each in bill.payments if each.now.counts)
        return paid, bill.disputed, len(bill.decided), len(bill.refunds), len(bill.adjustments)

    return any(after > before for before, after in zip(sizes(old), sizes(new), strict=True))


def _may_fit_more(old: Bill, new: Bill) -> bool:
    """Whether a claim that waits for the bill might now fit on it."""
    renamed = (old.invoice_number, old.facts) != (new.invoice_number, new.facts)
    return renamed or new.disputed < old.disputed


def open_ledger(context: Context, bill_id: str) -> BillLedger:
    return BillLedger(context, bill_for(context, bill_id))


def claim_ledger(context: Context, claim: Claim) -> BillLedger | None:
    """Return the ledger of the claim's bill, unless it still waits for one."""
    return open_ledger(context, claim.bill_id) if claim.bill_id else None


def tariff_of(context: Context, claim: Claim, ledger: BillLedger | None) -> Tariff:
    return ledger.tariff if ledger else context.tariffs[claim.tariff]
