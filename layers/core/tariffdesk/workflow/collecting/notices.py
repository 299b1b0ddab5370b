"""Reminders and notices of discontinuance: drafted, approved, sent by a person, and cured."""

from tariffdesk.rules.errors import invalid, refuse_if_any
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.collecting import (
    CollectionNoticeQuery,
    CollectionNoticeView,
    Demand,
    Mailing,
    NewCollectionNotice,
    NoticeStatus,
)
from tariffdesk.schemas.fields import PageQuery, not_before
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.carriers import CollectionNotice, notices_to
from tariffdesk.store.records import new_id
from tariffdesk.workflow import approvals
from tariffdesk.workflow.collecting.carriers import addressee, carrier_for, file_of, note_step
from tariffdesk.workflow.collecting.debtors import Debtor, demanding, read_debtor, together
from tariffdesk.workflow.collecting.demands import (
    TITLES,
    covered,
    demand_for,
    right_under,
    today_under,
)
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID
from tariffdesk.workflow.reports.delivery import ANSWER_SECONDS
from tariffdesk.workflow.roles import ANYONE, APPROVER, FINANCE
from tariffdesk.workflow.settings import mail_sender

# The worklist follows this many of a carrier's latest notices.
NOTICES_FOLLOWED = 12


def _notice_for(context: Context, notice_id: str) -> CollectionNotice:
    notice = context.tx.get(CollectionNotice, CollectionNotice.at(notice_id[:LONGEST_ID]))
    if notice is None or not _is_seen(context, notice):
        raise NotFoundError(f"There is no notice {notice_id[:LONGEST_ID]}.")
    return notice


def _is_seen(context: Context, notice: CollectionNotice) -> bool:
    actor = context.actor
    return actor.sees(notice.carrier) and bool(notice.sent_on or not actor.is_carrier)


def _step_reached(context: Context, notice: CollectionNotice) -> NoticeStatus:
    """A notice whose approval request was sent back is withdrawn."""
    if notice.approval_id and notice.status == "pending_approval":
        is_dropped = approvals.request_for(context, notice.approval_id).status == "sent_back"
        return "withdrawn" if is_dropped else notice.status
    return notice.status


def _has_left_tariff(debtor: Debtor, demand: Demand) -> bool:
    listed = {each.account_number for each in demand.bills}
    tariffs = {each.tariff for each in debtor.accounts if each.account_number in listed}
    return bool(demand.tariff and tariffs - {demand.tariff})


def _caution(notice: CollectionNotice, debtor: Debtor) -> str | None:
    """A carrier can pay all that was demanded and still owe on the bills that are listed.

    Its check may go to other bills, or a credit that the notice took off may be used elsewhere.
    """
    paid = notice.overdue - debtor.overdue_on(notice.demand.dated)
    if paid < notice.demand.past_due:
        return None
    return (
        f"The carrier's overdue bills have fallen by ${paid:,.2f} since this notice, so it may "
        "have paid the sum demanded. Check where its payments and credits went."
    )


def view_of(context: Context, notice: CollectionNotice, debtor: Debtor) -> CollectionNoticeView:
    """Show the notice as it was drafted, and what has become of its dollars since."""
    demand, status = notice.demand, _step_reached(context, notice)
    left = min(demand.past_due, debtor.must_be_known().still_owes(notice.demanded))
    outdated = None
    if status in ("pending_approval", "ready"):
        to = addressee(context, notice.carrier)
        if left < demand.past_due:
            outdated = f"Of the ${demand.past_due:,.2f} that it demands, ${left:,.2f} is past due."
        elif to != demand.to.model_copy(update={"email": to.email}):
            outdated = "The carrier's name or address has changed."
        elif right_under(context, demand.tariff) != notice.terms:
            outdated = "The tariff's clause has changed."
        elif _has_left_tariff(debtor, demand):
            outdated = "An account that it lists is now under another tariff."
    if not left and status != "withdrawn":
        status = "cured"
    terms, sent_on = notice.terms, notice.sent_on
    kept = {"id", "carrier", "proposed_by", "approved_by", "sent_on", "tracking_number"}
    return CollectionNoticeView(
        **dict(demand),
        **notice.model_dump(include=kept),
        status=status,
        approval_id=notice.approval_id if status == "pending_approval" else None,
        still_past_due=left,
        outdated=outdated,
        caution=_caution(notice, debtor) if status == "sent" else None,
        may_act_on=terms.may_act_on(sent_on) if terms and sent_on and status == "sent" else None,
    )


def _view(context: Context, notice: CollectionNotice) -> CollectionNoticeView:
    return view_of(context, notice, read_debtor(context, notice.carrier))


def _must_be_current(context: Context, notice: CollectionNotice) -> None:
    if why := _view(context, notice).outdated:
        raise ConflictError(f"The notice is out of date. {why} Withdraw it.")


def _save(
    context: Context, step: str, notice: CollectionNotice, text: str | None = None, **more: object
) -> CollectionNotice:
    """Store a step. The carrier hears of none until the notice has been sent."""
    demand = notice.demand
    details = {"notice_id": notice.id, "kind": demand.kind, "past_due": demand.past_due} | more
    internal = notice.sent_on is None
    record(context, f"collection_notice.{step}", notice, text, details=details, internal=internal)
    others = [each for each in file_of(context, notice.carrier).notice_ids if each != notice.id]
    followed = others if step == "withdrawn" else [*others, notice.id][-NOTICES_FOLLOWED:]
    note_step(context, notice.carrier, f"{TITLES[demand.kind]} {step}", notice_ids=tuple(followed))
    return context.tx.put(notice)


