"""Reading and changing the company's settings."""

from collections.abc import Iterator
from typing import Any

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.fields import Schema
from tariffdesk.schemas.history import Change
from tariffdesk.schemas.settings import SettingsChange, SettingsView
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.company import StoredSettings, change_company
from tariffdesk.workflow.admin.setup import note_setup_begun
from tariffdesk.workflow.admin.users import approver_exists
from tariffdesk.workflow.approvals import propose, request_view
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import given, record
from tariffdesk.workflow.reports.journal import ACCOUNTS, account_codes
from tariffdesk.workflow.roles import ADMIN, FINANCE
from tariffdesk.workflow.settings import PHRASES, from_environment, in_force, phrase_codes

CODE_NAMES = {"journal_accounts": tuple(ACCOUNTS), "phrase_codes": PHRASES}


class ProposedSettings(Schema):
    change: SettingsChange
    # What the approver is shown.
    differences: tuple[Change, ...]


def _view(stored: StoredSettings) -> SettingsView:
    settings = in_force(from_environment(), stored)
    codes = {
        "journal_accounts": account_codes(settings.journal_accounts),
        "phrase_codes": phrase_codes(settings.phrase_codes),
    }
    return SettingsView.model_validate(vars(settings) | codes)


@use_case(ADMIN | FINANCE)
def get_settings(context: Context) -> SettingsView:
    """Read the settings in force."""
    return _view(context.company.settings)


@use_case(ADMIN)
def change_settings(context: Context, change: SettingsChange) -> SettingsView | ApprovalView:
    """Change settings. A higher threshold, or one control fewer, waits for an approver.

    Null hands a setting back to the stack's parameter.
    """
    stored = _changed(context.company.settings, change)
    before, after = _view(context.company.settings), _view(stored)
    loosens = after.approval_threshold > before.approval_threshold or (
        set(before.second_person_for) - set(after.second_person_for)
    )
    if not (loosens and approver_exists(context)):
        return _save(context, stored, change.reason)
    proposed = ProposedSettings(change=change, differences=_differences(before, after))
    summary = "Change the settings: " + "; ".join(map(_in_words, proposed.differences))
    return request_view(propose(context, "settings", proposed, summary, reason=change.reason))


def _in_words(change: Change) -> str:
    if change.field != "second_person_for":
        name = change.field.replace("_", " ").replace(".", ", ")
        return f"{name} from {change.before or 'none'} to {change.after or 'none'}"
    old, new = ({*(text or "").replace(",", " ").split()} for text in (change.before, change.after))
    return "; ".join(
        f"{control} {'will' if control in new else 'no longer'} need a second person"
        for control in sorted(old ^ new)
    )


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """Save an approved change to the settings, unless they have changed since the proposal."""
    proposed = ProposedSettings.model_validate_json(request.payload)
    stored = _changed(context.company.settings, proposed.change)
    if _differences(_view(context.company.settings), _view(stored)) != proposed.differences:
        raise ConflictError("These settings have changed since this was proposed. Send it back.")
    _save(context, stored, request.reason)


def _changed(stored: StoredSettings, change: SettingsChange) -> StoredSettings:
    values = given(change)
    values.pop("reason", None)
    refuse_if_any(
        Fault(f"{field}.{name}", f"is not one of {', '.join(names)}")
        for field, names in CODE_NAMES.items()
        for name in values.get(field) or ()
        if name not in names
    )
    for field, value in values.items():
        if field in CODE_NAMES:
            codes = {} if value is None else getattr(stored, field) | value
            values[field] = {name: code for name, code in codes.items() if code}
        elif isinstance(value, tuple):
            values[field] = tuple(sorted(set(value), reverse=field == "second_person_for"))
    return stored.but(**values)


def _as_text(view: SettingsView) -> Iterator[tuple[str, str | None]]:
    values: dict[str, Any] = view.model_dump()
    for field, value in values.items():
        if field in CODE_NAMES:
            yield from ((f"{field}.{name}", value.get(name)) for name in CODE_NAMES[field])
        elif isinstance(value, list):
            yield field, ", ".join(map(str, value)) or None
        else:
            yield field, None if value is None else str(value)


def _differences(before: SettingsView, after: SettingsView) -> tuple[Change, ...]:
    return tuple(
        Change(field=field, before=old, after=new)
        for (field, old), (_, new) in zip(_as_text(before), _as_text(after), strict=True)
        if old != new
    )


def _save(context: Context, stored: StoredSettings, reason: str | None) -> SettingsView:
    old, after = context.company.settings, _view(stored)
    if stored != old:
        company = change_company(context.tx, settings=stored)
        record(
            context,
            "settings.changed",
            company,
            reason,
            changes=_differences(_view(old), after),
            internal=True,
        )
        note_setup_begun(context)
    return after
