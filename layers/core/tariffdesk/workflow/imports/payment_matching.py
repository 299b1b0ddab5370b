"""Sets a sheet's rows against what their check has on file, so that no cash counts twice.

A row is on file already, or it applies cash that is on file, or it is more cash. Where the records
cannot tell which, the check is refused for a person to look at.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.errors import Fault, InvalidError, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.sheets.records import digest
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import Remittance, WaitingPayment
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.billing.checks import CheckOnFile
from tariffdesk.workflow.imports.repeats import was_renamed

# By the id of a remittance, the rows that apply its cash.
Drawn = defaultdict[str, list["Row"]]


class Row(NamedTuple):
    # Its place among the check's rows.
    at: int
    account: Account
    row: PaymentRow
    bill: Bill | None
    # Whether this very row landed before, whatever has become of its payment since.
    noted: bool

    @property
    def amount(self) -> Decimal:
        return self.row.amount

    @property
    def for_charges(self) -> bool:
        return self.row.for_ == "charges" and self.amount > 0

    @property
    def digest(self) -> str:
        """Tells the row from its check's others. These are stored, so they must never change."""
        row = self.row
        names = self.account.account_number, folded(row.invoice_number or "")
        facts = f"{row.amount:.2f}", self.for_charges, row.funds_available_on or row.received_on
        return digest({"row": [*names, *facts]})[:12]

    def fault(self, field: str, message: str) -> Fault:
        return Fault(f"items[{self.at}].{field}", message)


def sum_of(rows: Iterable[Row]) -> Decimal:
    return sum((each.amount for each in rows), ZERO)


def new_rows(check: CheckOnFile, rows: Sequence[Row]) -> list[Row]:
    """Return the rows that are not on file. A row that contradicts a payment is refused."""
    noted = list(_with_notes(check, rows))
    is_voided = any(each.voided for each in check.every_remittance) and not check.counts
    if is_voided and not all(each.noted for each in noted):
        # This is a corrected sheet for a check that was voided, so all of it is recorded again.
        noted = [each._replace(noted=False) for each in noted]
    new, faults = list[Row](), list[Fault]()
    for own in _by_bill(noted):
        if bill := own[0].bill:
            new += _new_on_bill(check, bill, own, faults)
        else:
            new += [each for each in own if not each.noted]
            faults += _changed_while_waiting(check, own)
    # A move, or an excess that paid older charges, spreads the same cash otherwise than the rows.
    if not (faults and not new and sum_of(rows) == check.amount):
        refuse_if_any(faults)
    return sorted(new, key=lambda each: each.at)


def _with_notes(check: CheckOnFile, rows: Sequence[Row]) -> Iterator[Row]:
    landed = Counter(check.listed.rows)
    for each in rows:
        landed[own := each.digest] -= 1
        noted = each.noted or landed[own] >= 0 or (each.bill and was_renamed(each.bill, each.row))
        yield each._replace(noted=bool(noted))


def _by_bill(rows: Iterable[Row]) -> list[list[Row]]:
    groups = defaultdict(list)
    for each in rows:
        groups[each.account.account_number, folded(each.row.invoice_number or "")].append(each)
    return list(groups.values())


def _new_on_bill(check: CheckOnFile, bill: Bill, rows: list[Row], faults: list[Fault]) -> list[Row]:
    here, unseen = check.payments_on(bill), [each for each in rows if not each.noted]
    if counting := [each for each in here if each.now.counts]:
        return _unmatched(check, counting, rows, faults) if unseen else []
    if not here and check.paid_a_bill_replaced_by(bill) and check.unapplied >= sum_of(rows):
        return rows
    was_returned = any(each.now.returned_on for each in here) and not check.unapplied
    has_left = any(each.moved_to or bill.void for each in here) and check.counts
    was_redated = any(
        check.listed.is_named(each.reference, edition.received_on)
        for each in bill.payments
        if each not in here
        for edition in each.editions
    )
    return [] if was_returned or has_left or was_redated else unseen


def _unmatched(
    check: CheckOnFile, payments: list[Payment], rows: list[Row], faults: list[Fault]
) -> list[Row]:
    """Return the rows that the check's payments on their bill leave over."""
    days = {each.now.facts().available_on for each in payments}
    for each in rows:
        if (day := each.row.funds_available_on) and day not in days and not each.noted:
            message = f"has changed: the check is already on this bill with {min(days)}"
            faults.append(each.fault("funds_available_on", message))
    paid = sum(each.now.amount for each in payments)
    for_charges = sum(each.now.amount for each in payments if each.now.paid_for == "charges")
    if paid == sum_of(rows) and sum_of(r for r in rows if r.for_charges) <= for_charges:
        return []
    left = Counter((each.now.amount, each.now.paid_for == "charges") for each in payments)
    over = []
    for each in sorted(rows, key=lambda each: not each.noted):
        left[key := (each.amount, each.for_charges)] -= 1
        if left[key] < 0 and not each.noted:
            over.append(each)
    unexplained = {kind for _, kind in +left}
    # The same amount may be the same cash, which the sheet says is for something else.
    unexplained |= {
        each.for_charges for each in over if left[each.amount, not each.for_charges] > 0
    }
    message = f"has changed: the check is already on this bill with {paid}"
    faults += [each.fault("amount", message) for each in over if each.for_charges in unexplained]
    return [each for each in over if each.for_charges not in unexplained]


