"""Keeps the verdict that the queue shows, and what the carrier is told, true to the records.

A change is followed at once, after its own commit, and a job takes what there is no time for. The
daily review renews whatever that misses, and whatever a tariff or a neighboring bill has changed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import islice
from weakref import WeakKeyDictionary

from tariffdesk.schemas.checks import Mismatch
from tariffdesk.schemas.claims import LARGEST_NOTICE, UNRESOLVED, Notice
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import CLAIM_LISTS, GROUPS, ClaimsOnLines, VerdictRenewal
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.disputes import bill_ids_between
from tariffdesk.store.records import new_id
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow import jobs
from tariffdesk.workflow.checks.audits import disputed
from tariffdesk.workflow.checks.reading import (
    bill_with_lines,
    claim_ids_on,
    disputes_lines,
    file_of,
    groups_of,
    lines_about,
    matcher_for,
    may_repeat,
    neighbors,
)
from tariffdesk.workflow.checks.verdicts import checks_of, unplaced_grants
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import bill_pointed_to

CLAIMS_AT_ONCE = 90
CLAIMS_A_JOB = 2000
MOST_MISMATCHES = 50


@dataclass
class Renewal:
    """The verdicts that one transaction may have changed: by claim, or by group of lines."""

    claim_ids: set[str] = field(default_factory=set)
    # By a bill, and by the id of the first claim on it that can be affected.
    by_bill: dict[tuple[str, str], set[int]] = field(default_factory=lambda: defaultdict(set))
    by_account: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    # By a bill, the groups whose grants changed. A later bill may repeat their lines.
    granted: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def run(self, context: Context) -> None:
        left = sorted(context.atomically(lambda: self._claims(context)))
        has_time = jobs.for_seconds(jobs.REQUEST_SECONDS)
        while left and has_time():
            del left[: context.atomically(lambda: _renew(context, left[:CLAIMS_AT_ONCE]))]
        for start in range(0, len(left), CLAIMS_A_JOB):
            context.atomically(partial(_hand_over, context, left[start : start + CLAIMS_A_JOB]))

    def _claims(self, context: Context) -> set[str]:
        wanted = [(*place, groups) for place, groups in self.by_bill.items()]
        for account, groups in self.by_account.items():
            wanted += [(each, "", groups) for each in bill_ids_between(account, date.min, date.max)]
        for bill_id, groups in self.granted.items():
            bill = bill_pointed_to(context, bill_id)
            around = (other for other, _ in neighbors(context, bill))
            wanted += [(each.id, "", groups) for each in around if may_repeat(context, each, bill)]
        context.tx.prefetch(*{ClaimsOnLines.at(b, g) for b, _, groups in wanted for g in groups})
        return self.claim_ids | {
            claim_id
            for bill_id, first, groups in wanted
            for claim_id in claim_ids_on(context, bill_id, groups)
            if claim_id >= first
        }


def _hand_over(context: Context, claim_ids: Sequence[str]) -> None:
    job = VerdictRenewal(
        id=new_id("ver"),
        status="running",
        claim_ids=tuple(claim_ids),
        **jobs.asked_now(context),
    )
    jobs.queue(context, job)


def run_renewal(job_id: str, has_time: jobs.HasTime) -> None:
    def advance(context: Context, job: VerdictRenewal) -> VerdictRenewal:
        left = job.claim_ids[_renew(context, job.claim_ids[:CLAIMS_AT_ONCE]) :]
        return job.but(claim_ids=left, status="running" if left else "done")

    jobs.resume(VerdictRenewal, advance, job_id, has_time)


_renewals = WeakKeyDictionary[Transaction, Renewal]()


def renewal_of(context: Context) -> Renewal:
    """Return the renewal that follows this transaction's commit, for a step to add to."""
    renewal = _renewals.setdefault(context.tx, Renewal())
    context.afterwards(renewal.run, "renew verdicts")
    return renewal


def _renew(context: Context, claim_ids: Sequence[str]) -> int:
    """Renew as many of the claims as the transaction holds, and say how many those were."""
    context.tx.prefetch(*map(Claim.at, claim_ids))
    claims = [claim for each in claim_ids if (claim := context.tx.get(Claim, Claim.at(each)))]
    context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    changed = {
        new.id: new for old, new in zip(claims, renewed(context, claims), strict=True) if new != old
    }
    return len(
        jobs.fill(
            context, claim_ids, lambda each: each in changed and context.tx.put(changed[each])
        )
    )


