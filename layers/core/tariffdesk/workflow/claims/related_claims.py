"""Claims that belong together: those of one dispute, and those on one circuit."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from textwrap import shorten
from typing import NamedTuple

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.disputes import ClaimSummary, DisputeQuery, DisputeView
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.charges import plain
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import LAST
from tariffdesk.store.search import LONGEST_TERM, SearchEntry, partitions_for, term_of
from tariffdesk.workflow.claims.deadlines import is_time_barred
from tariffdesk.workflow.claims.states import why_refused
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger
from tariffdesk.workflow.lookup import account_for, claim_for
from tariffdesk.workflow.roles import ANYONE

MOST_RELATIVES = 24
# An account's older claims are found through the search's entries, which lag a little.
NEWEST_READ = 100
CIRCUITS_SEARCHED = 3


class Relatives(NamedTuple):
    # Of the claim's dispute, itself included.
    claims_in_dispute: int
    # Those on the account's other bills, and the decided ones on its own. The latest bill is last.
    same_circuit: list[ClaimSummary]
    # Whether there may be more of those.
    has_more: bool


@use_case(ANYONE)
def get_dispute(context: Context, query: DisputeQuery) -> DisputeView:
    """Read the claims on one account that share a reference, with their totals."""
    return dispute_with(context, query, ())


@use_case(ANYONE)
def dispute_with(context: Context, query: DisputeQuery, known: Sequence[str]) -> DisputeView:
    """Read a dispute. `known` has the ids of claims that the index may not show yet."""
    account = account_for(context, query.account_number)
    ids = {*known, *(claim.id for claim in _sharing(account.account_number, query.reference))}
    context.tx.prefetch(*map(Claim.at, ids))
    claims = [claim_for(context, claim_id) for claim_id in sorted(ids)]
    if not claims:
        raise NotFoundError(f"There is no dispute {query.reference} on this account.")
    summaries = _summaries(context, claims)
    standing = [each for each in summaries if each.status != "withdrawn"]
    claimed = _sum(each.amount for each in standing)
    undecided = _sum(each.amount for each in standing if each.granted is None)
    granted = _sum(each.granted for each in standing)
    return DisputeView(
        account_number=account.account_number,
        carrier=account.carrier,
        reference=claims[0].notice.reference or query.reference,
        reason=claims[0].notice.reason,
        explanation=claims[0].notice.explanation,
        count=len(standing),
        claimed=claimed,
        undecided=undecided,
        granted=granted,
        denied=claimed - undecided - granted,
        appealed=_sum(
            each.amount - each.granted
            for each in standing
            if each.granted is not None and each.status != "resolved"
        ),
        interest_credit=_sum(each.interest_credit for each in standing),
        late_penalty=_sum(each.late_penalty for each in standing),
        claims=summaries,
    )


@use_case(ANYONE)
def relatives_of(context: Context, claim_id: str) -> Relatives:
    """Return the rest of a claim's dispute, and the claims about its circuits on other bills."""
    claim = claim_for(context, claim_id)
    number, reference = claim.notice.account_number, claim.notice.reference
    in_dispute = len(_sharing(number, reference)) if reference else 1
    if not (circuits := _circuits(claim)):
        return Relatives(in_dispute, [], False)

    def is_relative(other: Claim) -> bool:
        same_bill = claim.bill_id and other.bill_id == claim.bill_id
        on_account = other.id != claim.id and other.notice.account_number == number
        return (
            on_account
            and bool(other.ruling or not same_bill)
            and not circuits.isdisjoint(_circuits(other))
        )

    newest = claims_matching(ClaimQuery(account_number=number, sort="newest"))
    others = {other.id: other for other in islice(newest, NEWEST_READ)}
    if len(others) == NEWEST_READ:
        others |= {other.id: other for other in _searched(claim)}
    found = sorted(filter(is_relative, others.values()), key=lambda other: other.id)
    latest = _summaries(context, found[-MOST_RELATIVES:])
    return Relatives(in_dispute, latest, len(found) > MOST_RELATIVES)


def _searched(claim: Claim) -> list[Claim]:
    """Return the carrier's claims that the search has under this one's first circuits."""
    circuits = (item.circuit_id for item in claim.notice.items if item.circuit_id)
    terms = list(dict.fromkeys(term_of(each)[:LONGEST_TERM] for each in circuits))
    keys = set()
    for term in filter(None, terms[:CIRCUITS_SEARCHED]):
        partitions = partitions_for(claim.carrier, term)
        entries = Listing(SearchEntry, None, partitions, f"{term} ", f"{term} {LAST}")
        keys |= {entry.subject for entry in islice(entries, NEWEST_READ)}
    return [other for other in get_many(keys).values() if isinstance(other, Claim)]


def _circuits(claim: Claim) -> set[str]:
    return {plain(item.circuit_id or "") for item in claim.notice.items} - {""}


def _sharing(account_number: str, reference: str) -> list[Claim]:
    query = ClaimQuery(account_number=account_number, reference=reference)
    return [claim for claim in claims_matching(query) if matches(query, claim)]


def _sum(amounts: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, amounts), ZERO)


def _summaries(context: Context, claims: Sequence[Claim]) -> list[ClaimSummary]:
    context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    summaries = [_summary(context, claim) for claim in claims]
    return sorted(summaries, key=lambda each: (each.bill_date or date.max, each.id))


def _summary(context: Context, claim: Claim) -> ClaimSummary:
    ledger, notice = claim_ledger(context, claim), claim.notice
    settled = claim.ruling.settlement if claim.ruling else None
    return ClaimSummary.of(
        claim,
        reference=notice.reference,
        invoice_number=claim.invoice_number or notice.invoice_number,
        bill_date=ledger.bill.facts.bill_date if ledger else notice.bill_date,
        due_date=ledger.due_date if ledger else None,
        time_barred=is_time_barred(context, claim, ledger),
        amount=notice.amount,
        outcome=claim.ruling.outcome if claim.ruling else None,
        granted=settled.granted if settled else None,
        interest_credit=settled.interest_credit if settled else None,
        late_penalty=settled.late_penalty if settled else None,
        resolved_on=settled.resolved_on if settled else None,
        resolution_reason=shorten(claim.ruling.proposal.reason, 400) if claim.ruling else None,
        appealable=bool(settled and settled.denied) and not why_refused("escalate", claim),
        missing=tuple(each.field for each in claim.missing),
        mismatches=claim.mismatches[:3],
    )
