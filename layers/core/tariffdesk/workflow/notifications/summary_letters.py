"""The one e-mail that speaks for all the steps of an import, a dispute or a batch."""

from urllib.parse import urlencode

from tariffdesk.schemas.batches import NoticeQuery
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.notifications.deliveries import Letter
from tariffdesk.store.steps import Step
from tariffdesk.workflow.claims.appeals import get_appeal
from tariffdesk.workflow.claims.batches.notices import get_batch_notice
from tariffdesk.workflow.claims.disputes import get_dispute_filing
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.letter_parts import (
    FINAL,
    STANDS,
    figures,
    link,
    quoted,
    signed,
)
from tariffdesk.workflow.notifications.owed_text import batch_sentences, in_dollars


def import_summary(step: Step) -> Letter:
    details = step.entry.details or {}
    counts = ", ".join(f"{details.get(n, 0)} {n}" for n in ("created", "duplicates", "failed"))
    if details.get("status") == "failed":
        counts = "the file could not be read"
    rows = [f"{name.replace('_', ' ').capitalize()}: {value}" for name, value in details.items()]
    paragraphs = [
        "An import has ended. Its rows send no messages of their own.",
        "\n".join(rows),
        *([quoted(step.entry.text)] if step.entry.text else []),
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
    return Letter(subject=subject, body=signed(context, paragraphs))


def _dispute_appeal(context: Context, entry: HistoryEntry) -> Letter:
    appeal = get_appeal(context, (entry.details or {})["appeal_id"])
    paragraphs = [
        f"{entry.actor} recorded your appeal of this dispute on {appeal.appealed_on}. {STANDS}",
        f"The reason:\n{quoted(entry.text)}",
        f"Read or answer it at: {link(f'/appeals/{appeal.id}')}",
    ]
    subject = f"Dispute {appeal.reference} on account {appeal.account_number}: recorded as appealed"
    return Letter(subject=subject, body=signed(context, paragraphs))


def _batch_resolution(context: Context, entry: HistoryEntry) -> Letter:
    notice = get_batch_notice(context, (entry.details or {})["batch_id"], NoticeQuery())
    claims = f"{notice.count:,} claim" + "s" * (notice.count != 1)
    sums = {"Claimed": notice.claimed, "Granted": notice.granted, "Denied": notice.denied}
    until = notice.waive_penalty_until
    paragraphs = [
        f"We resolved {claims} on {notice.resolved_on}. The attached workbook has a row for each.",
        "\n".join(f"{label}: {in_dollars(amount)}" for label, amount in sums.items()),
        " ".join(batch_sentences(notice)),
        *figures(notice),
        "This covers the claims alone. Each bill's statement shows what is owed on it now.",
        notice.waive_interest and "As agreed, the grants earn no interest.",
        until and f"The denied amounts bear no late payment charge through {until}.",
        notice.reason and f"The reason:\n{quoted(notice.reason)}",
        FINAL
        if notice.final
        else notice.denied
        and "If you disagree, you may appeal on the page of a dispute or a claim.",
        *(f"{each.text} (Clause {each.clause})" for each in notice.commission_notices),
        f"Read the notice at: {link(f'/batches/{notice.batch_id}/notice')}",
    ]
    return Letter(
        subject=f"{claims} resolved: {in_dollars(notice.granted)} granted",
        body=signed(context, (each for each in paragraphs if isinstance(each, str))),
        batch_lines=(notice.batch_id, notice.carrier),
    )


FOR_MANY = {
    "dispute.filed": _dispute_acknowledgement,
    "dispute.escalated": _dispute_appeal,
    "batch.resolved": _batch_resolution,
}
