"""Finds the bills that a row names by a month or a range of dates."""

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.disputes import NewDispute
from tariffdesk.schemas.sheet_rows import DisputeRow
from tariffdesk.store.billing.bills import Bill
from tariffdesk.workflow.claims.disputes import bills_between
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import account_for


def bills_of(context: Context, row: DisputeRow) -> list[Bill]:
    number = account_for(context, row.account_number).account_number
    return bills_between(context, number, row.from_bill_date, row.to_bill_date)


def notices_for(context: Context, row: DisputeRow, expected: int | None) -> list[Notice]:
    """Return a notice for each bill. The amounts hold only for `expected` bills, if given."""
    bills = bills_of(context, row)
    if not bills or expected not in (None, len(bills)):
        found = f"{len(bills) or 'no'} bill{'s' * (len(bills) > 1)}"
        wanted = f", but the amount is for {expected}" if bills else ""
        message = (
            f"the account has {found} dated from {row.from_bill_date} to {row.to_bill_date}"
            f"{wanted}. Give each bill a row with its invoice number or date"
        )
        raise invalid("", message)
    shared = {name: value for name, value in row if name in Notice.model_fields}
    notice = Notice.model_construct(**shared)
    return [
        notice.model_copy(
            update={"invoice_number": bill.invoice_number, "bill_date": bill.facts.bill_date}
        )
        for bill in bills
    ]


def dispute_of(row: DisputeRow) -> NewDispute:
    """Refuses a field that only a single claim can take, rather than drop it."""
    given = {name: getattr(row, name) for name in row.model_fields_set}
    for name in sorted(given.keys() - NewDispute.model_fields.keys()):
        raise invalid(name, "cannot be given for a range of bills. Give each bill its own row")
    return NewDispute.model_construct(**given)