def renewed(context: Context, claims: Sequence[Claim]) -> list[Claim]:
    """Return the claims with what is stored of their checks brought up to date."""
    checked = [each for each in claims if disputes_lines(each) and bill_with_lines(context, each)]
    checks = checks_of(context, checked)
    return [
        each.but(verdict=checks[each.id].verdict, mismatches=_mismatches(context, each))
        if each.id in checks
        else each
        for each in claims
    ]


def _mismatches(context: Context, claim: Claim) -> tuple[Mismatch, ...]:
    if (bill := bill_with_lines(context, claim)) is None:
        return ()
    matcher = matcher_for(context, bill, claim.notice.items)
    mismatches = (
        Mismatch.model_validate({"item": place, "code": found.code, "text": found.text})
        for place, item in enumerate(claim.notice.items)
        for found in matcher.mismatches(disputed(item))
    )
    return tuple(islice(mismatches, MOST_MISMATCHES))


def follow_claim(context: Context, old: Claim | None, new: Claim) -> Claim:
    """Match a changed claim's items to its bill's lines. Every write of a claim passes here."""
    if old and _bearing(old) == _bearing(new):
        return new
    for claim in filter(None, (old, new)):
        if bill := bill_with_lines(context, claim):
            renewal = renewal_of(context)
            renewal.claim_ids.add(claim.id)
            # Ids sort by time, and a new filing takes nothing from the claims before it.
            is_latest = not old and new.filed_on >= context.today(context.tariffs[bill.tariff])
            renewal.by_bill[bill.id, new.id if is_latest else ""] |= groups_of(claim.notice.items)
            if claim.ruling and claim.ruling.settlement.granted:
                renewal.granted[bill.id] |= groups_of(claim.notice.items)
                _count_unplaced(context, bill, claim, 1 if claim is new else -1)
    if not (disputes_lines(new) and (bill := bill_with_lines(context, new))):
        return new.but(verdict=None, mismatches=())
    if old and (old.bill_id, old.notice.items) == (new.bill_id, new.notice.items):
        return new
    new = new.but(mismatches=_mismatches(context, new))
    note_claims(context, bill.id, [new])
    return new


def _count_unplaced(context: Context, bill: Bill, claim: Claim, step: int) -> None:
    """Count a claim's grants that name no circuit or line, which bear on all of a bill's groups."""
    if codes := unplaced_grants(claim):
        file, renewal = file_of(context, bill), renewal_of(context)
        counts = Counter(file.unplaced_grants) + Counter(dict.fromkeys(codes, step))
        context.tx.put(file.but(unplaced_grants=dict(counts)))
        # A verdict asks only whether a claim besides its own has such a grant.
        if any(counts[code] <= 2 for code in codes):
            renewal.by_bill[bill.id, ""] |= set(range(GROUPS))
            renewal.granted[bill.id] |= set(range(GROUPS))


def _bearing(claim: Claim) -> tuple[object, ...]:
    """Return all of a claim that bears on its own verdict or on another's."""
    stands = claim.status in UNRESOLVED, disputes_lines(claim), claim.rulings
    return claim.bill_id, claim.notice, claim.audits, stands


def note_claims(context: Context, bill_id: str, claims: Iterable[Claim]) -> None:
    """Note which groups of the bill's lines each claim is about."""
    entries = defaultdict[int, dict[str, tuple[int, ...]]](dict)
    for claim in claims:
        for group in sorted(groups_of(claim.notice.items)):
            own = entries[group % CLAIM_LISTS]
            own[claim.id] = (*own.get(claim.id, ()), group)
    context.tx.prefetch(*[ClaimsOnLines.at(bill_id, number) for number in entries])
    for number, added in entries.items():
        listed = context.tx.get(ClaimsOnLines, ClaimsOnLines.at(bill_id, number))
        listed = listed or ClaimsOnLines(bill_id=bill_id, number=number)
        if (groups := listed.groups | added) != listed.groups:
            context.tx.put(listed.but(groups=groups))


def with_line_details(context: Context, bill: Bill, notice: Notice) -> Notice:
    """An item that names a line takes from it whatever the item leaves blank."""
    if not (bill.has_lines and any(item.line_id for item in notice.items)):
        return notice
    lines = {line.id: line for line in lines_about(context, bill, notice.items)}
    items = []
    for item in notice.items:
        line = lines.get(item.line_id or "")
        names = ("description", "circuit_id", "usoc", "rate_element") if line else ()
        details = {name: getattr(line, name) for name in names if not getattr(item, name)}
        items.append(item.model_copy(update=details))
    filled = notice.model_copy(update={"items": tuple(items)})
    # A notice's date carries rights, so one that would grow too large is kept as it came.
    fits = len(filled.model_dump_json(exclude_defaults=True).encode()) <= LARGEST_NOTICE
    return filled if fits else notice
