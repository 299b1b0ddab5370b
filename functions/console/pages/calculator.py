"""A quote or an audit without a claim, beside what each other reading of the tariff gives."""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from console.addresses import to
from console.audit_forms import audit_fields, title_of
from console.fields import Field
from console.forms import Form
from console.pages.tariffs import names_in_use, tariff_field, tariff_names
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import InvalidError, refuse_if_any
from tariffdesk.rules.readings import Reading
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.audits import KINDS, AuditCase, audit
from tariffdesk.schemas.fields import not_before, parse
from tariffdesk.schemas.quotes import Quote
from tariffdesk.tariffs.repository import TariffFile
from tariffdesk.workflow.claims.quotes import audit_case, quote
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.tariffs.usage import asks_for_escrow

T = TypeVar("T")

_BILL = (
    Field("bill_date", "Bill date", "date", required=True),
    Field("amount", "Amount billed", "money", required=True),
    Field("mailed_on", "Mailed on", "date", rare=True),
    Field("printed_due_date", "Printed due date", "date", rare=True),
    Field("received_on", "Carrier received it on", "date", rare=True),
)
_PAYMENT = (
    Field("received_on", "Received on", "date"),
    Field("amount", "Amount paid", "money"),
    Field("funds_available_on", "Funds available on", "date", rare=True),
    Field("returned", "It was returned", "flag", rare=True),
)
_CLAIM = (
    Field("amount", "Amount claimed", "money"),
    Field(
        "service", "Service", hint="Only if its terms differ, such as special access.", rare=True
    ),
    Field("filed_on", "Filed on", "date"),
    Field("documented_on", "Documented on", "date", "If blank, it never was."),
    Field("granted", "Granted", "money", "If blank, it is still open."),
    Field("resolved_on", "Resolved on", "date"),
    Field("goodwill", "The grant is goodwill", "flag", rare=True),
    Field("escrowed_on", "Put in escrow on", "date", rare=True),
    Field("service_date", "Date of service", "date", "For a back-billed charge.", rare=True),
)
_EXAMPLE = {
    "tariff": "embarq-mo-26",
    "as_of": "2026-06-30",
    "bill.bill_date": "2026-03-05",
    "bill.amount": "10000.00",
    "payments[0].received_on": "2026-04-01",
    "payments[0].amount": "10000.00",
    "claims[0].amount": "2500.00",
    "claims[0].filed_on": "2026-04-20",
    "claims[0].documented_on": "2026-04-20",
    "claims[0].granted": "1000.00",
    "claims[0].resolved_on": "2026-06-15",
}


class Otherwise(NamedTuple, Generic[T]):
    reading: Reading
    choice: str
    result: T | None
    problem: str | None = None


def _otherwise(file: TariffFile, work: Callable[[Tariff], T], topic: str) -> Iterator[Otherwise[T]]:
    """`topic` is one audit's section of the file, or empty for the payment terms."""
    readings = {reading.name: reading for reading in file.tariff.readings}
    for name, choice, tariff in file.other_readings():
        topics = readings[name].bears_on
        if any(t.startswith(topic) if topic else not t.startswith("audits") for t in topics):
            try:
                yield Otherwise(readings[name], choice, work(tariff))
            except InvalidError as error:
                yield Otherwise(readings[name], choice, None, str(error))


def calculator(request: Request) -> Reply:
    context, statement, others = request.context, None, []
    tariff = tariff_field(request)
    has_escrow = any(asks_for_escrow(context, each) for each in tariff.options)
    claim = tuple(each for each in _CLAIM if has_escrow or each.name != "escrowed_on")
    fields = [
        tariff,
        Field("as_of", "As of", "date", required=True),
        Field("bill", "Bill", "group", fields=_BILL),
        Field("payments", "Payments", "rows", fields=_PAYMENT, noun="payment"),
        Field("claims", "Claims", "rows", fields=claim, noun="claim"),
    ]
    linked = "bill.amount" in request.query
    initial = {"as_of": context.today_everywhere(), "tariff": request.query.get("tariff")}
    form = Form(request, fields, None if linked else initial)
    if form.submitted or (linked and not request.posted):
        with form.showing_faults():
            case = parse(Quote, {"bill": {}} | form.body())
            bill_date = case.bill.bill_date
            refuse_if_any(not_before("as_of", case.as_of, "the bill date", bill_date))
            statement = quote(context, case)
            others = list(_otherwise(context.tariffs.file(case.tariff), case.settle, ""))
    example = to("calculator", **_EXAMPLE)
    return form.page("calculator.html", statement=statement, others=others, example=example)


def audits(request: Request) -> Reply:
    tariffs, names = request.context.tariffs, names_in_use(request)
    kinds = [
        (
            kind,
            title_of(kind),
            shape.__doc__,
            [i for i in names if kind in tariffs.audits_of(i)],
        )
        for kind, shape in KINDS.items()
    ]
    return request.render("audits.html", kinds=kinds, tariffs=names)


def run_audit(request: Request, tariff_id: str, kind: str) -> Reply:
    context, result, others = request.context, None, []
    if (
        tariff_id not in tariff_names(request)
        or kind not in context.tariffs[tariff_id].audits.kinds()
    ):
        raise NotFoundError("There is no such check under that tariff.")
    file = context.tariffs.file(tariff_id)
    form = Form(request, audit_fields(file.tariff, kind))
    if form.submitted:
        with form.showing_faults():
            case = parse(AuditCase, form.body() | {"tariff": tariff_id, "kind": kind})
            result = audit_case(context, case)
            others = list(_otherwise(file, lambda each: audit(each, case.facts), f"audits.{kind}"))
    about = {"title": title_of(kind), "lead": KINDS[kind].__doc__, "tariff": file.tariff}
    return form.page("audit.html", result=result, others=others, **about)
