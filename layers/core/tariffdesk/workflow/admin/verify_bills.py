"""Checks bills against their own facts: each claim, each settlement and the ledger."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from tariffdesk.rules.balance import balance_of
from tariffdesk.rules.deadlines import due_date
from tariffdesk.rules.errors import InvalidError, RefusalError
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.settlement.calculation import Settlement, settle
from tariffdesk.rules.statement import statement
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.checks import ReturnedCheck
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position, case_of
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.ledger.entries import Posting, ledger_of
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.store.reading import between, get_many
from tariffdesk.store.records import LAST, Key
from tariffdesk.workflow.admin.earlier_readings import ToReview, earlier_cases
from tariffdesk.workflow.billing.returned_checks import can_bear_fee
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.applied_credits import unbacked
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.pinning import by_digest
from tariffdesk.workflow.lookup import bill_for

Sums = dict[tuple[str, str | None], Decimal]


@dataclass(frozen=True)
class Difference:
    # Or else the remittance, the billing run or the month.
    bill_id: str
    claim_id: str | None
    what: str
    stored: str
    recomputed: str
    claim_number: str | None = None


@dataclass
class Verdict:
    bills: int = 0
    settlements: int = 0
    # Bills with a true-up under way, whose ledgers are not expected to agree yet.
    pending: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    to_review: list[ToReview] = field(default_factory=list)

    def differ(self, bill: Bill, claim: str | None, what: str, stored: object, new: object) -> None:
        if stored != new:
            self.differences.append(Difference(bill.id, claim, what, str(stored), str(new)))


class Checked(NamedTuple):
    bill: Bill
    verdict: Verdict
    postings: list[Posting]
    # The returned checks for which it bears a fee.
    charged_checks: Sequence[Key] = ()
    # Whether it was seen among those that wait for a billing run.
    unbilled: bool = False


def check_bills(context: Context, bills: list[Bill]) -> list[Checked]:
    """Check bills together. One that seems wrong is read again alone, as a step may be on it."""
    right: dict[str, Checked] = {}

    def together() -> None:
        for bill, postings, positions in _read(context, bills):
            with suppress(RefusalError, LookupError, LostRaceError):
                if not (checked := _check(context, bill, postings, positions)).verdict.differences:
                    right[bill.id] = checked

    context.atomically(together)
    return [right.get(bill.id) or _check_alone(context, bill) for bill in bills]


def _check_alone(context: Context, listed: Bill) -> Checked:
    def alone() -> Checked:
        [(bill, postings, positions)] = _read(context, [bill_for(context, listed.id)])
        checked = _check(context, bill, postings, positions)
        if checked.verdict.differences and get_many([bill.key])[bill.key].revision != bill.revision:
            raise LostRaceError
        return checked

    try:
        return context.atomically(alone)
    except (RefusalError, LookupError) as error:
        verdict = Verdict()
        verdict.differ(listed, None, "facts", "a bill that can be worked out", error)
        return Checked(listed, verdict, list(ledger_of(listed.id)))


def _read(context: Context, bills: list[Bill]) -> list[tuple[Bill, list[Posting], list[Position]]]:
    """Read each bill's postings and positions in one query, even those that it does not count."""
    found = []
    for bill in bills:
        first, last = Posting.all_of(bill.id), Position.all_of(bill.id)
        records = list(between(first.pk, first.sk, last.sk + LAST))
        postings = [each for each in records if isinstance(each, Posting)]
        found.append((bill, postings, [each for each in records if isinstance(each, Position)]))
    keys = [Claim.at(each.claim_id) for _, _, positions in found for each in positions]
    listed = [ListedBill.at("UNBILLED", bill.id) for bill in bills if bill.has_unsent]
    context.tx.prefetch(*keys, *listed)
    claims = [claim for key in keys if (claim := context.tx.get(Claim, key))]
    context.tx.prefetch(*[key for claim in claims for key in _resolution_keys(claim)])
    return found


def _resolution_keys(claim: Claim) -> list[Key]:
    """Return the keys of a claim's resolutions, and the next key, which should hold nothing."""
    return [Resolved.at(claim.id, n) for n in range(1, claim.rulings + 2)] if claim.rulings else []


def _check(
    context: Context, bill: Bill, postings: list[Posting], positions: list[Position]
) -> Checked:
    verdict, tx = Verdict(), context.tx
    recount = bill.recounted(position.claim for position in positions)
    verdict.differ(bill, None, "amounts in dispute", bill.filed, recount.filed)
    verdict.differ(bill, None, "amounts decided", bill.decided, recount.decided)
    for position in positions:
        _verify_claim(context, verdict, bill, position)
    if bill.is_changing or bill.opening:
        verdict.pending.append(bill.id)
    else:
        _verify_ledger(context, verdict, bill, postings, positions)
    _verify_credits(context, verdict, bill)
    if not verdict.differences:
        _verify_settled(context, verdict, bill, positions)
    verdict.differences = list(map(partial(_numbered, context), verdict.differences))
    ledger = BillLedger(context, bill)
    if not (verdict.differences or verdict.pending):
        with suppress(InvalidError):
            verdict.to_review = earlier_cases(ledger, positions)
    charged = [each for each in bill.payments if each.now.bears_fee and can_bear_fee(ledger, each)]
    checks = [ReturnedCheck.of(bill, payment).key for payment in charged]
    unbilled = bill.has_unsent and tx.get(ListedBill, ListedBill.at("UNBILLED", bill.id))
    return Checked(bill, verdict, postings, checks, bool(unbilled))


