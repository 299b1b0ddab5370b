"""What each kind of record is found by. Writing the entries and checking them both ask here."""

from collections.abc import Iterator
from typing import NamedTuple

from tariffdesk.schemas.search import SearchHit
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import Remittance
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.records import Record
from tariffdesk.store.search import circuit_parts, place_of, term_of


class Searchable(NamedTuple):
    hit: SearchHit
    # Each field's name with a value. A blank one is passed over.
    values: list[tuple[str, str | None]]

    def terms(self) -> dict[str, tuple[str, str]]:
        """Return each term, with the first field and value that give it."""
        terms: dict[str, tuple[str, str]] = {}
        for field, value in self.values:
            whole = term_of(value or "")
            is_check = field == "reference" and self.hit.kind != "claim"
            parts = circuit_parts(value) if value and (is_check or field == "circuit_id") else set()
            for term in filter(None, (whole, whole.lstrip("0"), *parts)):
                terms.setdefault(term, (field, value or ""))
        if amount := abs(self.hit.amount):
            terms.setdefault(term_of(f"{amount:.2f}"), ("amount", f"{amount:.2f}"))
        return terms

    def place(self, term: str) -> str:
        return place_of(term, self.hit.dated, self.hit.id)


def searchable(record: Record | None) -> Iterator[Searchable]:
    """Yield all that can be found in a record. A new kind joins the search with a branch here."""
    if isinstance(record, Claim):
        yield _claim(record)
    elif isinstance(record, Remittance):
        yield _remittance(record)
    elif isinstance(record, Bill):
        yield _bill(record)
        # A moved credit has no check number, and a former carrier's check is not this carrier's.
        own = (each for each in record.payments if each.paid_by in (None, record.carrier))
        yield from (_payment(record, each) for each in own if not each.from_bill)


def _claim(claim: Claim) -> Searchable:
    notice = claim.notice
    hit = SearchHit(
        kind="claim",
        id=claim.id,
        number=claim.number,
        reference=notice.reference,
        carrier=claim.carrier,
        account_number=notice.account_number,
        invoice_number=claim.invoice_number or notice.invoice_number,
        bill_id=claim.bill_id,
        dated=claim.filed_on,
        amount=notice.amount,
        status=claim.status,
    )
    circuits = [("circuit_id", item.circuit_id) for item in notice.items]
    return Searchable(hit, [("reference", hit.reference), *_invoice_and_account(hit), *circuits])


def _bill(bill: Bill) -> Searchable:
    hit = SearchHit(
        kind="bill",
        id=bill.id,
        carrier=bill.carrier,
        account_number=bill.account_number,
        invoice_number=bill.invoice_number,
        bill_id=bill.id,
        dated=bill.facts.bill_date,
        amount=bill.facts.amount,
    )
    return Searchable(hit, _invoice_and_account(hit))


def _payment(bill: Bill, payment: Payment) -> Searchable:
    now = payment.now
    hit = SearchHit(
        kind="payment",
        id=payment.id,
        reference=payment.reference,
        carrier=bill.carrier,
        account_number=bill.account_number,
        invoice_number=bill.invoice_number,
        bill_id=bill.id,
        dated=now.received_on,
        amount=now.amount,
        status="returned" if now.returned_on else None if now.amount else "voided",
    )
    return Searchable(hit, [("reference", payment.reference)])


def _remittance(remittance: Remittance) -> Searchable:
    hit = SearchHit(
        kind="remittance",
        id=remittance.id,
        reference=remittance.reference,
        carrier=remittance.payer,
        dated=remittance.received_on,
        amount=remittance.amount,
        status=remittance.status,
    )
    return Searchable(hit, [("reference", remittance.reference)])


def _invoice_and_account(hit: SearchHit) -> list[tuple[str, str | None]]:
    return [("invoice_number", hit.invoice_number), ("account_number", hit.account_number)]
