"""A dry run commits nothing, so it must remember how the file's own rows bear on each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from tariffdesk.rules import facts as rules
from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.bills import NewAccount, NewBill
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import DisputeRow
from tariffdesk.sheets.records import Record
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.imports.imports import Batch
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.claims.matching import find_bill
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.landed import DUPLICATE, Imported
from tariffdesk.workflow.imports.ranges import bills_of
from tariffdesk.workflow.imports.records import import_record
from tariffdesk.workflow.lookup import find_account

_IDENTITY = ("account_number", "invoice_number")


class DryRun:
    def __init__(self, earlier: Iterable[Batch]) -> None:
        self._claimed: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._trying: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._rejected: set[int] = set()
        self._first: dict[tuple[object, ...], tuple[int, str]] = {}
        for batch in earlier:
            self._rejected |= {rejection.index for rejection in batch.rejections}
            for bill_id, amount in batch.claimed.items():
                self._claimed[bill_id] += amount

    def begin_batch(self) -> None:
        """Forget the amounts of a batch that was tried but not kept, as after a lost race."""
        self._trying.clear()

    def keep_batch(self) -> None:
        for bill_id, amount in self._trying.items():
            self._claimed[bill_id] += amount
        self._trying.clear()

    def recall(self, index: int, record: Record) -> None:
        """Remember a record that an earlier worker tried."""
        if index not in self._rejected and isinstance(record.shape, NewAccount | NewBill):
            self._first.setdefault(_identity(record), _mark(record))

    def import_record(
        self, context: Context, record: Record, incomplete: IncompleteClaims | None = None
    ) -> Imported:
        if isinstance(notice := record.shape, Notice):
            self._suppose_earlier_claims(context, notice)
            imported = import_record(context, record, incomplete)
            self._note_claims(record, notice, imported.bills)
            return imported
        # All of a document's rows are in one record, so no other can repeat it.
        if (imported := import_record(context, record)) == DUPLICATE or record.parts:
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
            self._trying[bill_id] += notice.amount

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
            if isinstance(bill, Bill) and (
                amount := self._claimed[bill.id] + self._trying[bill.id]
            ):
                context.tx.put(bill.counting(rules.Claim("earlier", amount, bill.facts.bill_date)))


def _identity(record: Record) -> tuple[object, ...]:
    return tuple(folded(str((record.body or {}).get(field))) for field in _IDENTITY)


def _mark(record: Record) -> tuple[int, str]:
    return record.rows[0].number, record.fingerprint.partition("-")[0]
