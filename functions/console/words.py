"""How codes, amounts and dates are put to a reader."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal

from tariffdesk.schemas.claim_views import ClaimView

DASH = "\N{EM DASH}"

_WORDS = {
    "pending_approval": "Awaiting approval",
    "escalated": "appealed",
    "write_off": "write-off",
    "late_penalty": "late payment charge",
    "remittance": "payment",
    "second_person_for": "steps that need a second person",
    "escalate_days": "days until a claim is flagged for a manager",
    "answer_days": "days to answer a claim",
    "journal_accounts": "account code",
    "usoc": "USOC",
    "piu": "PIU",
    "ds1": "DS1",
    "ds3": "DS3",
    "ss7": "SS7",
    "ccl": "CCL",
    "id": "ID",
    "missouri": "Missouri",
}

# What `?done=` says after a step. A link can therefore never put its own words on a page.
DONE = {
    "invited": "The invitation is on its way.",
    "disabled": "The user is disabled.",
    "live": "You are live.",
    "filed": "The claim is on record.",
    "amended": "The changes are saved.",
    "proposed": "The resolution is proposed. Another person approves it.",
    "resolved": "The claim is resolved, and the ledger is posted.",
    "sent_back": "The proposal is sent back.",
    "requested": "The carrier has been asked for more.",
    "withdrawn": "The claim is withdrawn.",
    "escalated": "The claim is appealed. What was posted stands until it is resolved again.",
    "filed_already": "You filed this claim earlier today. Another like it needs a reference.",
    "reopened": "The claim is reopened. What was posted stands until it is resolved again.",
    "change_proposed": "It is proposed. Another person approves it.",
    "approved": "It is approved, and has taken effect.",
    "commented": "The comment is added.",
    "assigned": "The assignment is saved.",
    "added": "It is on file.",
    "paid": "The payment is recorded.",
    "applied": "The payment is applied.",
    "returned": "The payment is marked as returned.",
    "moved": "The payment is moved to this bill.",
    "refunded": "The refund is recorded.",
    "voided": "The refund is voided.",
    "bill_voided": "The bill is voided.",
    "repricing": "The repricing is proposed. Another person approves it.",
    "attached": "The file is attached.",
    "queued": "It is on its way. Reload to see how it went.",
    "shut_out": "The program is shut out.",
    "removed": "The webhook is removed.",
    "repriced": "The bill is repriced, and the differences are posted.",
}

# What the actor did. Any other step is told by its type.
STEPS = {
    "user.created": "invited",
    "user.invited": "sent a new invitation to",
    "user.changed": "changed",
    "user.disabled": "disabled",
    "user.enabled": "enabled",
    "settings.changed": "changed the settings",
    "settings.live": "went live",
    "claim.filed": "filed the claim",
    "claim.amended": "changed the claim",
    "claim.assigned": "changed the assignee",
    "claim.commented": "commented",
    "claim.evidence_added": "attached a file",
    "claim.information_requested": "asked for more",
    "claim.matched": "matched the claim to its bill",
    "claim.unmatched": "could not match the claim to its bill",
    "claim.proposed": "proposed a resolution",
    "claim.sent_back": "sent the proposal back",
    "claim.resolved": "resolved the claim",
    "claim.withdrawn": "withdrew the claim",
    "claim.escalated": "appealed the claim",
    "claim.accepted": "accepted the claim as new",
    "claim.resolution_undone": "undid the resolution",
    "claim.reopened": "reopened the claim",
    "claim.reminder": "raised a reminder",
    "claim.overdue": "flagged the claim as overdue",
    "claim.escalation_due": "flagged the claim for a manager",
    "carrier.changed": "changed the name or address",
    "carrier.noted": "noted",
    "account.created": "added the account",
    "account.corrected": "corrected the account",
    "bill.created": "added the bill",
    "bill.corrected": "corrected the bill",
    "bill.lines_loaded": "loaded the bill's lines",
    "bill.invoice_attached": "attached the invoice",
    "claim.audit_confirmed": "confirmed an item's facts",
    "circuit.added": "added the record",
    "circuit.corrected": "corrected the record",
    "bill.accrued": "posted the month's late payment charge",
    "bill.repricing_proposed": "proposed to reprice the bill",
    "bill.repriced": "approved new terms or rates for the bill",
    "payment.recorded": "recorded a payment",
    "payment.returned": "took a returned payment off the bill",
    "payment.corrected": "corrected a payment",
    "payment.moved": "moved a payment to another bill",
    "payment.unapplied": "made a payment unapplied cash",
    "bill.voided": "voided the bill",
    "bill.replaced": "put the bill's replacement on file",
    "remittance.recorded": "recorded the payment",
    "remittance.applied": "applied the payment",
    "remittance.returned": "marked the payment as returned",
    "remittance.corrected": "corrected the payment",
    "remittance.voided": "voided the payment",
    "remittance.refunded": "refunded unapplied cash",
    "remittance.refund_voided": "voided a refund",
    "refund.voided": "voided a refund",
    "refund.recorded": "recorded a refund",
    "remittance.left_unapplied": "left cash unapplied",
    "approval.requested": "proposed a change",
    "approval.granted": "approved a change",
    "approval.sent_back": "sent a change back",
    "batch.proposed": "proposed a batch",
    "batch.revised": "changed a batch",
    "batch.approved": "approved a batch",
    "batch.sent_back": "sent a batch back",
    "batch.posted": "posted a batch",
    "batch.resolved": "resolved a batch",
    "batch.agreement_added": "attached the agreement",
    "bill.recalculated": "worked the bill out again",
    "claim.restated": "worked the settlement out again",
    "billing_run.sent": "ran billing",
    "cutover.started": "started the cut-over",
    "cutover.finished": "finished the cut-over",
    "period.closed": "closed a month",
    "tariff.changed": "changed a tariff",
    "tariff.index_changed": "changed a rate index",
    "waiver.posted": "approved a waiver",
    "waiver.voided": "approved voiding a waiver",
    "write_off.posted": "approved a write-off",
    "write_off.voided": "approved voiding a write-off",
}
_AMOUNTS = (
    "amount",
    "posted",
    "unapplied_before",
    "granted",
    "denied",
    "interest_credit",
    "late_penalty",
)

# A "disputed amount penalty" is interest that the company pays, and keeps its name.
_PENALTY = re.compile(r"\b(?<!amount )(?:late[- ](?:payment )?)?penalt(y|ies)\b", re.IGNORECASE)


def words(code: str) -> str:
    text = _WORDS.get(code) or " ".join(_WORDS.get(word, word) for word in code.split("_"))
    return text[:1].upper() + text[1:]


def money(amount: Decimal | None) -> str:
    if amount is None:
        return DASH
    return ("\N{MINUS SIGN}" if amount < 0 else "") + f"${abs(amount):,.2f}"


def percent(ratio: Decimal) -> str:
    return f"{(ratio * 100).normalize():f}%"


def day(when: date | None) -> str:
    return f"{when:%b} {when.day}, {when.year}" if when else DASH


def moment(when: datetime, zone: tzinfo = UTC) -> str:
    local = when.astimezone(zone)
    return f"{day(local)}, {local:%H:%M %Z}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def file_size(size: int) -> str:
    if size < 1024:
        return counted(size, "byte")
    return f"{size / 1024:.0f} KB" if size < 1024**2 else f"{size / 1024**2:.1f} MB"


def plainly(text: str | None, name: str) -> str:
    """A value from the history, which keeps all as text, by the name of its field."""
    if text is None:
        return "blank"
    if name in ("missing", "status", "outcome", "apply", "kind", "for", "funds", "against"):
        return ", ".join(map(words, text.split(", ")))
    with suppress(ValueError, ArithmeticError):
        if name in _AMOUNTS:
            return money(Decimal(text))
        if name.endswith(("_on", "_date", "_until")):
            return day(date.fromisoformat(text))
    return "yes" if text == "true" else text


def screen_terms(text: str) -> str:
    """Our own text, never a user's, with the API's "penalty" as a bill prints it."""

    def charge(found: re.Match[str]) -> str:
        first = "L" if found[0][0].isupper() else "l"
        return f"{first}ate payment charge" + "s" * (found[1].lower() == "ies")

    return _PENALTY.sub(charge, text)


def deed(step_type: str) -> str:
    """Say what was done, as it follows the name of whoever did it."""
    subject, _, verb = step_type.partition(".")
    return STEPS.get(step_type) or f"{verb.replace('_', ' ')} ({words(subject).lower()})"


def month(period: str) -> str:
    return f"{date.fromisoformat(f'{period}-01'):%B %Y}"


def readable(note: str) -> str:
    """One of our own notes, with its dates and amounts as the rest of the page has them."""
    note = re.sub(r"(?<![\w.,$])\d+\.\d\d(?![\d%]|\.\d)", lambda at: money(Decimal(at[0])), note)
    return re.sub(r"\b\d{4}-\d\d-\d\d\b", lambda at: plainly(at[0], "_on"), note)


def claim_name(claim: ClaimView) -> str:
    return claim.reference or f"Claim {claim.number or claim.id[-6:]}"
