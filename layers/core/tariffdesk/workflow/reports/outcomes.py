"""How claims ended: finance's list of resolutions, and a carrier's view of all its claims."""

from collections.abc import Iterable, Iterator
from functools import partial

from tariffdesk.rules.dated import DAY
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import resolutions_of, resolved_between
from tariffdesk.store.claims.rulings import Ruling
from tariffdesk.workflow.reports.layout import (
    CLAIM_FIELDS,
    Report,
    Row,
    Scope,
    Value,
    about_claim,
    claims_by_id,
)
from tariffdesk.workflow.roles import ANYONE, FINANCE

_FIGURES = ("amount", "granted", "denied", "interest_credit", "late_penalty")


def _about_ruling(ruling: Ruling) -> Row:
    settled = ruling.settlement
    return {
        "outcome": ruling.outcome,
        "resolved_on": settled.resolved_on,
        "granted": settled.granted,
        "denied": settled.denied,
        "interest_credit": settled.interest_credit,
        "late_penalty": settled.late_penalty,
        "resolution_reason": ruling.proposal.reason,
    }


def _resolutions(scope: Scope) -> Iterator[Row]:
    """A claim that was decided twice in the period counts once, or its sums would double."""
    (first, last), today = scope.period, scope.context.today_everywhere()
    listing = resolved_between(first, last, scope.listed_carrier())
    for listed in scope.batches(listing.records(scope.after)):
        claims = claims_by_id(resolved.claim_id for resolved in listed)
        again = [claim for claim in claims.values() if claim.rulings > 1]
        made = scope.context.atomically(partial(resolutions_of, again))
        for resolved in listed:
            later = made.get(resolved.claim_id, [])[resolved.number :]
            stands = [resolved, *(e for e in later if e.ruling.settlement.resolved_on <= last)][-1]
            # A newer one has a row in its own place, unless the index may not show it there yet.
            is_due = stands is resolved or stands.ruling.approved_on >= today - DAY
            claim, day = claims[resolved.claim_id], stands.ruling.settlement.resolved_on
            if (
                is_due
                and day >= first
                and stands.number > claim.annulled
                and scope.covers_claim(claim)
            ):
                yield about_resolution(claim, stands.ruling, stands.number)


def about_resolution(claim: Claim, ruling: Ruling, number: int) -> Row:
    return (
        about_claim(claim)
        | _about_ruling(ruling)
        | {
            "days_to_resolve": (ruling.settlement.resolved_on - claim.filed_on).days,
            "resolution_number": number,
            "goodwill": ruling.proposal.goodwill,
            "override_time_bar": ruling.proposal.override_time_bar,
            "proposed_by": ruling.proposal.proposed_by,
            "approved_by": ruling.approved_by,
        }
    )


def _each_claim_once(_: Scope, rows: Iterator[Row]) -> Iterator[Row]:
    """Drops repeats, since a claim that is decided again during the reading comes up twice."""
    seen = set[Value]()
    for row in rows:
        if row["claim_id"] not in seen:
            seen.add(row["claim_id"])
            yield row


def _about_credits(claim: Claim) -> Row:
    """Name the claim's circuits, and the invoices that carry its credit."""

    def listed(values: Iterable[str | None]) -> str | None:
        return "; ".join(dict.fromkeys(filter(None, values))) or None

    return {
        "circuit_id": listed(item.circuit_id for item in claim.notice.items),
        "credited_on_invoice": listed(each.invoice_number for each in claim.invoiced_credits),
        "credits_by_circuit": listed(
            f"{each.circuit_id or 'No circuit'}: {each.amount}"
            f"{' interest' * (each.kind == 'interest_credit')} on {each.invoice_number}"
            for each in claim.invoiced_credits
        ),
    }


def _statuses(scope: Scope) -> Iterator[Row]:
    for claim in scope.claims(*scope.period):
        yield (
            about_claim(claim)
            | (_about_ruling(claim.ruling) if claim.ruling else {})
            | {
                "bill_date": claim.notice.bill_date,
                "status": claim.status,
                "missing": "; ".join(each.message for each in claim.missing) or None,
                "documented_on": claim.documented_on,
            }
            | _about_credits(claim)
        )


RESOLUTIONS = Report(
    name="resolutions",
    about="What was granted and denied in a period, with its interest and charges.",
    leading=("claim_number", "carrier", "resolved_on", "outcome"),
    title="Resolutions",
    roles=FINANCE,
    fields=(
        *CLAIM_FIELDS,
        *("filed_on", "resolved_on", "days_to_resolve", "outcome", *_FIGURES),
        *("proposed_by", "approved_by", "goodwill", "override_time_bar"),
        *("resolution_number", "resolution_reason", "claim_number"),
    ),
    rows=lambda scope: _each_claim_once(scope, _resolutions(scope)),
    grouped_by="outcome",
    summed=_FIGURES,
    groups=("granted", "partly_granted", "denied"),
    arranged=_each_claim_once,
)
CLAIM_STATUS = Report(
    name="claim-status",
    about="Where each claim that was filed in a period stands.",
    leading=("claim_number", "reference", "filed_on", "status"),
    title="Claim status",
    roles=ANYONE,
    fields=(
        *CLAIM_FIELDS,
        *("bill_date", "filed_on", "documented_on", "status", "missing"),
        *("outcome", "resolved_on", *_FIGURES, "resolution_reason", "claim_number"),
        *("circuit_id", "credited_on_invoice", "credits_by_circuit"),
    ),
    rows=_statuses,
    grouped_by="status",
    summed=_FIGURES,
)
