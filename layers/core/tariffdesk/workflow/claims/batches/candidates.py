"""Which of the chosen claims can be decided, and with what grant. Nothing is stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.rules import facts as rules
from tariffdesk.rules.errors import InvalidError, RefusalError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.batches import ExceptionCode
from tariffdesk.schemas.checks import CircuitChange, ClaimCheck
from tariffdesk.schemas.claims import UNRESOLVED, ItemGrant, Resolution
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.batches import BatchLine, Choice, ClaimBatch, Skip
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.rulings import Proposal
from tariffdesk.store.reading import BATCH, get_many
from tariffdesk.workflow.checks.verdicts import check_of, checks_of
from tariffdesk.workflow.claims.batches import grants
from tariffdesk.workflow.claims.batches.selection import is_denied_and_withheld
from tariffdesk.workflow.claims.deadlines import is_time_barred, standing_of
from tariffdesk.workflow.claims.findings import count_outage_credits, findings_of
from tariffdesk.workflow.claims.resolution import checked_proposal, must_be_resolvable
from tariffdesk.workflow.claims.rulings import work_out
from tariffdesk.workflow.claims.states import must_allow
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger

TERMS = ("goodwill", "override_time_bar", "waive_interest", "waive_penalty_until")
MOST_CHANGES_SHOWN = 5


@dataclass
class Candidate:
    """A claim that can be decided. It leaves out the claim's text, of which 10,000 is too much."""

    facts: rules.Claim
    ledger: BillLedger
    proposal: Proposal
    # The earlier grant that a lump sum is added to.
    kept: Decimal
    # What its audits support, if it has any.
    supported: Decimal | None
    # What the company's records support, unless the claim needs review.
    checked: Decimal | None
    # The latest changes to its circuits' records since it was filed.
    changed_circuits: tuple[CircuitChange, ...]
    exceptions: list[ExceptionCode]
    # The fields of its line that do not depend on the batch's other claims.
    about: dict[str, Any]

    def exceptions_granting(self, granted: Decimal) -> tuple[ExceptionCode, ...]:
        applies: dict[ExceptionCode, object] = {
            "circuit_changed": granted and self.changed_circuits,
            "above_records": self.checked is not None and granted > self.checked,
            "above_audit": self.supported is not None and granted > self.supported,
            "below_audit": self.supported is not None and granted < self.supported,
        }
        return *self.exceptions, *(code for code, holds in applies.items() if holds)


def candidates(
    context: Context, batch: ClaimBatch, chosen: dict[str, Choice] | dict[str, BatchLine]
) -> Iterator[Candidate | Skip]:
    """Yield the claims in order of id. A line of an earlier plan keeps its grant, or is skipped."""
    ids = sorted(chosen)
    ledgers: dict[str, BillLedger] = {}
    for chunk in (ids[start : start + BATCH] for start in range(0, len(ids), BATCH)):
        found = get_many(map(Claim.at, chunk))
        claims = {claim.id: claim for claim in found.values() if isinstance(claim, Claim)}
        context.tx.prefetch(*[Bill.at(each.bill_id) for each in claims.values() if each.bill_id])
        checks = checks_of(context, [each for each in claims.values() if each.status in UNRESOLVED])
        for claim_id in chunk:
            if (claim := claims.get(claim_id)) is None:
                yield Skip(claim_id=claim_id, reason="There is no such claim.")
                continue
            if _repeats(claim, chosen[claim_id]):
                why = "It is already resolved with this grant."
                yield Skip(claim_id=claim.id, number=claim.number, reason=why, is_repeat=True)
                continue
            try:
                if claim.locked_by == batch.id:
                    claim = claim.but(locked_by=None)
                _must_be_decidable(context, batch, claim)
                if (bill_id := claim.bill_id or "") not in ledgers:
                    ledgers[bill_id] = open_ledger(context, bill_id)
                # A confirmed outage shares the month's cap with the batch's earlier claims.
                is_apart = claim.audits or claim_id not in checks
                check = check_of(context, claim) if is_apart else checks[claim_id]
                yield _candidate(context, batch, claim, ledgers[bill_id], check, chosen[claim_id])
            except RefusalError as error:
                yield Skip(claim_id=claim.id, number=claim.number, reason=in_words(error))


def _must_be_decidable(context: Context, batch: ClaimBatch, claim: Claim) -> None:
    if not (claim.status == "resolved" and batch.asked.takes_denied):
        must_allow("propose", claim)
        return
    must_allow("reopen", claim)
    if not is_denied_and_withheld(context, claim):
        raise ConflictError("It is resolved, and was settled finally or has nothing withheld.")


