"""A claim as its reader may see it."""

from contextlib import suppress

from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.requirements import checklist
from tariffdesk.rules.settlement.calculation import settle
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claim_views import ClaimView, Repeat, SettlementView
from tariffdesk.schemas.claims import ClaimQuery, ItemGrant
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.claims.resolutions import Inputs
from tariffdesk.store.claims.rulings import Ruling
from tariffdesk.store.spellings import without_twins
from tariffdesk.workflow.claims.deadlines import (
    deadlines_of,
    is_overdue,
    is_time_barred,
    standing_of,
)
from tariffdesk.workflow.claims.findings import findings_of
from tariffdesk.workflow.claims.intake import details_of
from tariffdesk.workflow.claims.rulings import claim_version, work_out
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ForbiddenError, NotFoundError
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, tariff_of
from tariffdesk.workflow.ledger.exposure import price
from tariffdesk.workflow.lookup import (
    account_for,
    bill_for,
    claim_for,
    own_carrier,
    with_names_on_file,
)
from tariffdesk.workflow.roles import ANYONE, FEED


def settlement_view(claim: Claim, ruling: Ruling) -> SettlementView:
    proposal, settled = ruling.proposal, ruling.settlement
    shared_out = (ItemGrant(granted=part) for part in proposal.by_item(claim.notice))
    return SettlementView(
        outcome=ruling.outcome,
        granted=settled.granted,
        denied=settled.denied,
        late_penalty=settled.late_penalty,
        interest_credit=settled.interest_credit,
        resolved_on=settled.resolved_on,
        reason=proposal.reason,
        goodwill=proposal.goodwill,
        override_time_bar=proposal.override_time_bar,
        waive_interest=proposal.waive_interest,
        waive_penalty_until=proposal.waive_penalty_until,
        items=proposal.items or tuple(shared_out),
        proposed_by=proposal.proposed_by,
        approved_by=ruling.approved_by,
        lines=settled.lines,
        notes=settled.notes,
        readings=settled.readings,
        terms=ruling.terms,
        batch_id=proposal.batch_id,
        final=proposal.final,
        agreed_in=proposal.agreed_in,
        effect=ruling.effect,
    )


def view_of(
    context: Context, claim: Claim, ledger: BillLedger | None, *, priced: bool = False
) -> ClaimView:
    """Show a claim to its reader. `priced` says that this step has just stored its exposure."""
    tariff, notice, finance = (
        tariff_of(context, claim, ledger),
        claim.notice,
        not context.actor.is_carrier,
    )
    exposure, daily_cost = (claim.exposure, claim.daily_cost) if priced else price(claim, ledger)
    if loaded := as_loaded(ledger, claim):
        claim = claim.but(ruling=loaded[0])
    stands = claim.ruling if claim.status == "resolved" else None
    findings = stands.findings if stands else findings_of(context, claim)
    supported = [each.supported for each in findings if each.supported is not None]
    proposed = None
    if finance and ledger and claim.proposal:
        with suppress(InvalidError):
            proposed, _ = work_out(ledger, claim, claim.proposal)
    standing, escrow = standing_of(context, claim, ledger), claim.facts.escrow
    decision = claim.last_decision or claim.proposal
    return ClaimView(
        id=claim.id,
        number=claim.number,
        status=claim.status,
        version=claim_version(claim, proposed),
        carrier=claim.carrier,
        tariff=claim.tariff,
        account_number=notice.account_number,
        bill_id=claim.bill_id,
        invoice_number=notice.invoice_number or claim.invoice_number,
        bill_date=notice.bill_date or (ledger.bill.facts.bill_date if ledger else None),
        due_date=ledger.due_date if ledger else None,
        amount=notice.amount,
        reference=notice.reference,
        reason=notice.reason,
        service=notice.service,
        explanation=notice.explanation,
        contact_name=notice.contact_name,
        items=notice.items,
        repeats=[Repeat(item=index, claim_id=by) for index, by in claim.repeats.items()],
        findings=findings,
        supported=sum(supported, ZERO) if supported else None,
        filed_on=claim.filed_on,
        filed_by=claim.filed_by,
        documented_on=claim.documented_on,
        missing=[each.field for each in claim.missing],
        missing_details=claim.missing,
        checklist=checklist(tariff, notice, claim.filed_on),
        time_barred=is_time_barred(context, claim, ledger),
        deadlines=deadlines_of(context, claim, ledger, standing),
        overdue=is_overdue(context, claim, context.today(tariff), standing),
        denied_on=claim.denied_on,
        credit_sent_on=claim.credit_sent_on,
        invoiced_credits=claim.invoiced_credits,
        reopened=claim.reopened,
        commission_notice=tariff.commission_notice,
        exposure=exposure,
        settlement=settlement_view(claim, claim.ruling) if claim.ruling else None,
        proposal=settlement_view(claim, proposed) if proposed else None,
        daily_cost=daily_cost if finance and exposure else None,
        cause=decision.cause if finance and decision else None,
        assignee=claim.assignee if finance else None,
        mismatches=claim.mismatches,
        verdict=claim.verdict if finance else None,
        locked=bool(claim.locked_by),
        funds=standing.funds,
        funds_stated=notice.funds,
        escrowed_on=escrow.deposited_on if escrow else None,
        escrow_amount=escrow.amount if escrow else None,
        service_date=notice.service_date,
        details=details_of(notice),
        against=notice.against,
        repeat_of=claim.repeat_of,
        flags=standing.flags,
        prepared_resolution=standing.prepared_resolution if finance else None,
    )


