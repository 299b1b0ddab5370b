"""Finds the incomplete claim that a corrected row is meant to complete."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from tariffdesk.schemas.claims import Amendment, Item, Notice
from tariffdesk.sheets.records import Record, digest
from tariffdesk.store import indexes
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import join, shards
from tariffdesk.store.spellings import alike, folded
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.earlier_layouts import EarlierLayouts

_BILL = ("invoice_number", "bill_date")
Key = tuple[object, ...]


class IncompleteClaims:
    """The incomplete claims on file. They are read once, when a file's record first needs them."""

    def __init__(
        self, records: Iterable[Record], carrier: str | None, earlier: EarlierLayouts
    ) -> None:
        self._records, self._carrier, self.earlier = records, carrier, earlier
        # By claim, the fingerprint of the one record that may mend it.
        self._menders: dict[str, str] = {}

    @cached_property
    def _ids(self) -> dict[Key, list[str]]:
        ids = defaultdict(list)
        for claim in Listing(Claim, indexes.BY_STATUS, shards(join("CLAIMS", "incomplete"))):
            if self._carrier in (None, claim.carrier):
                for key in _keys(claim.notice, claim.invoice_number):
                    ids[key].append(claim.id)
        return ids

    @cached_property
    def _in_file(self) -> set[str]:
        return {_content(r.shape) for r in self._records if isinstance(r.shape, Notice)}

    def mended_by(self, context: Context, record: Record, notice: Notice) -> Claim | None:
        """Return the claim that has the row's account, reference, amount, and invoice or date."""
        for claim_id in sorted({each for key in _keys(notice) for each in self._ids.get(key, ())}):
            if claim_id in self._menders and self._menders[claim_id] != record.fingerprint:
                continue
            claim = context.tx.get(Claim, Claim.at(claim_id))
            if claim is None or claim.status != "incomplete":
                continue
            unnamed = claim.notice.model_copy(update=dict.fromkeys(_BILL))
            if not self._in_file.isdisjoint(map(_content, (claim.notice, unnamed))):
                # Its own row is still in the file, so no row there corrects it.
                self._menders[claim_id] = ""
            elif _could_be(claim, notice):
                self._menders[claim_id] = record.fingerprint
                return claim
        return None


def _keys(notice: Notice, bills_invoice: str | None = None) -> Iterator[Key]:
    claim = (folded(notice.account_number), folded(notice.reference or ""), notice.amount)
    if invoice := bills_invoice or notice.invoice_number:
        yield *claim, folded(invoice)
    if notice.bill_date:
        yield *claim, notice.bill_date


def _content(notice: Notice) -> str:
    """A row that names its bill by a month has neither an invoice number nor a date."""
    fields = Notice.model_fields.keys() - {"filed_on", "documented_on"}
    body = notice.model_dump(mode="json", exclude_none=True, include=fields)
    return digest(body | {"account_number": folded(notice.account_number)})


def _could_be(claim: Claim, notice: Notice) -> bool:
    """A claim stays on its bill. With no reference, the row must also keep what the claim said."""
    if claim.bill_id:
        if not notice.invoice_number:
            return not notice.reference and _keeps(claim.notice, notice)
        if not alike(notice.invoice_number, claim.invoice_number or ""):
            return False
    return bool(notice.reference) or _keeps(claim.notice, notice)


def _keeps(old: Notice, new: Notice) -> bool:
    def kept(before: Item, after: Item) -> bool:
        names = ("usoc", "rate_element", "circuit_id", "description")
        return all(getattr(before, name) in (None, getattr(after, name)) for name in names)

    return all(any(kept(before, after) for after in new.items) for before in old.items)


def amendment_from(notice: Notice, claim: Claim) -> Amendment:
    """A blank cell takes nothing away, except what wrongly named a bill that was not found."""
    values = {name: getattr(notice, name) for name in Amendment.model_fields}
    cleared = () if claim.bill_id else _BILL
    return Amendment.model_construct(
        **{name: value for name, value in values.items() if value or name in cleared}
    )
