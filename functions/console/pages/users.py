"""People: inviting, changing and disabling them. One is named in the query."""

from dataclasses import replace

from console.addresses import to
from console.choices import carrier_field, new_carrier_field, with_new_carrier
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.approval_requests import outcome
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.users import NewUser, UserCorrection, UserView
from tariffdesk.workflow.admin import users
from tariffdesk.workflow.admin.oversight import past_changes, waiting_changes
from tariffdesk.workflow.admin.user_rules import NO_APPROVER

ROLES = {
    "analyst": "Analyst",
    "approver": "Approver",
    "auditor": "Auditor",
    "carrier": "Carrier's staff",
    "admin": "Admin",
}
_ABOUT_ROLES = (
    "Analysts and approvers work on claims and money, and an auditor only reads them. A carrier's "
    "staff see that carrier's bills and claims. An admin manages people and settings."
)
_REASON = Field("reason", "Reason", "prose")
_BACK = ("People", to("users"))


def _fields(request: Request, current: str | None = None) -> list[Field]:
    carrier = carrier_field(request, hint="Only for a carrier's staff.")
    # Staff can be invited before their carrier has an account.
    options = {**carrier.options, **({current: current} if current else {})}
    return [
        Field("email", "E-mail address", hint="For the invitation and password resets."),
        Field("role", "Role", "choice", _ABOUT_ROLES, required=True, options=ROLES),
        replace(carrier, options=options),
        new_carrier_field("Its accounts will take this spelling."),
        _REASON,
    ]


def _named(request: Request) -> UserView:
    return users.get_user(request.context, request.query.get("name", ""))


def _after(answer: UserView | ApprovalView, done: str) -> str:
    return to("users", done=outcome(answer, done))


def index(request: Request) -> Reply:
    context = request.context
    steps = request.page_query("steps", limit=10)
    return request.render(
        "users.html",
        page=users.list_users(context, request.page_query()),
        waiting=waiting_changes(context, "user"),
        history=past_changes(context, "user", steps),
    )


def add(request: Request) -> Reply:
    name = Field("name", "User name", hint="What they sign in with.", required=True)
    email, *rest = _fields(request)
    form = Form(request, [name, replace(email, required=True), *rest])

    def save() -> str:
        user = form.parse(NewUser, with_new_carrier(form.body()))
        return _after(users.add_user(request.context, user), "invited")

    lead = "Once an approver exists, one must approve each new analyst, approver or auditor."
    return form.submit(save) or form.dialog("Invite someone", "Invite", _BACK, lead)


def correct(request: Request) -> Reply:
    user = _named(request)
    form = EditForm(request, _fields(request, user.carrier), lambda: dict(_named(request)), "user")

    def save() -> str:
        data = with_new_carrier(form.body())
        if data.get("role") != "carrier" and data.get("carrier") == user.carrier:
            data["carrier"] = None
        change = form.parse(UserCorrection, data)
        return _after(users.correct_user(request.context, user.name, change), "amended")

    return form.submit(save) or form.page("user.html", user=user)


def disable(request: Request) -> Reply:
    user, form = _named(request), Form(request, [_REASON])

    def save() -> str:
        change = form.parse(UserCorrection, form.body() | {"disabled": True})
        return _after(users.correct_user(request.context, user.name, change), "disabled")

    lead = "They are signed out at once, and what they did stays on record."
    if users.is_last_approver(request.context, user.name):
        lead += f" This is the last approver. {NO_APPROVER}"
    return form.submit(save) or form.dialog(f"Disable {user.name}", "Disable", _BACK, lead)


def enable(request: Request) -> Reply:
    name, change = _named(request).name, UserCorrection(disabled=False)
    return redirect(
        request.once(lambda: _after(users.correct_user(request.context, name, change), "amended"))
    )


def invite_again(request: Request) -> Reply:
    name = _named(request).name
    return redirect(
        request.once(lambda: _after(users.invite_again(request.context, name), "invited"))
    )
