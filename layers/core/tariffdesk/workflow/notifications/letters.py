"""Decides which steps are told by e-mail and to whom, and words those on one claim or login."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.notifications.deliveries import Letter
from tariffdesk.store.steps import Step
from tariffdesk.workflow.claims.owed import owed_as_resolved
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.demand_letters import demand_mail
from tariffdesk.workflow.notifications.letter_parts import (
    FINAL,
    STANDS,
    figures,
    link,
    quoted,
    signed,
)
from tariffdesk.workflow.notifications.mail import as_carrier, finance_addresses, sender
from tariffdesk.workflow.notifications.owed_text import in_dollars, owed_sentences
from tariffdesk.workflow.notifications.recipients import recipient_for
from tariffdesk.workflow.notifications.summary_letters import FOR_MANY, import_summary

IMPORT_FINISHED = "import.finished"
# The subject's last words, and then the paragraphs.
Wording = Callable[[Context, HistoryEntry, ClaimView], Iterator[str]]


def mail_about(context: Context, step: Step) -> tuple[tuple[str, ...], Letter] | None:
    """The steps of an import, a dispute or a batch send nothing. One letter speaks for them."""
    entry, carrier = step.entry, step.audience
    if entry.type == "login.added" and carrier:
        return _new_login(context, entry, carrier)
    if entry.type == "collection_notice.sent":
        return demand_mail(context, entry)
    if entry.type in (*_BY_FINANCE, "dispute.escalated") and entry.role == "carrier":
        return None
    if {"batch_id", "dispute_id", "appeal_id"} & (entry.details or {}).keys():
        write = None if step.import_id else FOR_MANY.get(entry.type)
        if not (write and carrier and sender()):
            return None
        to = recipient_for(context, carrier).addresses
        return (to, write(Context(as_carrier(carrier), context.now), entry)) if to else None
    wording = None if step.import_id else WORDINGS.get(entry.type)
    if not sender() or not (wording or entry.type == IMPORT_FINISHED):
        return None
    to = recipient_for(context, carrier).addresses if carrier else ()
    if wording is None:
        to = to if step.carrier else finance_addresses()
        return (to, import_summary(step)) if to else None
    if not (to and entry.claim_id):
        return None
    reader = Context(as_carrier(carrier), context.now)
    claim = get_claim(reader, entry.claim_id)
    headline, *paragraphs = wording(reader, entry, claim)
    name = claim.reference or claim.label
    subject = f"Claim {name} on account {claim.account_number}: {headline}"
    return to, Letter(subject=subject, body=signed(context, [*paragraphs, _particulars(claim)]))


def _particulars(claim: ClaimView) -> str:
    rows = {
        "Claim": claim.label,
        "Your reference": claim.reference,
        "Account": claim.account_number,
        "Invoice": claim.invoice_number,
        "Bill date": claim.bill_date,
        "Amount claimed": in_dollars(claim.amount),
        "Read or answer it at": link(f"/claims/{claim.id}"),
    }
    return "\n".join(f"{name}: {value}" for name, value in rows.items() if value)


def _lacking(claim: ClaimView) -> Iterator[str]:
    if claim.missing_details:
        lines = [f"- {each.field}: {each.message}" for each in claim.missing_details]
        yield "\n".join(["It is not complete yet:", *lines])


def _acknowledgement(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    yield "received"
    yield f"Your claim for {in_dollars(claim.amount)} is on record as filed on {claim.filed_on}."
    yield from _lacking(claim)
    if claim.repeat_of:
        yield claim.repeat_of.text
    for deadline in claim.deadlines:
        if deadline.name == "documents" and not claim.documented_on:
            yield f"{deadline.description}: {deadline.on} (clause {deadline.clause})."
    if claim.time_barred:
        yield "It falls outside the tariff's window for disputes. A person will still decide it."


def _request(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    yield "more information needed"
    yield "We need more from you to decide this claim:"
    yield quoted(entry.text)
    yield "To answer, comment on the claim, amend it or attach a file."


def _reminder(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    details = entry.details or {}
    clause = f" (clause {details['clause']})" if "clause" in details else ""
    if (step := details.get("deadline", "documents")) != "documents":
        yield f"{step.replace('_', ' ')} due {details['on']}"
        yield f"{(entry.text or '').removesuffix('.')}{clause}."
        return
    yield f"documents due {details['on']}"
    yield f"The last day to send this claim's documents is {details['on']}{clause}."
    yield from _lacking(claim)


def _resolution(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    # The step's own figures: the claim may have been appealed and resolved again since.
    details = entry.details or {}
    granted, denied = Decimal(details["granted"]), Decimal(details["denied"])
    outcome = "denied" if not granted else "partly granted" if denied else "granted"
    yield outcome
    yield f"This claim was {outcome} on {details['resolved_on']}."
    yield f"Granted: {in_dollars(granted)}\nDenied: {in_dollars(denied)}"
    owed = owed_as_resolved(context, claim.id, int(details.get("resolution", 0)))
    yield " ".join(owed_sentences(owed))
    yield from figures(owed)
    yield f"The statement of the whole bill: {link(f'/bills/{entry.bill_id}')}"
    yield f"The reason:\n{quoted(entry.text)}"
    if details.get("final"):
        yield FINAL
    elif denied:
        yield "If you disagree, you may appeal on the claim's page."
    if notice := claim.commission_notice:
        yield f"{notice.text} (Clause {notice.clause})"


def _undone(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    details = entry.details or {}
    yield "resolution undone"
    yield (
        f"Invoice {details['invoice_number']} was voided, so our notice of "
        f"{details['resolved_on']} no longer stands. The claim keeps its dates, and will be "
        "decided again on the bill that replaces that invoice."
    )
    if posted := Decimal(details["posted"]):
        verb = "charged" if posted > 0 else "credited"
        yield f"To reverse what was posted, {in_dollars(abs(posted))} is {verb} to your account."


# Steps of which a carrier is told only if finance took them: the headline, and what follows.
_BY_FINANCE = {
    "claim.withdrawn": ("recorded as withdrawn", "Its amount is no longer in dispute."),
    "claim.escalated": ("recorded as appealed", STANDS),
    "claim.reopened": ("reopened", STANDS),
}


def _by_finance(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    headline, effect = _BY_FINANCE[entry.type]
    yield headline
    yield f"This claim was {headline} by {entry.actor}. {effect}"
    yield f"The reason:\n{quoted(entry.text)}"


WORDINGS: dict[str, Wording] = {
    **dict.fromkeys(_BY_FINANCE, _by_finance),
    "claim.filed": _acknowledgement,
    "claim.information_requested": _request,
    "claim.reminder": _reminder,
    "claim.resolved": _resolution,
    "claim.resolution_undone": _undone,
}


def _new_login(
    context: Context, entry: HistoryEntry, carrier: str
) -> tuple[tuple[str, ...], Letter] | None:
    details, listed = entry.details or {}, recipient_for(context, carrier).addresses
    to = tuple(dict.fromkeys([*finance_addresses(), *listed, *details.get("told", "").split()]))
    paragraphs = [
        f"{entry.actor} has let {details['user']} ({details.get('email', 'no address')}) sign in "
        f"for {carrier}. This person can read its bills, and file or withdraw its claims.",
        "If you do not know this person, tell the company's finance team.",
    ]
    letter = Letter(subject=f"A new login for {carrier}", body=signed(context, paragraphs))
    return (to, letter) if to and sender() else None