def _numbered(context: Context, difference: Difference) -> Difference:
    claim = context.tx.get(Claim, Claim.at(difference.claim_id)) if difference.claim_id else None
    return replace(difference, claim_number=claim.number) if claim else difference


def _verify_credits(context: Context, verdict: Verdict, bill: Bill) -> None:
    """Each credit that left the bill reached the other, and each that was applied is there."""
    for refund in bill.refunds:
        if refund.to_bill:
            payments = bill_for(context, refund.to_bill).payments
            paid = [p.now.amount for p in payments if p.from_bill and p.reference == refund.id]
            moved = refund.amount if refund.stands() else ZERO
            verdict.differ(bill, None, f"payment from {refund.id}", sum(paid, ZERO), moved)
    # A credit that a penalty is using up is checked only when the penalty is posted.
    if not (bill.credits_unchecked or bill.accrues_to):
        for refund, parts in unbacked(BillLedger(context, bill)):
            stands = ", ".join(f"{part.amount} from {part.arose_on}" for part in parts)
            applied = f"{refund.amount} from {refund.arose_on}"
            verdict.differ(bill, None, f"credit {refund.id}", applied, stands or "nothing")


def _verify_claim(context: Context, verdict: Verdict, bill: Bill, position: Position) -> None:
    claim_id = position.claim_id
    claim = context.tx.get(Claim, Claim.at(claim_id))
    if claim is None:
        return verdict.differ(bill, claim_id, "claim", "missing", "present")
    facts = None if claim.status == "withdrawn" or claim.bill_id != bill.id else claim.facts
    verdict.differ(bill, claim_id, "facts under the bill", position.claim, facts)
    if facts is None:
        return None
    made = [each for key in _resolution_keys(claim) if (each := context.tx.get(Resolved, key))]
    verdict.differ(bill, claim_id, "resolutions", len(made), claim.rulings)
    for resolved in made:
        verdict.settlements += 1
        again = _figures(settle_again(context, resolved))
        what = f"settlement {resolved.number}"
        verdict.differ(bill, claim_id, what, _figures(resolved.ruling.settlement), again)
        if claim.ruling and resolved is made[-1]:
            shown = _figures(claim.ruling.settlement)
            verdict.differ(bill, claim_id, "settlement on the claim", shown, again)


def settle_again(context: Context, resolved: Resolved) -> Settlement:
    tariff, inputs = by_digest(context, resolved.ruling.terms).tariff, resolved.inputs
    decision = inputs.claim.decision or resolved.ruling.decision
    due = due_date(tariff, inputs.bill)
    allocation = Allocation(
        tariff, inputs.bill, due, inputs.fills, inputs.totals, decision.resolved_on
    )
    return settle(allocation, inputs.claim, decision, inputs.place)


def _figures(settled: Settlement) -> str:
    lines = [f"{line.amount} on {line.principal} for {line.days} days" for line in settled.lines]
    totals = f"granted {settled.granted}, interest {settled.interest_credit}"
    return f"{totals}, penalty {settled.late_penalty}, lines [{'; '.join(lines)}]"


def _verify_ledger(
    context: Context,
    verdict: Verdict,
    bill: Bill,
    postings: list[Posting],
    positions: list[Position],
) -> None:
    posted: Sums = defaultdict(lambda: ZERO)
    entries = [posting.entry for posting in postings]
    for entry in entries:
        posted[entry.kind, entry.claim_id] += entry.amount
    verdict.differ(bill, None, "ledger entries", len(entries), bill.entries)
    owed: Sums = defaultdict(lambda: ZERO)
    for kind, claim_id, amount in _owed(context, bill, positions):
        owed[kind, claim_id] += amount
    for kind, claim_id in sorted({*posted, *owed}, key=str):
        verdict.differ(bill, claim_id, kind, posted[kind, claim_id], owed[kind, claim_id])


def _verify_settled(
    context: Context, verdict: Verdict, bill: Bill, positions: list[Position]
) -> None:
    """The aging passes over a bill from the day on which it is marked as settled."""
    if bill.settled_on and not bill.void:
        tariff = by_digest(context, bill.terms).tariff
        days = bill.settled_on, max(bill.settled_on, context.today(tariff))
        owed = max(sum(balance_of(tariff, case_of(bill, positions, d), d), ZERO) for d in days)
        verdict.differ(bill, None, f"balance since {bill.settled_on}", ZERO, owed)


def _owed(
    context: Context, bill: Bill, positions: list[Position]
) -> Iterator[tuple[str, str | None, Decimal]]:
    """Yield what the ledger should hold, by the whole bill's statement and not claim by claim."""
    if (as_of := bill.posted_through) is None:
        return
    case = case_of(bill, positions, as_of)
    whole = statement(by_digest(context, bill.terms).tariff, case, as_of)
    for line in whole.lines:
        yield line.kind, line.claim, -line.amount if line.kind == "interest_credit" else line.amount
    for claim in case.claims:
        if claim.decision and claim.takes_dollars:
            yield "dispute_credit", claim.id, -claim.decision.granted
    yield "refund", None, whole.refunds
    yield "waiver", None, -whole.waived
    yield "write_off", None, -whole.written_off
