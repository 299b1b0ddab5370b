"""The settings. Finance reads them, and an admin changes one group at a time."""

from collections.abc import Callable, Mapping
from typing import Any, get_args

from console.addresses import to
from console.fields import Field
from console.forms import EditForm
from console.pages.approval_requests import outcome
from console.replies import Reply
from console.request import Request
from console.words import words
from tariffdesk.schemas.settings import Control, SettingsChange
from tariffdesk.workflow.admin.configuring import CODE_NAMES, change_settings, get_settings
from tariffdesk.workflow.admin.oversight import past_changes, waiting_changes

Values = dict[str, Any]

_COMPANY = (
    Field("company_name", "Name"),
    Field("company_address", "Address", "prose"),
    Field("remit_to", "Send payment to", "prose", "A lockbox or a bank. If blank, the address."),
)
_CONTROLS = (
    Field(
        "approval_threshold",
        "Approval threshold",
        "money",
        "A resolution below this needs no second person. At 0.00, every one does.",
    ),
    Field("refunds", "Refunds need a second person", "flag"),
    Field(
        "corrections",
        "Corrections that change money need a second person",
        "flag",
        "To an account, a bill or a payment, with moves, returns and voids.",
    ),
)
_DEADLINES = (
    Field("answer_days", "Days to answer a claim", "number"),
    Field("escalate_days", "Flag for a manager after", hint="Days, with commas between: 60, 90."),
)
_CODES = tuple(
    Field(name, label, "group", fields=tuple(Field(each, words(each)) for each in CODE_NAMES[name]))
    for name, label in (("journal_accounts", "Account codes"), ("phrase_codes", "Phrase codes"))
)
_BLANK = "A blank field takes the default."


def show(request: Request) -> Reply:
    context = request.context
    steps = request.page_query("steps", limit=10)
    return request.render(
        "settings.html",
        settings=get_settings(context),
        names=CODE_NAMES,
        waiting=waiting_changes(context, "settings"),
        history=past_changes(context, "settings", steps),
    )


def _edit(
    request: Request,
    title: str,
    lead: str,
    fields: tuple[Field, ...],
    as_change: Callable[[Values], Values] = dict,
) -> Reply:
    def shown() -> Values:
        now = get_settings(request.context).model_dump(mode="json")
        days = {"escalate_days": ", ".join(map(str, now["escalate_days"]))}
        return now | dict.fromkeys(now["second_person_for"], True) | days

    reason = Field("reason", "Reason", "prose", rare=True)
    form = EditForm(request, [*fields, reason], shown, "setting")

    def save() -> str:
        now = get_settings(request.context).model_dump(mode="json")
        change = _what_differs(as_change(form.body(clearing=True)), now)
        answer = change_settings(request.context, form.parse(SettingsChange, change))
        done = outcome(answer, "amended")
        return to(done=done) if request.query.get("from") == "setup" else to("settings", done=done)

    return form.submit(save) or form.dialog(title, "Save", ("Settings", to("settings")), lead)


def _what_differs(typed: Values, now: Mapping[str, Any]) -> Values:
    """What was left as it was keeps following the stack's parameter."""
    change = {}
    for name, value in typed.items():
        if name in CODE_NAMES:
            codes = {each: (value or {}).get(each) for each in CODE_NAMES[name]}
            change[name] = _what_differs(codes, now[name])
        # A choice of no controls is on record too, for the checklist.
        elif value != now.get(name) or name == "second_person_for":
            change[name] = value
    return change


def company(request: Request) -> Reply:
    return _edit(request, "Company", "They head notices and statements.", _COMPANY)


def controls(request: Request) -> Reply:
    def as_change(typed: Values) -> Values:
        chosen = [name for name in get_args(Control) if typed.pop(name)]
        return typed | {"second_person_for": chosen}

    lead = "Once an approver exists, one must approve a higher threshold, or one control fewer."
    return _edit(request, "Controls", lead, _CONTROLS, as_change)


def deadlines(request: Request) -> Reply:
    def as_change(typed: Values) -> Values:
        days = [_whole(each) for each in (typed["escalate_days"] or "").replace(",", " ").split()]
        return typed | {"answer_days": _whole(typed["answer_days"]), "escalate_days": days or None}

    return _edit(request, "Deadlines", f"Your own targets. {_BLANK}", _DEADLINES, as_change)


def _whole(text: str | None) -> object:
    """Any other text is left for the schema to refuse."""
    return int(text) if text and text.isascii() and text.isdecimal() and len(text) < 9 else text


def codes(request: Request) -> Reply:
    lead = f"Account codes go in the journal, and phrase codes in billing runs. {_BLANK}"
    return _edit(request, "Codes", lead, _CODES)
