"""The check that every commit passes: with `corrections` on, one person rewrites no fact of money.

`billing/controlled.py` holds such steps for an approver. This refuses any that it does not know of,
so a new route, form or sheet cannot become a way around the second person.
"""

from collections.abc import Iterator

from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import Remittance
from tariffdesk.store.records import Record
from tariffdesk.store.transaction import Transaction


def rewrites_money(tx: Transaction) -> bool:
    """Say whether the transaction changes a stated fact on which a balance rests."""
    for before, after in tx.rewritten():
        if stated := dict(_stated_facts(before)):
            now = dict(_stated_facts(after))
            if any(now.get(name, fact) != fact for name, fact in stated.items()):
                return True
    return False


def _stated_facts(record: Record) -> Iterator[tuple[str, object]]:
    """Leave out what follows from other facts: a remittance's parts, applied credits, and sums."""
    if isinstance(record, Account):
        yield "account", (record.carrier, record.tariff)
    elif isinstance(record, Bill):
        yield "bill", (record.carrier, record.tariff, record.facts, record.void is None)
        for payment in record.payments:
            if not (payment.remittance_id or payment.from_bill):
                now = payment.now
                days = now.received_on, now.facts().available_on, now.returned_on
                yield payment.id, (now.amount, now.for_charges, days)
        yield from ((each.id, each.voided_on) for each in record.refunds if not each.to_bill)
    elif isinstance(record, Remittance):
        days = record.received_on, record.available_on, record.returned_on
        yield "remittance", (record.payer, record.voided, days)
        if not record.summed:
            yield "amount", record.amount
        yield from ((each.id, each.voided_on) for each in record.refunds)
