"""Which steps are told by e-mail, to whom, and in what words."""

import os
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from urllib.parse import urlencode

from tariffdesk.schemas.batches import NoticeQuery
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.schemas.notices import Dues
from tariffdesk.store.notifications.deliveries import Letter
from tariffdesk.store.steps import Step
from tariffdesk.workflow.claims.appeals import get_appeal
from tariffdesk.workflow.claims.batches.notices import get_batch_notice
from tariffdesk.workflow.claims.disputes import get_dispute_filing
from tariffdesk.workflow.claims.owed import owed_as_resolved
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.demand_letters import demand_mail
from tariffdesk.workflow.notifications.mail import as_carrier, finance_addresses, sender
from tariffdesk.workflow.notifications.owed_text import (
    batch_sentences,
    in_dollars,
    owed_rows,
    owed_sentences,
    posted_rows,
)
from tariffdesk.workflow.notifications.recipients import recipient_for

IMPORT_FINISHED = "import.finished"
_FINAL = "This is a final settlement, which cannot be appealed."
# The subject's last words, and then the paragraphs.
Wording = Callable[[Context, HistoryEntry, ClaimView], Iterator[str]]


def link(path: str) -> str:
    return f"{os.environ.get('PUBLIC_URL', '')}/console{path}"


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
        write = None if step.import_id else _FOR_MANY.get(entry.type)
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
        return (to, _import_summary(step)) if to else None
    if not (to and entry.claim_id):
        return None
    reader = Context(as_carrier(carrier), context.now)
    claim = get_claim(reader, entry.claim_id)
    headline, *paragraphs = wording(reader, entry, claim)
    name = claim.reference or claim.label
    subject = f"Claim {name} on account {claim.account_number}: {headline}"
    return to, Letter(subject=subject, body=_signed(context, [*paragraphs, _particulars(claim)]))


def _signed(context: Context, paragraphs: Iterable[str]) -> str:
    settings = context.settings
    signature = "\n".join(filter(None, (settings.company_name, settings.company_address)))
    return "\n\n".join(filter(None, [*paragraphs, signature])) + "\n"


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


def _quoted(text: str | None) -> str:
    """So that nobody's words can pass for the letter's own."""
    return "\n".join(f"> {line}" for line in (text or "").splitlines())


def _figures(dues: Dues) -> Iterator[str]:
    """Give the two tables of a notice's page as lines of text."""
    owed = [f"{label}: {in_dollars(amount)}" for label, amount in owed_rows(dues)]
    yield "\n".join(["What is owed:", *owed])
    if effect := dues.effect:
        lines = [f"Posted to your account on {effect.as_of}, with credits negative:"]
        for label, posted, earlier, now in posted_rows(effect):
            line = f"{label}: {in_dollars(posted)}"
            if dues.replaced and earlier is not None and now is not None:
                line += f" (before: {in_dollars(earlier)}; now: {in_dollars(now)})"
            lines.append(line)
        yield "\n".join(lines)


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
    yield _quoted(entry.text)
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
    yield from _figures(owed)
    yield f"The statement of the whole bill: {link(f'/bills/{entry.bill_id}')}"
    yield f"The reason:\n{_quoted(entry.text)}"
    if details.get("final"):
        yield _FINAL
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
_STANDS = "What was posted stands until a new resolution corrects it."
_BY_FINANCE = {
    "claim.withdrawn": ("recorded as withdrawn", "Its amount is no longer in dispute."),
    "claim.escalated": ("recorded as appealed", _STANDS),
    "claim.reopened": ("reopened", _STANDS),
}


def _by_finance(context: Context, entry: HistoryEntry, claim: ClaimView) -> Iterator[str]:
    headline, effect = _BY_FINANCE[entry.type]
    yield headline
    yield f"This claim was {headline} by {entry.actor}. {effect}"
    yield f"The reason:\n{_quoted(entry.text)}"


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
    letter = Letter(subject=f"A new login for {carrier}", body=_signed(context, paragraphs))
    return (to, letter) if to and sender() else None