def _changed_while_waiting(check: CheckOnFile, rows: list[Row]) -> Iterator[Fault]:
    for each in rows:
        for remittance in check.remittances if each.row.invoice_number and not each.noted else ():
            named = each.account.account_number, each.row.invoice_number or ""
            key = WaitingPayment.at(*named, remittance.id, for_charges=each.for_charges)
            before = check.context.tx.get(WaitingPayment, key)
            if before and before.amount != sum_of(r for r in rows if r.noted):
                message = f"has changed: this check already pays {before.amount} of that invoice"
                yield each.fault("amount", message)


def drawing_on_file(
    check: CheckOnFile, rows: Sequence[Row], new: list[Row]
) -> tuple[Drawn, list[Row]]:
    """Part the new rows into those that apply cash on file, and those that are more cash.

    A row with no invoice that only restates cash on file is in neither.
    """
    if not check.counts:
        _must_not_be_returned(check, new[0])
        return Drawn(list), new
    if any(each.under_way for each in check.remittances):
        raise InvalidError([new[0].fault("reference", "is still being applied. Send it again")])
    paying = [each for each in new if each.row.invoice_number]
    held = [each for each in new if not each.row.invoice_number]
    if stated := next((each for each in check.remittances if not each.summed), None):
        left = stated.unapplied - sum_of(paying)
        if held and sum_of(held) != left and (paying or sum_of(held) != stated.amount):
            raise in_doubt(check, held[0])
        return _drawn(check, [stated], paying), []
    # This much is on file that the sheet does not list, so a new row may be that same cash.
    unlisted = check.amount - sum_of(rows) + sum_of(new)
    if unlisted <= 0:
        return Drawn(list), new
    drawing = _released(check, paying, unlisted)
    if held and sum_of(held) != unlisted - sum_of(drawing):
        raise in_doubt(check, held[0])
    places = {each.at for each in drawing}
    more = [each for each in paying if each.at not in places]
    if held and more:
        raise in_doubt(check, more[0])
    # Cash that has left a bill may be on file elsewhere, and the rows may be that same cash.
    if more and sum_of(more) == unlisted and check.paid_a_voided_bill():
        raise in_doubt(check, more[0])
    for each in more:
        here = check.payments_on(each.bill) if each.bill and each.amount <= unlisted else ()
        if not all(payment.now.counts for payment in here):
            raise in_doubt(check, each)
    return _drawn(check, check.remittances, drawing), more


def _released(check: CheckOnFile, rows: list[Row], unlisted: Decimal) -> list[Row]:
    """Return the rows that apply cash which a voided bill, or an earlier sheet, left unapplied."""
    drawing, others = list[Row](), list[Row]()
    for each in rows:
        (drawing if each.bill and check.paid_a_bill_replaced_by(each.bill) else others).append(each)
    spare = sum((each.amount - each.applied for each in check.remittances), ZERO)
    # During a cut-over, unapplied cash is mostly that of rows which wait for their bills.
    free = ZERO if check.context.company.is_loading else min(spare, unlisted) - sum_of(drawing)
    if others and free > 0:
        exact = next((own for own in (others, *_by_bill(others)) if sum_of(own) == free), None)
        if exact is None:
            raise in_doubt(check, others[0])
        return drawing + exact
    if others and check.came_without_advice:
        raise in_doubt(check, others[0])
    held = {row.amount for each in check.remittances for row in each.unapplied_rows}
    if again := next((each for each in others if each.amount in held), None):
        raise in_doubt(check, again)
    return drawing


def _drawn(check: CheckOnFile, remittances: Sequence[Remittance], rows: list[Row]) -> Drawn:
    drawn, left = Drawn(list), {each.id: each.unapplied for each in remittances}
    for row in sorted(rows, key=lambda each: each.amount > 0):
        day = row.row.funds_available_on
        of_day = (each for each in remittances if day in (None, each.available_on))
        if (source := next((each for each in of_day if left[each.id] >= row.amount), None)) is None:
            raise in_doubt(check, row)
        left[source.id] -= row.amount
        drawn[source.id].append(row)
    return drawn


def in_doubt(check: CheckOnFile, row: Row) -> InvalidError:
    if check.remittances:
        first = check.remittances[0]
        where, day = first.id, first.available_on
    else:
        bill, payment = check.payments[0]
        where, day = f"a payment of invoice {bill.invoice_number}", payment.now.facts().available_on
    message = (
        f"is already on file as {where}, for {check.amount} from {day}, of which "
        f"{check.unapplied} is unapplied. Apply or correct that, or send all of the check's rows"
    )
    return InvalidError([row.fault("reference", message)])


def _must_not_be_returned(check: CheckOnFile, row: Row) -> None:
    """A bank's files overlap, so a sheet never makes a returned check count again."""
    days = [each.returned_on for each in check.every_remittance if not each.voided]
    days += [each.payment.now.facts().returned_on for each in check.every_payment]
    if day := next(filter(None, days), None):
        message = f"is a check that was returned on {day}. A second deposit has its own date"
        raise InvalidError([row.fault("reference", message)])
