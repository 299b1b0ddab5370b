"""A batch: what its approver sees, its progress, and the notice that a carrier gets."""

from functools import partial

from console import uploads
from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.approvals import version_seen
from console.replies import Reply, RequestError, hand_over, redirect, status_for
from console.request import Request
from tariffdesk.rules.errors import RefusalError
from tariffdesk.schemas.batches import BatchQuery, LineQuery, NoticeQuery, TakeOut
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.claims.batches import agreements, downloads, notices, proposing, views
from tariffdesk.workflow.errors import ConflictError, ForbiddenError
from tariffdesk.workflow.notifications.owed_text import batch_sentences

LINES_A_PAGE = 50
LINES_PRINTED = 500
EXCEPTIONS = {
    "time_barred": "Time-barred",
    "missed_deadline": "Missed deadline",
    "incomplete": "Incomplete",
    "awaiting_carrier": "Awaiting the carrier",
    "replaces_resolution": "Replaces a resolution",
    "repeated_charge": "Charge claimed twice",
    "repeats_decided": "Repeats a decided claim",
    "against_charges": "Against late payment charges",
    "turned_down": "An approver turned it down before",
    "circuit_changed": "Circuit record changed after filing",
    "above_records": "More than the records support",
    "above_audit": "More than the tariff supports",
    "below_audit": "Less than the tariff supports",
    "partly_audited": "Has items not checked against the tariff",
}


def index(request: Request) -> Reply:
    query = parse(BatchQuery, {"limit": 25, "cursor": request.query.get("cursor")})
    return request.render("batches.html", page=views.list_batches(request.context, query))


def show(request: Request, batch_id: str, refusal: RefusalError | None = None) -> Reply:
    context, wanted = request.context, {"limit": LINES_A_PAGE}
    wanted_lines = {name: request.query.get(name) for name in ("cursor", "exceptions")}
    query = parse(LineQuery, wanted | {name: v for name, v in wanted_lines.items() if v})

    def read() -> dict[str, object]:
        batch = views.get_batch(context, batch_id)
        under_way = batch.status in ("preparing", "posting")
        lines = None if under_way else views.list_batch_lines(context, batch_id, query)
        return {"batch": batch, "under_way": under_way, "lines": lines}

    return request.render(
        "batch.html",
        status_for(refusal) if refusal else 200,
        refusal=refusal,
        only_exceptions=query.exceptions,
        EXCEPTIONS=EXCEPTIONS,
        **context.atomically(read),
    )


def approve(request: Request, batch_id: str) -> Reply:
    approval = version_seen(request.sent.get("version", ""))

    def post() -> str:
        return to("batches", proposing.approve_batch(request.context, batch_id, approval).id)

    try:
        return redirect(request.once(post))
    except (ConflictError, ForbiddenError) as error:
        return show(request, batch_id, error)


def take_out(request: Request, batch_id: str) -> Reply:
    def take() -> str:
        if not request.every("claim"):
            raise RequestError(422, "Select the claims to take out first.")
        leaving = parse(TakeOut, {"claims": request.every("claim")})
        return to("batches", proposing.take_out(request.context, batch_id, leaving).id)

    try:
        return redirect(request.once(take))
    except (ConflictError, RequestError) as error:
        return show(request, batch_id, error)


def _back(request: Request, batch_id: str) -> tuple[str, str]:
    return "The batch", to("batches", views.get_batch(request.context, batch_id).id)


def send_back(request: Request, batch_id: str) -> Reply:
    back = _back(request, batch_id)
    form = Form(request, [Field("reason", "Why you send it back", "prose", required=True)])

    def drop() -> str:
        proposing.send_batch_back(request.context, batch_id, form.parse(Reason))
        return back[1]

    lead = "Its claims stay as they are, and it can be revised. The carrier sees none of this."
    return form.submit(drop) or form.dialog("Send the batch back", "Send back", back, lead)


def attach(request: Request, batch_id: str) -> Reply:
    back, form = _back(request, batch_id), Form(request, [])
    start = partial(agreements.begin_agreement, request.context, batch_id)
    folder = to("batches", batch_id, "agreement")
    return uploads.take_evidence(form, start, folder, "attach_agreement.html", back=back)


def confirm(request: Request, batch_id: str, upload_id: str) -> Reply:
    batch = agreements.confirm_agreement(request.context, batch_id, upload_id)
    return redirect(to("batches", batch.id, done="attached"))


def agreement(request: Request, batch_id: str) -> Reply:
    return hand_over(agreements.download_agreement(request.context, batch_id))


def download(request: Request, batch_id: str) -> Reply:
    return hand_over(downloads.download_batch_lines(request.context, batch_id))


def _whose(request: Request) -> NoticeQuery:
    return parse(NoticeQuery, {"carrier": request.query.get("carrier")})


def notice(request: Request, batch_id: str) -> Reply:
    context, whose = request.context, _whose(request)
    found, lines = context.atomically(
        lambda: (
            notices.get_batch_notice(context, batch_id, whose),
            notices.notice_lines(context, batch_id, whose),
        )
    )
    return request.render(
        "batch_notice.html",
        notice=found,
        lines=[each.line for each in lines[:LINES_PRINTED]],
        later=[each for each in lines if each.replaced_on or each.since][:LINES_PRINTED],
        sentences=list(batch_sentences(found)),
    )


def notice_download(request: Request, batch_id: str) -> Reply:
    return hand_over(downloads.download_notice_lines(request.context, batch_id, _whose(request)))