@use_case(FINANCE)
def draft_notice(context: Context, new: NewCollectionNotice) -> CollectionNoticeView:
    """Draft a reminder, or propose a notice of discontinuance. Nothing is sent yet."""
    try:
        carrier = carrier_for(context, new.carrier)
    except NotFoundError:
        raise invalid("carrier", "is not on file") from None
    if not carrier.address:
        raise invalid("carrier", "has no address on file")
    if context.company.is_loading:
        raise ConflictError("The cut-over is still loading, so payments may be missing.")
    debtor = read_debtor(context, carrier.id).must_be_known()
    bills, tariff = covered(context, debtor, new)
    demanded, demand = demanding(bills), demand_for(context, carrier, debtor, bills, tariff)
    notice = CollectionNotice(
        id=new_id("ntc"),
        carrier=carrier.id,
        status="ready",
        demand=demand,
        demanded=demanded,
        overdue=debtor.overdue_on(demand.dated),
        terms=right_under(context, tariff),
        proposed_by=context.actor.name,
        ready_on=demand.dated,
    )
    if notice.terms:
        summary = f"Notice of discontinuance to {carrier.name}, under clause {demand.clause}"
        request = approvals.propose(
            context, "discontinuance", new, summary, amount=demand.past_due, job_id=notice.id
        )
        notice = notice.but(status="pending_approval", approval_id=request.id, ready_on=None)
    return view_of(context, _save(context, "drafted", notice), debtor)


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """Make an approved notice ready to send, unless it is out of date."""
    notice = _notice_for(context, request.job_id or "")
    _must_be_current(context, notice)
    today = today_under(context, notice.demand.tariff)
    ready = notice.but(status="ready", approved_by=context.actor.name, ready_on=today)
    _save(context, "approved", ready)


@use_case(APPROVER)
def approve_notice(context: Context, notice_id: str) -> CollectionNoticeView:
    """Approve another person's notice of discontinuance. It is then ready to be mailed."""
    notice = _notice_for(context, notice_id)
    if notice.approval_id is None:
        raise ConflictError("A reminder needs no approval.")
    approvals.approve_request(context, notice.approval_id)
    return _view(context, _notice_for(context, notice_id))


@use_case(FINANCE)
def record_mailing(context: Context, notice_id: str, mailing: Mailing) -> CollectionNoticeView:
    """Record that a notice was sent. The carrier can read it from now on."""
    notice = _notice_for(context, notice_id)
    if (status := _step_reached(context, notice)) != "ready" or notice.ready_on is None:
        said = {"pending_approval": "still waits for approval", "sent": "was already sent"}
        raise ConflictError(f"The notice {said.get(status, 'was withdrawn')}.")
    sent_on, today = mailing.sent_on, today_under(context, notice.demand.tariff)
    # A reminder has no one tariff, so its day may have begun in any of their time zones.
    if sent_on > (today if notice.demand.tariff else context.today_anywhere()):
        raise invalid("sent_on", f"must not lie in the future; today is {today}")
    refuse_if_any(not_before("sent_on", sent_on, "the day the notice was ready", notice.ready_on))
    # A letter that left on an earlier day is a fact, whatever has been paid or claimed since.
    if sent_on >= today or mailing.email:
        _must_be_current(context, notice)
    email = addressee(context, notice.carrier).email if mailing.email else None
    if mailing.email and not (email and mail_sender()):
        why = "this stack sends no e-mail" if email else "the carrier has no e-mail address"
        raise invalid("email", f"cannot be chosen, since {why}")
    sent = notice.but(status="sent", sent_on=sent_on, tracking_number=mailing.tracking_number)
    return _view(context, _save(context, "sent", sent, sent_on=sent_on, emailed_to=email))


@use_case(FINANCE)
def withdraw_notice(context: Context, notice_id: str, why: Reason) -> CollectionNoticeView:
    """Withdraw a notice, sent or not. The company may then no longer act on it."""
    notice = _notice_for(context, notice_id)
    if (status := _step_reached(context, notice)) == "withdrawn":
        raise ConflictError("The notice was already withdrawn.")
    if notice.approval_id and status == "pending_approval":
        approvals.send_request_back(context, notice.approval_id, why)
    return _view(context, _save(context, "withdrawn", notice.but(status="withdrawn"), why.reason))


@use_case(ANYONE)
def get_collection_notice(context: Context, notice_id: str) -> CollectionNoticeView:
    """Read a notice as it was drafted, with what is still past due of it."""
    return _view(context, _notice_for(context, notice_id))


@use_case(ANYONE)
def list_collection_notices(
    context: Context, query: CollectionNoticeQuery
) -> Page[CollectionNoticeView]:
    """List a carrier's reminders and notices, newest first."""
    if not (named := query.carrier or context.actor.carrier):
        raise invalid("carrier", "is required")
    debtor, notices = with_notices(context, carrier_for(context, named).id, query)
    debtor.must_be_known()
    return notices


def with_notices(
    context: Context, carrier: str, query: PageQuery, seconds: float = ANSWER_SECONDS
) -> tuple[Debtor, Page[CollectionNoticeView]]:
    """Read a carrier and a page of its notices. The page is empty if their cure is not known."""
    debtor, (notices, cursor) = together(
        lambda: read_debtor(context, carrier, seconds),
        lambda: notices_to(carrier).page(
            query.limit,
            query.cursor,
            keep=lambda notice: _is_seen(context, notice),
            weigh=lambda notice: len(notice.demand.model_dump_json()),
        ),
    )
    views = [view_of(context, each, debtor) for each in notices if not debtor.problem]
    return debtor, Page(data=views, next_cursor=cursor)
