"""Checks billing runs against the bills' own ledgers."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.ledger.billing_runs import Billing, BillingRun, billing_runs, taken_by
from tariffdesk.store.ledger.entries import Posting, charges_in
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.store.reading import get_many
from tariffdesk.workflow.admin.verify_months import Compared

Amounts = dict[tuple[str, int], Decimal]


class BooksCheck:
    """The check of the runs that were done when it was made. It must then be shown every bill."""

    def __init__(self) -> None:
        self._done = [run for run in billing_runs() if not run.under_way]
        billing = get_many([Billing.at()]).get(Billing.at())
        self._billing = billing if isinstance(billing, Billing) else None
        self._amounts: Amounts = {}
        self._passed: dict[str, dict[int, bool]] = {}
        self._revisions: dict[str, int] = {}
        self._found: list[Compared] = []

    def see(self, bill: Bill, postings: list[Posting], *, listed: bool) -> None:
        """`listed` says that the bill is known to wait for the next billing run."""
        self._found += _differing(_bill(bill, postings, listed=listed))
        for posting in postings:
            self._amounts[bill.id, posting.number] = posting.entry.amount
        if self._billing:
            had, date_from = postings[: bill.billed], self._billing.date_from
            self._passed[bill.id] = {
                each.number: each.is_for_billing(date_from)
                and each.number not in bill.rejected_entries
                for each in had
            }
            self._revisions[bill.id] = bill.revision

    def mismatches(self) -> list[Compared]:
        miscounted = _differing(_each_once(self._passed))
        # An entry may have been rejected, or sent again, since its bill was read.
        now = get_many(Bill.at(each[0]) for each in miscounted)
        found = self._found + [
            each
            for each in miscounted
            if now[Bill.at(each[0])].revision == self._revisions[each[0]]
        ]
        for run in self._done:
            found += _differing(_run(run, self._amounts))
        return found


def _differing(compared: Iterator[Compared]) -> list[Compared]:
    return [each for each in compared if each[2] != each[3]]


def _bill(bill: Bill, postings: list[Posting], *, listed: bool) -> Iterator[Compared]:
    had = (each for each in postings[: bill.billed] if each.number not in bill.rejected_entries)
    charges = charges_in(posting.entry for posting in had)
    yield bill.id, "charges sent to billing", bill.charges_billed, charges
    unsent = postings[bill.billed : bill.entries]
    if not listed and (bill.rejected_entries or any(posting.entry.period for posting in unsent)):
        found = get_many([key := ListedBill.at("UNBILLED", bill.id), bill.key])
        # A run may have taken it since it was read.
        if key in found or get_many([bill.key])[bill.key].revision == bill.revision:
            yield bill.id, "listed for the next billing run", key in found, True


def _each_once(passed: dict[str, dict[int, bool]]) -> Iterator[Compared]:
    """The runs are read after the bills, so they hold all that the bills say was taken."""
    times: Counter[tuple[str, int]] = Counter()
    for run in billing_runs():
        for each in taken_by(run.id):
            rejected = {number for number, result in each.results.items() if result.rejected}
            times.update(
                (each.bill_id, number) for number in each.numbers if number not in rejected
            )
    for bill_id, entries in passed.items():
        for number, is_for_billing in entries.items():
            what = f"billing runs that took entry {number}"
            yield bill_id, what, times[bill_id, number], int(is_for_billing)


def _run(run: BillingRun, amounts: Amounts) -> Iterator[Compared]:
    taken = [(each.bill_id, number) for each in taken_by(run.id) for number in each.numbers]
    yield run.id, "entries", run.count, sum(each in amounts for each in taken)
    yield run.id, "total", run.total, sum((amounts.get(each, ZERO) for each in taken), ZERO)
