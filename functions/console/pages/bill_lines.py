"""A bill's lines: reading them, checking them, and disputing the ones that are ticked."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from console import uploads
from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.filing import by_letter, claim_fields
from console.replies import Reply, hand_over, redirect
from console.request import Request
from console.words import money
from tariffdesk.rules.checks.records import BillLine
from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.schemas.bill_lines import DisputedRange, LineQuery
from tariffdesk.schemas.bill_views import BillView
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.disputes import NewDispute
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.workflow.billing.views import get_bill
from tariffdesk.workflow.checks import bill_lines, ticked_lines
from tariffdesk.workflow.checks.whole_bills import check_bill
from tariffdesk.workflow.claims import evidence
from tariffdesk.workflow.claims.disputes import file_dispute
from tariffdesk.workflow.claims.filing import file_unless_filed

PAGE_SIZE = 50
_REACH = (
    Field("from_bill_date", "First bill date", "date"),
    Field("to_bill_date", "Last bill date", "date"),
    Field("whole_circuits", "Dispute every other charge on these circuits too", "flag"),
)
# The bill and its lines give these.
_KNOWN = ("invoice_number", "bill_date", "items", "amount", "escrow_amount", "against")


def _back(bill: BillView) -> tuple[str, str]:
    return f"Lines of invoice {bill.invoice_number}", to("bills", bill.id, "lines")


def show(request: Request, bill_id: str) -> Reply:
    """The search and the pager send the ticks along, so lines can be gathered from many pages."""
    context = request.context
    form = Form(request, [Field("search", "Circuit, USOC, description or amount")])

    def read() -> dict[str, Any]:
        bill, page = get_bill(context, bill_id), None
        with form.showing_faults():
            asked = form.body() | {"limit": PAGE_SIZE, "cursor": request.query.get("cursor")}
            page = bill_lines.list_lines(context, bill_id, form.parse(LineQuery, asked))
        return {
            "bill": bill,
            "page": page,
            "claims": ticked_lines.claims_on_lines(context, bill_id, page.data if page else ()),
            "summary": bill_lines.summarize_lines(context, bill_id),
            "files": evidence.list_invoice_files(context, bill_id, PageQuery()).data,
        }

    ticked = request.every("line")[: ticked_lines.MOST_TICKED + PAGE_SIZE]
    values = context.atomically(read)
    return form.page("bill_lines.html", ticked=ticked, most=ticked_lines.MOST_TICKED, **values)


def download(request: Request, bill_id: str) -> Reply:
    return hand_over(bill_lines.download_lines(request.context, bill_id))


def check(request: Request, bill_id: str) -> Reply:
    bill, found = get_bill(request.context, bill_id), check_bill(request.context, bill_id)
    return request.render("bill_check.html", bill=bill, check=found, back=_back(bill))


def _amount_field(place: int, line: BillLine) -> Field:
    label = line.description or line.usoc or line.rate_element or f"Line {place + 1}"
    hint = " \N{MIDDLE DOT} ".join(filter(None, (line.circuit_id, f"Billed {money(line.amount)}")))
    return Field(f"amounts[{place}]", label[:80], "money", hint, required=True)


def dispute(request: Request, bill_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    if not (ticked := request.every("line")):
        return redirect(to("bills", bill.id, "lines", unticked="yes"))
    lines = ticked_lines.ticked_lines(context, bill.id, ticked)
    amounts = [_amount_field(place, line) for place, line in enumerate(lines)]
    tariff = context.tariffs[bill.tariff]
    about = [
        replace(each, hint="Optional.") if each.name == "reference" else each
        for each in claim_fields(tariff, tariff.required.get(context.today(tariff)))
        if each.name in NewDispute.model_fields and each.name not in _KNOWN
    ]
    about += by_letter(request, "filed_on", "documented_on")
    initial = {field.name: line.amount for field, line in zip(amounts, lines, strict=True)}
    name = {"contact_name": context.actor.name} if context.actor.is_carrier else {}
    form = Form(request, [*amounts, *_REACH, *about], initial | name)

    def record() -> str:
        data = form.body()
        asked = {each.name: data.pop(each.name) for each in _REACH if each.name in data}
        asked["amounts"] = [data.pop(each.name, "") for each in amounts]
        reach = form.parse(DisputedRange, asked)
        refuse_if_any(_faults(reach, lines))
        ticks = list(map(ticked_lines.Tick, lines, reach.amounts))
        between = _between(reach, bill.bill_date)
        bills = ticked_lines.disputed_bills(context, bill.id, ticks, between, reach.whole_circuits)
        if not bills:
            raise invalid("", "The bill was voided. Dispute the bill that replaces it.")
        data["account_number"] = bill.account_number
        listed = [each.model_dump(mode="json", exclude_none=True) for each in bills]
        if len(listed) == 1:
            claim, is_new = file_unless_filed(context, form.parse(Notice, data | listed[0]))
            return to("claims", claim.id, done="filed" if is_new else "filed_already")
        # A dispute's claims are joined by their reference, so it must have one.
        circuit = (lines[0].circuit_id or bill.invoice_number)[:40]
        data = {"reference": f"{circuit} {context.now:%Y-%m-%d %H:%M}", "bills": listed} | data
        return to("disputes", file_dispute(context, form.parse(NewDispute, data)).id)

    return form.submit(record) or form.page(
        "dispute_lines.html",
        bill=bill,
        ticked=ticked,
        back=(_back(bill)[0], to("bills", bill.id, "lines") + "?line=" + "&line=".join(ticked)),
        amounts=[each.name for each in amounts],
        about=[each.name for each in about],
    )


def _faults(reach: DisputedRange, lines: list[BillLine]) -> list[Fault]:
    return [
        Fault(f"amounts[{place}]", f"must be at most the {money(line.amount)} that was billed")
        for place, (line, amount) in enumerate(zip(lines, reach.amounts, strict=True))
        if amount > line.amount
    ]


def _between(reach: DisputedRange, bill_date: date) -> tuple[date, date] | None:
    """A range with only one end runs from or to this bill."""
    if not (reach.from_bill_date or reach.to_bill_date):
        return None
    first, last = reach.from_bill_date or bill_date, reach.to_bill_date or bill_date
    if last < first:
        raise invalid("to_bill_date", "must not lie before the first bill date")
    return first, last


def attach(request: Request, bill_id: str) -> Reply:
    bill = get_bill(request.context, bill_id)
    form = Form(request, [Field("internal", "Internal: the carrier never sees it", "flag")])
    start = partial(evidence.begin_invoice_file, request.context, bill_id)
    folder = to("bills", bill_id, "evidence")
    return uploads.take_evidence(form, start, folder, "attach.html", back=_back(bill), owner="bill")


def confirm_file(request: Request, bill_id: str, evidence_id: str) -> Reply:
    evidence.confirm_invoice_file(request.context, bill_id, evidence_id)
    return redirect(to("bills", bill_id, "lines", done="attached"))


def download_file(request: Request, bill_id: str, evidence_id: str) -> Reply:
    return hand_over(evidence.download_invoice_file(request.context, bill_id, evidence_id))
