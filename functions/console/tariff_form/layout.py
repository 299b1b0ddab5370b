"""The form's parts, each of which stands for one section of a tariff file."""

from typing import NamedTuple

from console.fields import Field, Kind
from console.tariff_form.terms import Asked, Count, Plain, Rates, Term

BLANK = "format = 2\n"
_ZONES = "New_York Chicago Denver Phoenix Los_Angeles Anchorage Puerto_Rico"
ZONES = [*(f"America/{city}" for city in _ZONES.split()), "Pacific/Honolulu"]
_SENDING = {
    "bill_date": "The bill date",
    "mailed_on": "The day it is mailed",
    "received_on": "The day it is received",
    "printed_due_date": "The date printed on it",
}
_BILL = _SENDING | {"due_date": "The due date"}
_CLOSED = {
    "stays": "Stays",
    "next": "Moves to the next business day",
    "previous": "Moves to the business day before",
    "nearest": "Forward from Sunday or Monday, else back",
}
_COMPOUNDED = {"no": "No, simple", "monthly": "Monthly", "daily": "Daily"}
_FOR_EVERY_RATE = (
    "This holds for every rate above, past ones too. Changing it changes what earlier periods "
    "come to, so compare the examples before you propose it."
)
_PART_MONTH = {"days": "By its days", "whole": "As a whole month"}
_HOLIDAYS = {"federal": "Federal holidays", "bank": "Bank holidays"}
_PENALTY_STARTS = {"due_date": "The due date", "bill_date": "The bill date"}
_INTEREST_STARTS = {"payment": "The payment", "due_date": "The due date"}
_DENIED_PENALTY = {
    "from_then": "Runs from that day",
    "paused": "Runs too for the days before the claim",
    "from_due_date": "Runs from the bill's due date, once that day is missed",
    "none": "Is never charged",
}
_DELIVERIES = {"written": "In writing", "certified_mail": "By certified mail"}
_ASKED = {
    "invoice_number": "The invoice number",
    "bill_date": "The bill date",
    "reference": "The carrier's own reference",
    "explanation": "An explanation",
    "contact_name": "A contact",
    "items": "The disputed items",
    "usoc": "Each item's USOC or rate element",
    "circuit_id": "Each item's circuit",
}


class Part(NamedTuple):
    title: str
    lead: str
    # The section of the file, and its keys that are needed once any is given.
    section: str
    needs: tuple[str, ...]
    terms: tuple[Term, ...]


def _plain(
    path: str,
    label: str,
    kind: Kind = "text",
    hint: str = "",
    options: dict[str, str] | None = None,
    rare: bool = False,
) -> Plain:
    name, required = path.replace(".", "_"), "." not in path
    return Plain(path, Field(name, label, kind, hint, required, options or {}, rare=rare))


def _choice(path: str, label: str, options: dict[str, str], usual: str = "") -> Plain:
    """One with a usual value is folded away."""
    return _plain(path, label, "choice", usual and f"If blank, {usual}.", options, bool(usual))


def _clause(section: str) -> Plain:
    return _plain(f"{section}.clause", "Clause", hint="As the document numbers it.")


def _accrual(section: str) -> tuple[Term, ...]:
    return (
        Rates(section),
        _plain(f"{section}.compounded", "Compounded", "choice", _FOR_EVERY_RATE, _COMPOUNDED),
        _choice(f"{section}.part_month", "Part of a month counts", _PART_MONTH, "by its days"),
    )


PARTS = (
    Part(
        "The tariff or agreement",
        "",
        "",
        ("name", "id", "time_zone", "terms_from"),
        (
            _plain("name", "Name", hint="As notices and statements show it."),
            _plain("id", "ID", hint="Short, for spreadsheets and programs, such as acme-ica."),
            _plain("time_zone", "Time zone", "choice", options={z: z for z in ZONES}),
            _plain("terms_from", "In force from", "date", "It takes no bill dated before this."),
            _plain("calendar.holidays", "Holidays", "choice", "If blank, none.", _HOLIDAYS),
            Plain("private", Field("private", "Private: only carriers under it see it", "flag")),
        ),
    ),
    Part(
        "When a bill is due",
        "Without this, claims are settled in principal only.",
        "due",
        ("clause",),
        (
            Count(
                "due",
                Field("due", "Time to pay", "number", "0 for that day itself."),
                _SENDING,
                "bill_date",
            ),
            _clause("due"),
            _plain(
                "due.closed_day",
                "On a weekend or holiday",
                "choice",
                "If blank, it stays.",
                _CLOSED,
            ),
        ),
    ),
    Part(
        "Paying late",
        "Leave it blank if nothing is charged.",
        "late_penalty",
        ("clause",),
        (
            *_accrual("late_penalty"),
            _clause("late_penalty"),
            _choice("late_penalty.starts", "Runs from", _PENALTY_STARTS, "the due date"),
            _plain("late_penalty.one_time_rate", "Charged once (%)", "number", rare=True),
            _plain("late_penalty.flat_fee", "Flat fee", "money", rare=True),
            _plain("late_penalty.minimum", "Minimum", "money", rare=True),
        ),
    ),
    Part(
        "Grace",
        "A payment that is no later than this is excused.",
        "late_penalty.grace",
        (),
        (Count("late_penalty.grace", Field("grace", "Grace", "number")),),
    ),
    Part(
        "Time to dispute",
        "A later claim is time-barred. Leave it blank if there is no limit.",
        "window",
        ("clause", "after"),
        (Count("window", Field("window", "Time to dispute", "number"), _BILL), _clause("window")),
    ),
    Part(
        "What a claim must give",
        "A claim without these is on record, but incomplete.",
        "required",
        ("clause",),
        (*(Asked(name, label) for name, label in _ASKED.items()), _clause("required")),
    ),
    Part(
        "A sum that was withheld and denied",
        "Leave it blank if such a sum is late from the bill's due date.",
        "denied_due",
        ("clause",),
        (
            Count(
                "denied_due",
                Field("denied_due", "Time to pay it", "number", "0 if it is due at once."),
                {"denied_on": "The denial", "filed_on": "The claim", "due_date": "The due date"},
                "denied_on",
            ),
            _clause("denied_due"),
            _choice(
                "denied_due.penalty", "The late charge", _DENIED_PENALTY, "it runs from that day"
            ),
        ),
    ),
    Part(
        "Interest on a refund",
        "On a sum that was paid and is then granted. Leave it blank if there is none.",
        "interest_credit",
        ("clause", "compounded", "starts"),
        (
            *_accrual("interest_credit"),
            _choice("interest_credit.starts", "Runs from", _INTEREST_STARTS),
            _clause("interest_credit"),
            _plain(
                "interest_credit.needs_documents",
                "Only if the claim is complete",
                "flag",
                rare=True,
            ),
            _plain(
                "interest_credit.needs_bill_paid_by_due_date",
                "Only if the whole bill was paid on time",
                "flag",
                rare=True,
            ),
        ),
    ),
    Part(
        "A returned payment",
        "",
        "returned_payment",
        ("clause", "fee"),
        (_plain("returned_payment.fee", "Fee", "money"), _clause("returned_payment")),
    ),
    Part(
        "Discontinuing service for nonpayment",
        "Leave it blank if no clause allows it. Only reminders can then be sent.",
        "discontinuance",
        ("clause", "delivery"),
        (
            _plain("discontinuance.days", "Days of notice", "number"),
            _plain("discontinuance.hours", "Or hours of notice", "number"),
            _choice("discontinuance.delivery", "The notice is given", _DELIVERIES),
            _clause("discontinuance"),
        ),
    ),
)
