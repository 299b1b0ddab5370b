"""Recomputes every settlement and ledger from the stored facts, and names each difference."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice
from typing import TypeVar

from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.store.reading import BATCH
from tariffdesk.store.records import Key
from tariffdesk.store.retrying import patiently
from tariffdesk.workflow.admin.verify_bills import Difference, Sums, Verdict, check_bills
from tariffdesk.workflow.admin.verify_books import BooksCheck
from tariffdesk.workflow.admin.verify_months import MonthsCheck
from tariffdesk.workflow.admin.verify_remittances import RemittanceCheck
from tariffdesk.workflow.claims.matching import match
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import claim_for

__all__ = ["Difference", "Sums", "Verdict", "verify"]

T = TypeVar("T")
PAUSES_WHEN_BUSY = (0.1, 0.5, 2, 5, 15)
# Bills that are checked together hold about so many claims at most, which bounds the memory.
CLAIMS_AT_ONCE = 500


def verify(context: Context) -> Verdict:
    """Check everything, by reads alone, even while in use. A throttle is never a difference."""
    whole, remittances, books = Verdict(), RemittanceCheck(context), _patiently(BooksCheck)
    months = _patiently(partial(MonthsCheck, context))
    fees: defaultdict[Key, list[tuple[date, str]]] = defaultdict(list)
    for bills in _groups():
        group = _patiently(partial(check_bills, context, bills))
        _patiently(partial(months.see, group))
        for checked in group:
            bill = checked.bill
            remittances.see(bill)
            _patiently(partial(books.see, bill, checked.postings, listed=checked.unbilled))
            for check in checked.charged_checks:
                fees[check].append((bill.facts.bill_date, bill.id))
            whole.bills += 1
            whole.settlements += checked.verdict.settlements
            whole.pending += checked.verdict.pending
            whole.differences += checked.verdict.differences
            whole.to_review += checked.verdict.to_review
    for charged in fees.values():
        (_, oldest), *others = sorted(charged)
        once = f"one fee for the check, on {oldest}"
        whole.differences += [Difference(b, None, "fee", "a further fee", once) for _, b in others]
    mismatches = _patiently(lambda: list(remittances.mismatches())) + _patiently(books.mismatches)
    for about, what, stored, recomputed in mismatches + _patiently(months.mismatches):
        whole.differences.append(Difference(about, None, what, str(stored), str(recomputed)))
    whole.to_review += remittances.twins()
    trial = _patiently(lambda: replace(context, dry_run=True))
    for claim_id in _patiently(_waiting_claims):
        look = partial(_left_waiting, trial, claim_id)
        whole.differences += _patiently(partial(trial.atomically, look))
    return whole


def _patiently(read: Callable[[], T]) -> T:
    """Reads again after a throttle, so that one does not cost a long run."""
    return patiently(read, PAUSES_WHEN_BUSY)


def _groups() -> Iterator[list[Bill]]:
    after, seen = None, set[str]()
    while page := _patiently(partial(_bills_after, after)):
        group: list[Bill] = []
        # A bill whose date is corrected meanwhile can come again.
        for bill in (bill for _, bill in page if bill.id not in seen):
            seen.add(bill.id)
            if group and sum(each.claims for each in group) + bill.claims > CLAIMS_AT_ONCE:
                yield group
                group = []
            group.append(bill)
        yield group
        after = page[-1][0]


def _bills_after(sort_key: str | None) -> list[tuple[str, Bill]]:
    return list(islice(bills_of().records(sort_key), BATCH))


def _waiting_claims() -> list[str]:
    incomplete = claims_matching(ClaimQuery(status="incomplete"))
    return [claim.id for claim in incomplete if not claim.bill_id]


def _left_waiting(context: Context, claim_id: str) -> list[Difference]:
    """Return a difference if the claim waits for a bill that it fits. Pass a dry run's context."""
    claim = claim_for(context, claim_id)
    if claim.bill_id or claim.status != "incomplete":
        return []
    _, ledger = match(context, claim, claim, refuse=False)
    if ledger is None or ledger.bill.claims_may_wait:
        return []
    found = ("claim", "waiting for this bill", "on it")
    return [Difference(ledger.bill.id, claim_id, *found, claim_number=claim.number)]
