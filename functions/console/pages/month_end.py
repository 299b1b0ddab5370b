"""Month end: billing runs, the close of a month, and the cut-over that comes before both."""

from console.addresses import to
from console.fields import Field
from console.forms import EditForm, Form
from console.replies import Reply, hand_over
from console.request import Request
from console.words import day, month
from tariffdesk.rules.balance import added
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.books import Close, NewBillingRun, NewCutover
from tariffdesk.workflow.billing import cutover
from tariffdesk.workflow.ledger import billing_runs
from tariffdesk.workflow.reports import closing
from tariffdesk.workflow.reports.month_end import get_month_end, get_unsent, opening_balances

HOME = to("month-end")
BACK = ("Month end", HOME)


def index(request: Request) -> Reply:
    now, runs, months = request.side_by_side(
        now=lambda own: get_month_end(own.context),
        runs=lambda own: billing_runs.list_billing_runs(own.context, own.page_query("runs", 8)),
        months=lambda own: closing.list_periods(own.context, own.page_query("months", 12)),
    ).values()
    under_way = (
        (now.cutover.status == "posting" and not now.cutover.problem)
        or any(each.status == "closing" and not each.problem for each in months.data)
        or any(run.status == "collecting" for run in runs.data)
    )
    return request.render("month_end.html", now=now, runs=runs, months=months, under_way=under_way)


def run_billing(request: Request) -> Reply:
    hint = "Entries that were posted before this day count as sent already."
    asked = [Field("date_from", "Send entries posted from", "date", hint, required=True)]
    form = Form(request, asked if get_month_end(request.context).needs_first_day else [])

    def save() -> str:
        billing_runs.start_billing_run(request.context, form.parse(NewBillingRun))
        return HOME

    return form.submit(save) or form.page(
        "billing_run.html", back=BACK, unsent=get_unsent(request.context)
    )


def close(request: Request, period: str) -> Reply:
    closed = closing.get_period(request.context, period)
    hint = "Give one to close over these differences. Leave it blank to check the month again."
    fields = [Field("reason", "Reason", "prose", hint)] if closed.differences else []

    def current() -> dict[str, object]:
        return {"rests_on": closing.get_period(request.context, period).differences}

    form = EditForm(request, fields, current, "list of differences")

    def save() -> str:
        closing.close_period(request.context, period, form.parse(Close))
        return HOME

    lead = (
        "Its late payment charges are posted, and its sheets are checked against each other. If "
        "they agree, its workbook is frozen. It cannot be reopened: whatever is dated in it "
        "afterward goes into the next month."
    )
    about = {"title": f"Close {month(closed.period)}", "back": BACK, "lead": lead, "period": period}
    return form.submit(save) or form.page("close.html", differences=closed.differences, **about)


def workbook(request: Request, period: str) -> Reply:
    return hand_over(closing.get_period_workbook(request.context, period))


def start_cutover(request: Request) -> Reply:
    hint = "The last day that your old books cover, usually a month's last."
    form = Form(request, [Field("date", "Cut-over date", "date", hint, required=True)])
    is_loading = request.context.company.is_loading

    def save() -> str:
        step = cutover.correct_cutover if is_loading else cutover.start_cutover
        answer = step(request.context, form.parse(NewCutover))
        return to("approvals", done="change_proposed") if isinstance(answer, ApprovalView) else HOME

    lead = "Until you finish it, nothing is posted and no carrier is notified."
    words = ("Change the cut-over date", "Save") if is_loading else ("Start a cut-over", "Start")
    return form.submit(save) or form.dialog(*words, BACK, lead)


def finish_cutover(request: Request) -> Reply:
    form, now = Form(request, []), cutover.get_cutover(request.context)

    def save() -> str:
        cutover.finish_cutover(request.context)
        return HOME

    lead = (
        f"Each bill's charges and credits through {day(now.date)} become opening entries, which "
        "never reach the journal or billing. It cannot be undone, so compare the balances first."
    )
    return form.submit(save) or form.dialog("Finish the cut-over", "Go live", BACK, lead)


def show_opening_balances(request: Request) -> Reply:
    as_of, rows, cursor = opening_balances(request.context, request.page_query("cursor", 25))
    total = added(row.balance for row in rows)
    return request.render(
        "opening_balances.html", as_of=as_of, rows=rows, cursor=cursor, total=total
    )
