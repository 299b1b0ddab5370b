"""Writes the search's entries, from the steps that the stream brings. Twice does no harm."""

from collections.abc import Iterable, Iterator, Sequence

from tariffdesk.store.backlog import read_each
from tariffdesk.store.billing.accounts import Account, Invoice
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.reading import get_many, under
from tariffdesk.store.records import Key, Record
from tariffdesk.store.search import SearchEntry
from tariffdesk.store.steps import Step
from tariffdesk.store.writing import BATCH, put_many
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.search.terms import Searchable, searchable
from tariffdesk.workflow.telemetry import log_failure

# Many claims of 1,000 circuits must not keep their events waiting. The rest is brought again.
SECONDS = 30


def index_record(record: Record) -> None:
    put_many(_entries(record, searchable(record)))


def index_steps(steps: Sequence[Step]) -> set[Key]:
    """Returns the keys of the steps whose entries are all written."""
    has_time, done = for_seconds(SECONDS), set[Key]()
    try:
        records, unreadable = read_each(Record, map(_subject, steps))
        for key, error in unreadable.items():
            log_failure("a step's subject cannot be read", error, key=list(key))
        subjects = {record.key: record for record in records}
        # Small steps share their calls.
        entries: list[SearchEntry] = []
        waiting: list[Key] = []
        for step in steps:
            if _subject(step) not in unreadable:
                entries += _changed_by(step, subjects.get(_subject(step)))
                waiting.append(step.key)
            if len(entries) >= 10 * BATCH or step is steps[-1]:
                put_many(entries)
                done.update(waiting)
                entries, waiting = [], []
                if not has_time():
                    break
    except Exception as error:  # noqa: BLE001 - the search must not hold up events and mail
        log_failure("search entries were not written", error)
    return done


def _subject(step: Step) -> Key:
    """A record that has a history is named in its partition by that partition's first word."""
    return Key(step.subject, step.subject.partition("#")[0])


def _changed_by(step: Step, subject: Record | None) -> Iterator[SearchEntry]:
    if isinstance(subject, Account):
        if any(change.field == "carrier" for change in step.entry.changes):
            for bill in _bills_of(subject):
                yield from _entries(bill, searchable(bill))
    elif subject:
        found = list(searchable(subject))
        payment_id = (step.entry.details or {}).get("payment_id")
        named = [each for each in found if each.hit.id == payment_id]
        yield from _entries(subject, named or found)


def _bills_of(account: Account) -> Iterable[Record]:
    invoices = under(Invoice, Invoice.at(account.account_number, ""))
    ids = [*(invoice.bill_id for invoice in invoices), *account.latest_bills]
    return get_many(map(Bill.at, ids)).values()


def _entries(record: Record, found: Iterable[Searchable]) -> Iterator[SearchEntry]:
    for each in found:
        for term in each.terms():
            for carrier in (None, each.hit.carrier):
                yield SearchEntry(carrier=carrier, place=each.place(term), subject=record.key)
