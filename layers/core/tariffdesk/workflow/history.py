"""Writes and reads each record's history of steps."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.history import Change, HistoryEntry
from tariffdesk.store.admin.audit_trail import changes_money
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.records import Record, new_id
from tariffdesk.store.search import INDEXED_STEPS
from tariffdesk.store.steps import Step, history_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import account_for, bill_for, claim_for
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE


class Cause(NamedTuple):
    """Why a record changes, as its history will say."""

    type: str
    text: str | None = None
    details: Mapping[str, object] | None = None
    changes: tuple[Change, ...] = ()
    internal: bool = False

    def record(self, context: Context, subject: Record) -> HistoryEntry:
        about: dict[str, Any] = {"details": self.details, "changes": self.changes}
        return record(context, self.type, subject, self.text, internal=self.internal, **about)


def record(
    context: Context,
    step_type: str,
    subject: Record,
    text: str | None = None,
    *,
    details: Mapping[str, object] | None = None,
    changes: tuple[Change, ...] = (),
    internal: bool = False,
) -> HistoryEntry:
    """Adds a step to the subject's history. It is announced once it has committed."""
    about: dict[str, Any] = {}
    account_number, reference = getattr(subject, "account_number", None), None
    if isinstance(subject, Claim):
        about = {"claim_id": subject.id, "bill_id": subject.bill_id, "status": subject.status}
        account_number, reference = subject.notice.account_number, subject.notice.reference
    elif isinstance(subject, Bill):
        about = {"bill_id": subject.id}
    details = {"proposed_by": context.proposed_by, **(details or {})}
    shown = {name: word for name, value in details.items() if (word := _text(value))}
    entry = HistoryEntry(
        id=new_id("evt"),
        type=step_type,
        at=context.now,
        actor=context.actor.name,
        role=context.actor.role,
        text=text,
        details=shown or None,
        changes=changes,
        internal=internal,
        **about,
    )
    of_accounts = bool(account_number) or subject.kind in ("remittance", "batch_notice")
    quiet = of_accounts and context.company.is_loading
    context.tx.put(
        Step(
            subject=subject.key.pk,
            entry=entry,
            carrier=getattr(subject, "carrier", None),
            account_number=account_number,
            reference=reference,
            claim_number=subject.number if isinstance(subject, Claim) else None,
            import_id=context.import_id,
            quiet=quiet,
            audited=changes_money(step_type)
            or context.actor.role in FEED
            or _has_posted(context, entry),
            published=quiet,
            notified=quiet,
            indexed=step_type not in INDEXED_STEPS and "payment_id" not in shown,
        )
    )
    return entry


def _has_posted(context: Context, entry: HistoryEntry) -> bool:
    """Say whether the step posted an entry, as a filing does when it takes a penalty off."""
    bill = context.tx.written(Bill.at(entry.bill_id)) if entry.bill_id else None
    last = context.tx.written(Posting.at(bill.id, bill.entries)) if isinstance(bill, Bill) else None
    return isinstance(last, Posting) and last.entry.step == entry.type


def _text(value: object) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"[{','.join(str(_text(each)) for each in value)}]"
    if isinstance(value, BaseModel):
        return value.model_dump_json(exclude_none=True)
    return None if value is None else str(value)


def given(request: BaseModel, *, never_blank: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields that a correction sets. Null clears a field, unless it cannot be blank."""
    values = {name: getattr(request, name) for name in sorted(request.model_fields_set)}
    return {name: v for name, v in values.items() if v is not None or name not in never_blank}


def changes_to(before: object, values: Mapping[str, object]) -> tuple[Change, ...]:
    return tuple(
        Change(field=name, before=_text(getattr(before, name)), after=_text(value))
        for name, value in values.items()
        if getattr(before, name) != value
    )


def _is_seen(context: Context, step: Step) -> bool:
    """A carrier is shown neither finance's own steps nor what a former carrier paid."""
    actor, is_cash = context.actor, step.entry.type.startswith("payment.")
    is_anothers = is_cash and step.carrier and not actor.sees(step.carrier)
    return not (actor.is_carrier and (step.entry.internal or is_anothers))


def history_page(context: Context, subject: Record, query: PageQuery) -> Page[HistoryEntry]:
    steps, cursor = history_of(subject.key).page(
        query.limit,
        query.cursor,
        keep=lambda step: _is_seen(context, step),
        weigh=lambda step: len(step.entry.model_dump_json()),
    )
    return Page(data=[step.entry for step in steps], next_cursor=cursor)


@use_case(ANYONE)
def claim_history(context: Context, claim_id: str, query: PageQuery) -> Page[HistoryEntry]:
    """Who did what to a claim, and when, with its comments."""
    return history_page(context, claim_for(context, claim_id), query)


@use_case(ANYONE)
def bill_history(context: Context, bill_id: str, query: PageQuery) -> Page[HistoryEntry]:
    """Payments, corrections and postings on a bill."""
    return history_page(context, bill_for(context, bill_id), query)


@use_case(FINANCE)
def account_history(context: Context, account_number: str, query: PageQuery) -> Page[HistoryEntry]:
    """Corrections to an account."""
    return history_page(context, account_for(context, account_number), query)