def as_loaded(ledger: BillLedger | None, claim: Claim) -> tuple[Ruling, Inputs] | None:
    """Return the resolution as finishing the cut-over will store it, if its bill awaits that."""
    if ledger and ledger.bill.opening and claim.ruling:
        with suppress(InvalidError):
            return settled_afresh(ledger, claim, claim.ruling)
    return None


def settled_afresh(ledger: BillLedger, claim: Claim, ruling: Ruling) -> tuple[Ruling, Inputs]:
    """Work a resolution out from the bill's present facts, which a cut-over loads in any order."""
    facts, allocation = claim.facts, ledger.allocation(ruling.settlement.resolved_on)
    place = ledger.place_of(allocation, facts, ruling.decision)
    settled = settle(allocation, facts, ruling.decision, place)
    known = {name: getattr(allocation, name) for name in ("bill", "fills", "totals")}
    inputs = Inputs(claim=facts, place=place, **known)
    return ruling.but(settlement=settled, terms=ledger.terms.digest), inputs


def invoice_of(claim: Claim) -> tuple[str, str | None]:
    """Name the claim's bill. A waiting claim stands alone, since it has only its own spelling."""
    return claim.notice.account_number if claim.bill_id else claim.id, claim.invoice_number


def _weight(claim: Claim) -> int:
    """Items come back again in a settlement, and several times as long in their findings."""
    audited = any(item.audit for item in claim.notice.items)
    return len(claim.model_dump_json()) * (8 if audited else 2)


@use_case(ANYONE | FEED)
def get_claim(context: Context, claim_id: str) -> ClaimView:
    """Read a claim, with its exposure or its settlement."""
    claim = claim_for(context, claim_id)
    return view_of(context, claim, claim_ledger(context, claim))


@use_case(ANYONE | FEED)
def list_claims(context: Context, query: ClaimQuery) -> Page[ClaimView]:
    """List claims. A page can be short and still have a cursor."""
    if context.actor.is_carrier and (query.assignee or query.sort in ("cost", "amount")):
        raise ForbiddenError("Only finance may filter by assignee, or sort by cost or amount.")
    if (narrowed := narrowed_query(context, query)) is None:
        return Page(data=[], next_cursor=None)
    claims, cursor = claims_matching(narrowed).page(
        query.limit,
        query.cursor,
        keep=lambda claim: matches(narrowed, claim),
        weigh=_weight,
    )
    if query.invoice_number:
        claims = without_twins(query.invoice_number, claims, invoice_of)
    context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    views = [view_of(context, claim, claim_ledger(context, claim)) for claim in claims]
    return Page(data=views, next_cursor=cursor)


def narrowed_query(context: Context, query: ClaimQuery) -> ClaimQuery | None:
    """Narrow a query to what the caller may see, or return None if no claim can match it."""
    if query.verdict and context.actor.is_carrier:
        raise ForbiddenError("Only finance may filter by verdict.")
    query = with_names_on_file(context, query)
    narrowed = query.model_copy(update={"carrier": own_carrier(context, query.carrier)})
    try:
        if query.account_number and context.actor.is_carrier:
            account_for(context, query.account_number)
        if query.bill_id and not query.invoice_number:
            number = bill_for(context, query.bill_id).account_number
            narrowed = narrowed.model_copy(
                update={"account_number": query.account_number or number}
            )
    except NotFoundError:
        return None
    return narrowed if query.carrier in (None, narrowed.carrier) else None
