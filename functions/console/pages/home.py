"""The first page: a new stack's checklist, and after that what needs each role today."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

from console.addresses import to
from console.forms import Form
from console.replies import Reply, redirect
from console.request import Request
from console.words import counted, money, month
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.batches import BatchQuery
from tariffdesk.schemas.claims import ClaimQuery, Status
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.remittances import RemittanceQuery
from tariffdesk.workflow.admin import setup
from tariffdesk.workflow.admin.oversight import LATELY
from tariffdesk.workflow.approvals import list_own_requests
from tariffdesk.workflow.billing.remittance_views import list_remittances
from tariffdesk.workflow.claims.batches.views import claims_in_waiting_batches, list_batches
from tariffdesk.workflow.claims.in_dispute import sum_unresolved
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.collecting.worklist import steps_due
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.pending_views import count_waiting
from tariffdesk.workflow.reports.audit import resolved_lately
from tariffdesk.workflow.reports.month_end import get_month_end
from tariffdesk.workflow.reports.overview import get_overview
from tariffdesk.workflow.roles import ADMIN, FINANCE

# A list is counted only this far, so that the page reads little however much waits.
MOST_COUNTED = 50
_SETUP_STEPS = {
    "company": "name the company",
    "people": "invite an approver and a second person in finance",
    "controls": "choose the controls",
    "tariff": "add your tariff",
    "history": "import your accounts",
}


class Task(NamedTuple):
    title: str
    about: str
    address: str
    # How many there are, such as "3" or "50+".
    how_many: str = ""


def _count(number: int, has_more: object = False) -> str:
    return f"{number:,}{'+' if has_more else ''}"


def _approvals(context: Context) -> Iterator[Task]:
    if waiting := count_waiting(context, MOST_COUNTED + 1):
        count = _count(min(waiting, MOST_COUNTED), waiting > MOST_COUNTED)
        yield Task("Approve proposals", "Nothing is posted until you do.", to("approvals"), count)


def _sent_back(context: Context) -> Iterator[Task]:
    own = list_own_requests(context, PageQuery(limit=MOST_COUNTED)).data
    since = context.now - LATELY
    if back := [p for p in own if p.status == "sent_back" and (p.decided_at or since) > since]:
        about = "An approver sent these back in the last two weeks."
        yield Task("Look again at your proposals", about, to("proposals"), _count(len(back)))


def _batches_sent_back(context: Context) -> Iterator[Task]:
    latest = list_batches(context, BatchQuery(status="sent_back", limit=MOST_COUNTED)).data
    name, since = context.actor.name, context.now - LATELY
    for batch in latest:
        if batch.proposed_by == name != batch.sent_back_by and batch.proposed_at > since:
            about = f"Your batch of {counted(batch.count, 'claim')} was not posted."
            yield Task("Look again at your batch", about, to("batches", batch.id))


def _assigned(context: Context) -> Iterator[Task]:
    name = context.actor.name
    if (sums := sum_unresolved(context, ClaimQuery(assignee=name))) and sums.claims:
        about, address = f"{money(sums.amount)} is in dispute.", to("claims", assignee=name)
        yield Task("Work on the claims assigned to you", about, address, _count(sums.claims))


def _to_resolve(context: Context) -> Iterator[Task]:
    by_status = get_overview(context).by_status
    batched = (
        " Any that wait in a batch are counted too." if claims_in_waiting_batches(context) else ""
    )
    titles = {"escalated": "Resolve appealed or reopened claims", "open": "Resolve open claims"}
    for status, title in titles.items():
        if (sums := by_status.get(status)) and sums.claims:
            about = f"{money(sums.amount)} is in dispute.{batched}"
            yield Task(title, about, to("claims", status=status), _count(sums.claims))


def _unapplied(context: Context) -> Iterator[Task]:
    page = list_remittances(context, RemittanceQuery(unapplied=True, limit=MOST_COUNTED))
    if page.data:
        cash = money(sum((each.unapplied for each in page.data), ZERO))
        about = f"{'Over ' if page.next_cursor else ''}{cash} is not yet on any bill."
        count = _count(len(page.data), page.next_cursor)
        yield Task("Apply payments", about, to("remittances", unapplied="true"), count)


def _to_collect(context: Context) -> Iterator[Task]:
    due, address = steps_due(context), to("collections")
    if due is None:
        yield Task("Look over collections", "There are too many bills to add up here.", address)
        return
    for title, is_broken in (("Follow up broken promises", True), ("Chase carriers", False)):
        if rows := [row for row in due if row.promise_broken == is_broken]:
            about = f"{money(sum((row.past_due for row in rows), ZERO))} is past due."
            yield Task(title, about, address, _count(len(rows)))


def _month_end(context: Context) -> Iterator[Task]:
    now, address = get_month_end(context), to("month-end")
    if now.cutover.status == "loading":
        yield Task("Finish the cut-over", "Nothing is posted until it is finished.", address)
        return
    if now.has_unsent:
        yield Task("Run billing", "Credits or charges have not been sent to billing.", address)
    if now.has_ended and now.first_open.status == "open" and context.actor.role == "approver":
        yield Task(f"Close {month(now.first_open.period)}", "The month has ended.", address)


def _carriers_own(status: Status, title: str, about: str, context: Context) -> Iterator[Task]:
    page = list_claims(context, ClaimQuery(status=status, limit=MOST_COUNTED))
    if page.data:
        count = _count(len(page.data), page.next_cursor)
        yield Task(title, about, to("claims", status=status), count)


def _decided(context: Context) -> Iterator[Task]:
    if resolved_lately(context, LATELY.days):
        about = "Finance has resolved claims of yours in the last two weeks."
        yield Task("Read the decisions", about, to("claims", status="resolved"))


def _unnamed(context: Context) -> Iterator[Task]:
    if not context.settings.company_name:
        about = "Until you do, notices and statements name no sender."
        yield Task("Name the company", about, to("settings", "company"))


def _to_examine(_: Context) -> Iterator[Task]:
    yield Task(
        "Read the audit trail", "Who changed money, and who approved.", to("reports", "audit")
    )
    yield Task("Examine the closed months", "Each has its frozen workbook.", to("month-end"))


Finder = Callable[[Context], Iterator[Task]]
_ANALYST: tuple[Finder, ...] = (
    _sent_back,
    _batches_sent_back,
    _assigned,
    _to_resolve,
    _unapplied,
    _to_collect,
    _month_end,
)
_FINDERS: dict[str, tuple[Finder, ...]] = {
    "analyst": _ANALYST,
    "approver": (_approvals, *_ANALYST),
    "auditor": (_to_examine,),
    "admin": (_sent_back, _unnamed),
    "carrier": (
        partial(
            _carriers_own,
            "awaiting_carrier",
            "Answer finance's questions",
            "These claims wait for your reply.",
        ),
        partial(
            _carriers_own,
            "incomplete",
            "Complete your claims",
            "Each claim says what it lacks. It may earn no interest until it is complete.",
        ),
        _decided,
    ),
}


def home(request: Request) -> Reply:
    actor = request.context.actor
    # The list of claims had this address before, with its filters in the query.
    if request.query.keys() - {"done"} and actor.role != "admin":
        return redirect(to("claims") + request.address.removeprefix(request.path))

    def found_by(find: Finder) -> Callable[[Request], list[Task]]:
        return lambda own: list(find(own.context))

    sets_up = actor.role in ADMIN | FINANCE
    found = request.side_by_side(
        checklist=lambda own: setup.get_checklist(own.context) if sets_up else None,
        **{str(at): found_by(find) for at, find in enumerate(_FINDERS[actor.role])},
    )
    if checklist := found.pop("checklist"):
        return request.render("setup.html", checklist=checklist)
    return request.render("today.html", tasks=list(chain(*found.values())))


def go_live(request: Request) -> Reply:
    form, checklist = Form(request, []), setup.get_checklist(request.context)

    def save() -> str:
        setup.go_live(request.context)
        return to(done="live")

    lead = "This puts the setup list away for everyone, and cannot be undone."
    done = checklist.done if checklist else {}
    if left := [_SETUP_STEPS[name] for name in done if not done[name]]:
        lead += f" You have yet to {'; '.join(left)}."
    return form.submit(save) or form.dialog("Go live", "Go live", ("Set up", to()), lead)
