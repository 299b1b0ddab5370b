"""Notes that say what was assumed for a missing fact or calendar, where a figure rests on it."""

from collections.abc import Sequence

from tariffdesk.rules.calendars import Span
from tariffdesk.rules.deadlines import missed_bar
from tariffdesk.rules.facts import Claim
from tariffdesk.rules.lines import Line, Working
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.terms import DateRule

_NO_MAILING_DATE = "The bill has no mailing date, so {} assumes that it was mailed on its date, {}."
_NO_RECEIPT_DATE = "The bill has no date of receipt, so {} assumes that it was received on {}."
_NO_HOLIDAYS = "The tariff file lists no holidays, so every weekday is assumed to be a working day."


def note_due_date(work: Working, allocation: Allocation) -> None:
    note_rule(work, allocation, allocation.tariff.due.on(allocation.bill.bill_date), "its due date")


def note_rule(work: Working, allocation: Allocation, rule: DateRule, subject: str) -> None:
    bill = allocation.bill
    for count in rule.counts:
        if count.after == "mailed_on" and not (bill.mailed_on or count.optional):
            text = _NO_MAILING_DATE.format(subject, bill.bill_date)
            work.note_once("no_mailing_date", text, rule.clause)
        elif count.after == "received_on" and not (bill.received_on or count.optional):
            text = _NO_RECEIPT_DATE.format(subject, bill.mailed_on or bill.bill_date)
            work.note_once("no_receipt_date", text, rule.clause)
    closed_days_matter = rule.closed_day != "stays" or any(count.working for count in rule.counts)
    if closed_days_matter and not allocation.tariff.calendar.holidays:
        work.note_once("no_holidays", _NO_HOLIDAYS, None)


def note_span(work: Working, allocation: Allocation, span: Span | None) -> None:
    if span and span.working and not allocation.tariff.calendar.holidays:
        work.note_once("no_holidays", _NO_HOLIDAYS, None)


def note_missed_window(work: Working, allocation: Allocation, claim: Claim) -> None:
    """A later mailing only lengthens the window, so a claim inside it rests on no assumption."""
    if missed := missed_bar(
        allocation.tariff, allocation.bill, claim, allocation.as_of, allocation
    ):
        limit, _ = missed
        note_rule(work, allocation, limit.by, "the dispute window")
        if limit.step == "documents":
            assumed = f"the window assumes {allocation.as_of}"
            note_documents(work, allocation, claim, assumed, limit.by.clause)


def note_documents(
    work: Working, allocation: Allocation, claim: Claim, assumed: str, clause: str
) -> None:
    if claim.documented_by(allocation.as_of) is None:
        text = f"The claim is not documented, so {assumed} as the date of its documents."
        work.note("no_documents_date", claim.id, text, clause)


def note_service(
    work: Working, allocation: Allocation, claim: Claim, lines: Sequence[Line]
) -> None:
    """Note that a claim names no service, if some service has its own terms for its lines."""
    tariff, kinds = allocation.tariff, {line.kind for line in lines}
    if claim.service is None and any(
        getattr(own, kind) is not getattr(tariff.general, kind)
        for own in tariff.services.values()
        for kind in kinds
    ):
        text = "The claim names no service, so it is assumed to have the tariff's general terms."
        work.note("no_service", claim.id, text, None)
