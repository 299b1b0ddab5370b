"""A dry run commits nothing, so it must remember how the file's own rows bear on each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from tariffdesk.rules import facts as rules
from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import DisputeRow, PaymentRow
from tariffdesk.sheets.records import Record
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.imports.imports import Batch
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.claims.matching import find_bill
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.ranges import bills_of
from tariffdesk.workflow.imports.records import DUPLICATE, Imported, import_record
from tariffdesk.workflow.lookup import find_account

_IDENTITY = ("account_number", "invoice_number", "reference")


class DryRun:
    def __init__(self, earlier: Iterable[Batch]) -> None:
        self._claimed: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._rejected: set[int] = set()
        self._first: dict[tuple[object, ...], tuple[int, str]] = {}
        for batch in earlier:
            self._rejected |= {rejection.index for rejection in batch.rejections}
            for bill_id, amount in batch.claimed.items():
                self._claimed[bill_id] += amount

    def recall(self, index: int, record: Record) -> None:
        """For a record that an earlier worker tried."""
        if index not in self._rejected and not isinstance(record.shape, Notice):
            self._first.setdefault(_identity(record), _mark(record))

    def import_record(
        self, context: Context, record: Record, incomplete: IncompleteClaims | None = None
    ) -> Imported:
        if isinstance(notice := record.shape, Notice):
            self._suppose_earlier_claims(context, notice)
            imported = import_record(context, record, incomplete)
            self._note_claims(record, notice, imported.bills)
            return imported
        if (imported := import_record(context, record)) == DUPLICATE:
            return imported
        row, digest = self._first.setdefault(_identity(record), _mark(record))
        if digest != _mark(record)[1]:
            raise invalid("", f"has changed: row {row} gives the same record with other values")
        return imported if row == record.rows[0].number else DUPLICATE

    def _note_claims(self, record: Record, notice: Notice, bill_ids: Sequence[str]) -> None:
        """A range can reach a bill that another row of the same reference names."""
        keys = [(each, folded(notice.reference)) for each in bill_ids if notice.reference]
        for row, _ in (self._first[key] for key in keys if key in self._first):
            if row != record.rows[0].number:
                raise invalid("reference", f"is already used on the same bill, by row {row}")
        self._first |= dict.fromkeys(keys, _mark(record))
        for bill_id in bill_ids:
            self._claimed[bill_id] += notice.amount

    def _suppose_earlier_claims(self, context: Context, notice: Notice) -> None:
        account = find_account(context, notice.account_number)
        if account is None or not context.actor.sees(account.carrier):
            return
        bills: Sequence[Bill | str] = (
            bills_of(context, notice)
            if isinstance(notice, DisputeRow)
            else [find_bill(context, account, notice)]
        )
        for bill in bills:
            if isinstance(bill, Bill) and (amount := self._claimed.get(bill.id)):
                context.tx.put(bill.counting(rules.Claim("earlier", amount, bill.facts.bill_date)))


def _identity(record: Record) -> tuple[object, ...]:
    names = tuple(folded(str((record.body or {}).get(field))) for field in _IDENTITY)
    if isinstance(row := record.shape, PaymentRow):
        # A check can have many rows with no invoice.
        return (*names, row.for_ == "charges" if row.invoice_number else record.fingerprint)
    return names


def _mark(record: Record) -> tuple[int, str]:
    return record.rows[0].number, record.fingerprint.partition("-")[0]
