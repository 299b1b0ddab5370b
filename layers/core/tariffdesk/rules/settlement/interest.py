"""What a carrier earns on a granted amount that it had paid."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from tariffdesk.rules.facts import Claim, Credit, Decision
from tariffdesk.rules.lines import Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation, Place, unpaid_on
from tariffdesk.rules.settlement.assumptions import note_documents, note_span
from tariffdesk.rules.terms import InterestCredit


def credit_granted(
    work: Working, allocation: Allocation, claim: Claim, decision: Decision, place: Place
) -> None:
    if allocation.due_date is None:
        return
    if decision.waive_interest:
        work.note("interest_waived", claim.id, "No interest: the resolution waives it.", None)
        return

    def unpaid(day: date) -> Decimal:
        denied = allocation.denied_slices(place, claim.amount - decision.granted)
        return unpaid_on(day, denied + allocation.granted_slices(place, decision.granted))

    ahead = place
    for credit in decision.credits():
        _pay_interest(work, allocation, allocation.due_date, claim, credit, ahead, unpaid)
        ahead = ahead.past(ZERO, credit.amount)


def _pay_interest(
    work: Working,
    allocation: Allocation,
    due: date,
    claim: Claim,
    credit: Credit,
    place: Place,
    claim_unpaid: Callable[[date], Decimal],
) -> None:
    resolved_on = credit.credited_on
    dated = allocation.tariff.terms_for(claim.service).interest_credit
    terms = dated.on(allocation.bill.bill_date) if dated else None

    def none(code: str, why: str) -> None:
        clause = terms.conditions_clause if terms else None
        work.note(code, claim.id, f"No interest: {why}.", clause)

    if terms is None:
        return none("no_interest_terms", "the tariff pays none on a refund")
    if credit.goodwill:
        return none("goodwill", "a goodwill grant corrects no billing error")
    work.topics.update(("interest_credit", "credit_date"))
    note_span(work, allocation, terms.threshold)
    note_span(work, allocation, terms.documents_within)
    if terms.threshold and not terms.needs_documents:
        assumed = f"the threshold assumes its filing date {claim.filed_on}"
        note_documents(work, allocation, claim, assumed, terms.conditions_clause)
    if failed := list(_failed_conditions(allocation, terms, due, claim, resolved_on, claim_unpaid)):
        for code, why in failed:
            none(code, why)
        return
    for each in allocation.granted_slices(place, credit.amount):
        if each.paid_on is None or each.paid_on > resolved_on:
            none("not_paid", f"{each.principal} of the grant was not paid by {resolved_on}")
        elif terms.free_days and (resolved_on - each.paid_on).days <= terms.free_days:
            within = f"within {terms.free_days} days of its payment on {each.paid_on}"
            none("credited_promptly", f"{each.principal} was credited {within}")
        elif (start := interest_start(allocation, terms, due, claim, each.paid_on)) >= resolved_on:
            none("no_days", f"on {each.principal} it would only run after {start}")
        else:
            period = (start, resolved_on)
            work.accrue(
                "interest_credit", "granted", claim.id, each, terms.accrual, period, terms.clause
            )
    if _filed_late(allocation, terms, claim):
        text = (
            f"The claim was filed more than {terms.prompt_filing_days} days after the bill date, "
            "so interest starts no earlier than its filing."
        )
        work.note("filed_late", claim.id, text, terms.clause)


def threshold(
    allocation: Allocation, terms: InterestCredit, due: date, claim: Claim
) -> date | None:
    """A claim that is resolved on or before this day earns nothing."""
    if terms.threshold is None:
        return None
    documented_on = claim.documented_by(allocation.as_of) or claim.filed_on
    return terms.threshold.after(max(due, documented_on), allocation.tariff.calendar)


def interest_start(
    allocation: Allocation, terms: InterestCredit, due: date, claim: Claim, paid_on: date
) -> date:
    """Return the day after which interest runs. It is never before the dollars were paid."""
    start = paid_on
    if terms.starts == "due_date":
        start = max(start, due)
    elif terms.starts == "threshold":
        start = max(start, threshold(allocation, terms, due, claim) or due)
    return max(start, claim.filed_on) if _filed_late(allocation, terms, claim) else start


def _filed_late(allocation: Allocation, terms: InterestCredit, claim: Claim) -> bool:
    days = terms.prompt_filing_days
    return days is not None and claim.filed_on > allocation.bill.bill_date + timedelta(days)


def _failed_conditions(
    allocation: Allocation,
    terms: InterestCredit,
    due: date,
    claim: Claim,
    resolved_on: date,
    claim_unpaid: Callable[[date], Decimal],
) -> Iterator[tuple[str, str]]:
    documented_on = claim.documented_by(allocation.as_of)
    short = allocation.bill.amount - allocation.paid_by(due)
    if terms.needs_bill_paid_by_due_date and short > 0:
        yield "bill_not_paid", f"{short} of the bill was not paid by the due date {due}"
    if terms.needs_claim_paid and (unpaid := claim_unpaid(resolved_on)):
        yield "claim_not_paid", f"{unpaid} of the disputed amount was not paid by {resolved_on}"
    if documented_on is None:
        if terms.needs_documents:
            yield "undocumented", "the claim was not documented"
            return
    elif terms.documents_within:
        last_day = terms.documents_within.after(claim.filed_on, allocation.tariff.calendar)
        if documented_on > last_day:
            limit = f"{last_day}, which is {terms.documents_within} from filing"
            yield "documented_late", f"the claim was documented on {documented_on}, after {limit}"
    if (day := threshold(allocation, terms, due, claim)) and resolved_on <= day:
        rule = f"{terms.threshold} after the later of the due date and the documents"
        yield "within_threshold", f"the claim was resolved by the threshold {day}, {rule}"
