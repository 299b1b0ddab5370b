"""The filing and the appeal of one dispute over many bills. Each can outgrow a transaction."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from tariffdesk.schemas.disputes import DisputeAppeal, DisputedBill, FiledClaim, NewDispute
from tariffdesk.store.billing.accounts import BillsOfDay
from tariffdesk.store.jobs import Job
from tariffdesk.store.reading import query
from tariffdesk.store.table import to_record


class DisputeFiling(Job):
    kind = "dispute"
    working = ("filing",)

    status: Literal["filing", "done"]
    # Without its `bills`. A range's items are kept here alone, and not once for each bill.
    asked: NewDispute
    bills: tuple[DisputedBill, ...]
    account_carrier: str
    filed_on: date
    import_id: str | None = None
    # One for each of the bills that are done, in their order.
    claims: tuple[FiledClaim, ...] = ()

    @property
    def carrier(self) -> str:
        return self.account_carrier

    @property
    def account_number(self) -> str:
        return self.asked.account_number


class Appeal(Job):
    kind = "appeal"
    working = ("appealing",)

    status: Literal["appealing", "done"]
    asked: DisputeAppeal
    account_carrier: str
    appealed_on: date
    claim_ids: tuple[str, ...]
    # For each claim that has been reached, in order, whether it was appealed.
    outcomes: tuple[bool, ...] = ()

    @property
    def carrier(self) -> str:
        return self.account_carrier

    @property
    def account_number(self) -> str:
        return self.asked.account_number


def bill_ids_between(account_number: str, first: date, last: date) -> Iterator[str]:
    """Yield bill ids by date, from the account's records, as an index may not show a new bill."""
    low, high = (BillsOfDay.at(account_number, day) for day in (first, last))
    for raw in query(low.pk, low.sk, high.sk):
        if isinstance(dated := to_record(raw), BillsOfDay):
            yield from dated.bill_ids