def _import_summary(step: Step) -> Letter:
    details = step.entry.details or {}
    counts = ", ".join(f"{details.get(n, 0)} {n}" for n in ("created", "duplicates", "failed"))
    if details.get("status") == "failed":
        counts = "the file could not be read"
    rows = [f"{name.replace('_', ' ').capitalize()}: {value}" for name, value in details.items()]
    paragraphs = [
        "An import has ended. Its rows send no messages of their own.",
        "\n".join(rows),
        *([_quoted(step.entry.text)] if step.entry.text else []),
        f"See its result at: {link(f'/imports/{step.import_id}')}",
    ]
    subject = f"Import of {details.get('kind', 'a spreadsheet')}: {counts}"
    return Letter(subject=subject, body="\n\n".join(paragraphs) + "\n")


def _dispute_acknowledgement(context: Context, entry: HistoryEntry) -> Letter:
    filing = get_dispute_filing(context, (entry.details or {})["dispute_id"])
    rows = []
    for claim in filing.claims:
        lacks = f"Not complete yet: {', '.join(claim.missing)}" if claim.missing else None
        state = f"Not filed: {claim.problem}" if claim.problem else lacks
        parts = (f"Bill {claim.invoice_number or claim.bill_date}", in_dollars(claim.amount))
        rows.append("- " + ", ".join(filter(None, (*parts, claim.number, state))))
    which = urlencode({"account_number": filing.account_number, "reference": filing.reference})
    paragraphs = [
        f"Your dispute for {in_dollars(filing.amount)} is on record as filed on {filing.filed_on}. "
        "It is one claim on each bill, and each has its own deadlines.",
        "\n".join(rows),
        f"Read or answer it at: {link(f'/dispute?{which}')}",
    ]
    subject = f"Dispute {filing.reference} on account {filing.account_number}: received"
    return Letter(subject=subject, body=_signed(context, paragraphs))


def _dispute_appeal(context: Context, entry: HistoryEntry) -> Letter:
    appeal = get_appeal(context, (entry.details or {})["appeal_id"])
    paragraphs = [
        f"{entry.actor} recorded your appeal of this dispute on {appeal.appealed_on}. {_STANDS}",
        f"The reason:\n{_quoted(entry.text)}",
        f"Read or answer it at: {link(f'/appeals/{appeal.id}')}",
    ]
    subject = f"Dispute {appeal.reference} on account {appeal.account_number}: recorded as appealed"
    return Letter(subject=subject, body=_signed(context, paragraphs))


def _batch_resolution(context: Context, entry: HistoryEntry) -> Letter:
    notice = get_batch_notice(context, (entry.details or {})["batch_id"], NoticeQuery())
    claims = f"{notice.count:,} claim" + "s" * (notice.count != 1)
    sums = {"Claimed": notice.claimed, "Granted": notice.granted, "Denied": notice.denied}
    until = notice.waive_penalty_until
    paragraphs = [
        f"We resolved {claims} on {notice.resolved_on}. The attached workbook has a row for each.",
        "\n".join(f"{label}: {in_dollars(amount)}" for label, amount in sums.items()),
        " ".join(batch_sentences(notice)),
        *_figures(notice),
        "This covers the claims alone. Each bill's statement shows what is owed on it now.",
        notice.waive_interest and "As agreed, the grants earn no interest.",
        until and f"The denied amounts bear no late payment charge through {until}.",
        notice.reason and f"The reason:\n{_quoted(notice.reason)}",
        _FINAL
        if notice.final
        else notice.denied
        and "If you disagree, you may appeal on the page of a dispute or a claim.",
        *(f"{each.text} (Clause {each.clause})" for each in notice.commission_notices),
        f"Read the notice at: {link(f'/batches/{notice.batch_id}/notice')}",
    ]
    return Letter(
        subject=f"{claims} resolved: {in_dollars(notice.granted)} granted",
        body=_signed(context, (each for each in paragraphs if isinstance(each, str))),
        batch_lines=(notice.batch_id, notice.carrier),
    )


_FOR_MANY = {
    "dispute.filed": _dispute_acknowledgement,
    "dispute.escalated": _dispute_appeal,
    "batch.resolved": _batch_resolution,
}
