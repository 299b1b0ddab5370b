"""Going live: history is loaded with nothing posted, and then becomes the opening balances."""

from functools import partial
from itertools import islice

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.books import CutoverView, NewCutover
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.billing.jobs import GoingLive
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.store.company import Company, Cutover, change_company
from tariffdesk.store.ledger.entries import first_posting
from tariffdesk.store.ledger.worklists import ListedBill, listed_in
from tariffdesk.store.reading import BATCH
from tariffdesk.store.reports.periods import periods
from tariffdesk.store.steps import Step, history_of
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.claims.past_resolutions import settle_afresh
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.ledger.adjustments import in_words
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tariffdesk.workflow.ledger.month_end import (
    advance_opening,
    is_posting_claims,
    match_afterwards,
    naming,
)
from tariffdesk.workflow.ledger.true_up import true_up_batch
from tariffdesk.workflow.pending import pending
from tariffdesk.workflow.roles import APPROVER, SYSTEM

# A company has one cut-over, and so one such job.
JOB_ID = "cutover"
BILLS_A_BATCH = 25
MOST_NAMED = 5
_STARTED = "cutover.started"


def cutover_view(context: Context) -> CutoverView:
    job, cutover = context.tx.get(GoingLive, GoingLive.at(JOB_ID)), context.company.cutover
    return CutoverView(
        status=cutover.status if cutover else "live",
        date=cutover.date if cutover else None,
        problem=job.problem if job else None,
    )


def why_no_cutover(company: Company) -> str | None:
    """Return why a cut-over can no longer begin, or None if it can."""
    if company.cutover:
        return f"There has been a cut-over already, as of {company.cutover.date}."
    if company.has_entries or first_posting():
        return "A cut-over needs an empty ledger, and entries have been posted."
    if any(period.status != "open" for period in periods()):
        return "A cut-over must come before the first close of a month."
    return None


@use_case(APPROVER)
def get_cutover(context: Context) -> CutoverView:
    """Read how far the cut-over has come. With none, the status is `live`."""
    return cutover_view(context)


@use_case(APPROVER)
def start_cutover(context: Context, new: NewCutover) -> CutoverView | ApprovalView:
    """Begin to load history. Nothing is posted or announced until the cut-over is finished.

    Once the company is live, or has a claim, another approver must agree.
    """
    if reason := why_no_cutover(context.company):
        raise ConflictError(reason)
    return _set_or_propose(context, new, in_use=any(claims_matching(ClaimQuery()).records(batch=1)))


@use_case(APPROVER)
def correct_cutover(context: Context, new: NewCutover) -> CutoverView | ApprovalView:
    """Change the date of a cut-over that is loading. If its start needed approval, so does this."""
    if not context.company.is_loading:
        raise ConflictError("Only a cut-over that is still loading can change its date.")
    if (cutover := context.company.cutover) and cutover.date == new.date:
        return cutover_view(context)
    return _set_or_propose(context, new, in_use=False)


def _set_or_propose(
    context: Context, new: NewCutover, *, in_use: bool
) -> CutoverView | ApprovalView:
    """A cut-over closes claims with no approval, so one person may begin it only on a new stack."""
    if new.date > (today := context.today_everywhere()):
        raise invalid("date", f"must not lie in the future; today is {today}")
    if in_use or any(map(_shows_use, history_of(Company.at()))):
        summary = f"Load history in a cut-over as of {in_words(new.date)}"
        return approvals.request_view(approvals.propose(context, "cutover", new, summary))
    _set_date(context, new)
    return cutover_view(context)


def _shows_use(step: Step) -> bool:
    was_approved = "proposed_by" in (step.entry.details or {})
    return step.entry.type == "settings.live" or (step.entry.type == _STARTED and was_approved)


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """Begin an approved cut-over, or change its date."""
    if not context.company.is_loading and (reason := why_no_cutover(context.company)):
        raise ConflictError(reason)
    _set_date(context, NewCutover.model_validate_json(request.payload))


def _set_date(context: Context, new: NewCutover) -> None:
    cutover = Cutover(date=new.date, status="loading")
    company = change_company(context.tx, cutover=cutover, first_open=month_end(new.date) + DAY)
    record(context, _STARTED, company, details={"date": new.date}, internal=True)


@use_case(APPROVER)
def finish_cutover(context: Context) -> CutoverView:
    """Post every bill's opening entries, and go live."""
    job, cutover = context.tx.get(GoingLive, GoingLive.at(JOB_ID)), context.company.cutover
    if cutover is None:
        raise ConflictError("No cut-over has begun.")
    if job is None:
        # Whatever changed a balance afterwards would be posted and billed as new.
        unfinished = (each.sentence for each in pending(context) if each.operation.changes_balance)
        if left := list(islice(unfinished, MOST_NAMED)):
            raise ConflictError(f"The history is not all loaded: {'; '.join(left)}.")
        company = change_company(context.tx, cutover=cutover.but(status="posting"))
        record(context, "cutover.finished", company, details={"date": cutover.date}, internal=True)
        job = GoingLive(id=JOB_ID, status="posting", **jobs.asked_now(context))
    elif not job.problem:
        raise ConflictError("The cut-over has been finished already.")
    jobs.start(context, job.but(problem=None))
    return cutover_view(context)


def go_live(job_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(GoingLive, _advance, job_id, has_time, defers_follow_ups=True)


def _advance(context: Context, job: GoingLive) -> GoingLive:
    context.actor, undo = SYSTEM, context.tx.savepoint()
    try:
        return _list_earlier_bills(context, job) if job.listing else _post(context, job)
    except InvalidError as error:
        undo()
        return job.but(problem=str(error))


def _list_earlier_bills(context: Context, job: GoingLive) -> GoingLive:
    def put_on_list(row: tuple[str, Bill]) -> str:
        after, listed = row
        if not listed.opening:
            ledger = open_ledger(context, listed.id)
            if not (ledger.bill.opening or ledger.bill.entries):
                ledger.note(opening=True, posted_through=None)
        return after

    rows = list(islice(bills_of().records(job.after), BATCH))
    context.tx.prefetch(*(bill.key for _, bill in rows if not bill.opening))
    done = jobs.fill(context, rows, put_on_list)
    return job.but(after=done[-1]) if done else job.but(listing=False, after=None)


def _post(context: Context, job: GoingLive) -> GoingLive:
    """Bills leave the list as they are done, so it is always read from its start."""
    rows = islice(listed_in("OPENING").records(batch=BILLS_A_BATCH), BILLS_A_BATCH)
    if listed := [each for _, each in rows]:
        context.tx.prefetch(*(Bill.at(each.bill_id) for each in listed))
        jobs.fill(context, listed, partial(_open, context))
        return job
    if cutover := context.company.cutover:
        change_company(context.tx, cutover=cutover.but(status="live"))
    return job.but(status="live")


def _open(context: Context, listed: ListedBill) -> None:
    """Takes a bill as far as one transaction can."""
    ledger = open_ledger(context, listed.bill_id)
    with naming(ledger.bill):
        if ledger.bill.claims_may_wait:
            match_afterwards(ledger)
        elif is_posting_claims(ledger.bill):
            true_up_batch(ledger)
        elif (after := settle_afresh(ledger, listed.after)) is not None:
            context.tx.put(listed.but(after=after))
        else:
            while ledger.bill.opening and advance_opening(ledger):
                pass
            if not (ledger.bill.opening or is_posting_claims(ledger.bill)):
                context.tx.delete(listed)