def _repeats(claim: Claim, row: Choice | BatchLine) -> bool:
    """Whether a workbook's row only repeats the claim's resolution.

    On appeal, the same grant upholds the first if it has a new reason, or was typed since.
    """
    stands = claim.ruling.proposal if claim.ruling else None
    if not (stands and isinstance(row, Choice) and row.granted == stands.granted):
        return False
    if claim.status == "resolved":
        return True
    # The workbook with a Row Version comes with Granted blank. A report has the old grant there.
    return row.edition != claim.edition and (row.reason or "").split() == stands.reason.split()


def in_words(error: RefusalError) -> str:
    if isinstance(error, InvalidError):
        return "; ".join(" ".join(fault).strip() for fault in error.faults)
    return str(error)


def _candidate(
    context: Context,
    batch: ClaimBatch,
    claim: Claim,
    ledger: BillLedger,
    check: ClaimCheck,
    chosen: Choice | BatchLine,
) -> Candidate:
    must_be_resolvable(ledger)
    _must_be_unchanged(claim, chosen)
    asked, notice, findings = batch.asked, claim.notice, findings_of(context, claim)
    items = grants.audited_items(claim, findings) if asked.supported else ()
    reason = chosen.reason
    if asked.as_checked:
        items, reason = grants.checked_items(check), check.reason
    day = _resolution_date(batch, ledger, chosen)
    if isinstance(chosen, BatchLine):
        grants.must_be_as_proposed(chosen, items)
    resolution = Resolution.model_construct(
        granted=sum(items, ZERO) if items else grants.whole_grant(asked, claim, chosen),
        items=tuple(ItemGrant(granted=each) for each in items),
        reason=reason or asked.reason,
        resolved_on=day,
        final=asked.final,
        # Only a new final settlement replaces the terms of an old one with blanks.
        **{name: value for name, value in asked if name in TERMS and (value or asked.final)},
    )
    proposal = checked_proposal(context, claim, ledger, resolution)
    if claim.repeat_of and proposal.granted and chosen.granted is None:
        # A grant accepts a repeat as new, which a rule for many claims must not do unnoticed.
        raise ConflictError("It repeats a decided claim. To grant it, first accept it as new.")
    if items and any(each.audit and each.audit.by_month for each in findings):
        # The batch's next claim on this circuit then finds the month's cap that much used.
        count_outage_credits(context, claim.but(ruling=work_out(ledger, claim, proposal)[0]))
    supported = [each.supported for each in findings if each.supported is not None]
    flags = standing_of(context, claim, ledger).flags if ledger.tariff.deadlines else ()
    applies: dict[ExceptionCode, object] = {
        "time_barred": is_time_barred(context, claim, ledger),
        # By the resolution date, or one that passes while the batch waits would make it stale.
        "missed_deadline": any(flag.last_day < day for flag in flags),
        "incomplete": claim.status == "incomplete",
        "awaiting_carrier": claim.status == "awaiting_carrier",
        "replaces_resolution": claim.ruling,
        "repeated_charge": claim.repeats,
        "repeats_decided": claim.repeat_of,
        "against_charges": notice.against == "charges",
        "turned_down": claim.needs_approver,
        "partly_audited": 0 < len(supported) < len(notice.items),
    }
    about = {
        "claim_id": claim.id,
        "number": claim.number,
        "edition": claim.edition,
        "rulings": claim.rulings,
        "carrier": claim.carrier,
        "account_number": notice.account_number,
        "reference": notice.reference,
        "items": items,
        "stays_final": proposal.final and not asked.final,
        "agreed_in": proposal.agreed_in,
        "reason": reason,
    }
    changes = sorted(check.changed_circuits, key=lambda change: change.changed_at)
    return Candidate(
        claim.facts,
        ledger,
        proposal,
        kept=grants.kept_grant(claim),
        supported=sum(supported, ZERO) if supported else None,
        checked=None if check.verdict == "needs_review" else check.supported,
        changed_circuits=tuple(changes[-MOST_CHANGES_SHOWN:]),
        exceptions=[code for code, holds in applies.items() if holds],
        about=about,
    )


def _must_be_unchanged(claim: Claim, chosen: Choice | BatchLine) -> None:
    is_row = isinstance(chosen, Choice)
    since = "the workbook was downloaded" if is_row else "the batch was proposed"
    if chosen.claimed not in (None, amount := claim.notice.amount):
        raise ConflictError(f"Its amount has gone from {chosen.claimed} to {amount} since {since}.")
    if isinstance(chosen, Choice) and (
        chosen.edition not in (None, claim.edition) or chosen.status not in (None, claim.status)
    ):
        raise ConflictError(f"The claim has changed since {since}.")
    if isinstance(chosen, BatchLine) and chosen.rulings != claim.rulings:
        raise ConflictError(f"The claim has been resolved since {since}.")


def _resolution_date(batch: ClaimBatch, ledger: BillLedger, chosen: Choice | BatchLine) -> date:
    if isinstance(chosen, BatchLine):
        return chosen.resolved_on
    return batch.asked.resolved_on or ledger.tariff.today(batch.requested_at)
