"""Chooses the bills that a notice covers, and words the notice."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from tariffdesk.rules.discontinuance import Discontinuance
from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.collecting import (
    CarrierView,
    Demand,
    DemandedBill,
    DeniedClaim,
    NewCollectionNotice,
)
from tariffdesk.store.billing.carriers import Carrier
from tariffdesk.workflow.collecting.debtors import Debtor, OpenBill, total
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger.balances import age_of
from tariffdesk.workflow.lookup import find_account

TITLES = {"reminder": "Reminder", "discontinuance": "Notice of discontinuance"}


def today_under(context: Context, tariff_id: str | None) -> date:
    if tariff_id and tariff_id in context.tariffs.ids():
        return context.today(context.tariffs.file(tariff_id).tariff)
    return context.today_everywhere()


def right_under(context: Context, tariff_id: str | None) -> Discontinuance | None:
    """Return the clause in force today. The terms to which a bill is pinned do not decide it."""
    if not tariff_id or tariff_id not in context.tariffs.ids():
        return None
    tariff = context.tariffs.file(tariff_id).tariff
    return tariff.discontinuance.get(context.today(tariff))


def covered(
    context: Context, debtor: Debtor, new: NewCollectionNotice
) -> tuple[list[OpenBill], str | None]:
    """Return the past-due bills that a notice covers, and the tariff of a discontinuance."""
    accounts = debtor.accounts
    if new.account_number:
        account = find_account(context, new.account_number)
        if account is None or account.carrier != debtor.carrier:
            raise invalid("account_number", f"is not an account of {debtor.carrier}")
        accounts = [account]
    tariffs = {a.account_number: a.tariff for a in accounts if new.tariff in (None, a.tariff)}
    if new.tariff and not tariffs:
        raise invalid("tariff", "is not the tariff of any of these accounts")
    bills = [b for b in debtor.bills.values() if b.bill.account_number in tariffs]
    bills = sorted((b for b in bills if b.arrears.debts), key=lambda b: age_of(b.bill))
    tariff = None
    if bills and new.kind == "discontinuance":
        tariff = _one_with_right(context, {tariffs[b.bill.account_number] for b in bills})
        bills = [b for b in bills if tariffs[b.bill.account_number] == tariff]
    if total(b.arrears.past_due for b in bills) <= debtor.credits:
        after = ", after its credits and unapplied cash" if bills else ""
        raise invalid("carrier", f"has nothing past due that this notice could demand{after}")
    if any(b.bill.claims_may_wait for b in bills):
        raise ConflictError("Claims are still being matched to these bills. Try again shortly.")
    return bills, tariff


def _one_with_right(context: Context, tariffs: set[str]) -> str:
    giving = sorted(each for each in tariffs if right_under(context, each))
    if not giving:
        names = " or ".join(context.tariffs.summary(each).name for each in sorted(tariffs))
        none = f"no clause on file for {names} allows a discontinuance"
        raise invalid("kind", f"must be reminder, since {none}")
    if giving[1:]:
        several = f"a discontinuance covers one tariff, and bills are past due under {len(giving)}"
        raise invalid("account_number", f"or a tariff is required: {several}")
    return giving[0]


def demand_for(
    context: Context, carrier: Carrier, debtor: Debtor, bills: list[OpenBill], tariff: str | None
) -> Demand:
    terms, settings = right_under(context, tariff), context.settings
    past_due = total(each.arrears.past_due for each in bills) - debtor.credits
    return Demand(
        kind="discontinuance" if terms else "reminder",
        dated=today_under(context, tariff),
        to=CarrierView.of(carrier),
        company_name=settings.company_name,
        company_address=settings.company_address,
        remit_to=settings.pay_to,
        tariff=tariff,
        clause=terms.clause if terms else None,
        delivery=terms.delivery if terms else None,
        paragraphs=tuple(_paragraphs(context, past_due, tariff, debtor.withheld)),
        bills=tuple(map(_line, bills)),
        credits=debtor.credits,
        past_due=past_due,
    )


def _paragraphs(
    context: Context, past_due: Decimal, tariff: str | None, withheld: Decimal
) -> Iterator[str]:
    yield f"${past_due:,.2f} is past due on the bills listed below. Please pay it now."
    if tariff and (terms := right_under(context, tariff)):
        yield (
            f"This is {terms.words}, under clause {terms.clause} of "
            f"{context.tariffs.file(tariff).tariff.name}. If the sum is still unpaid when that "
            "time has passed, we may discontinue service on the accounts listed."
        )
    if withheld:
        yield f"This sum leaves out ${withheld:,.2f} under unresolved claims or appeals."
    yield "Late payment charges and fees are not part of this sum. See your statement for those."


def _line(open_bill: OpenBill) -> DemandedBill:
    bill, debts, denied = open_bill.bill, open_bill.arrears.debts, []
    for debt in debts:
        if (claim := open_bill.denied.get(debt.claim_id or "")) and claim.ruling:
            denied.append(
                DeniedClaim(
                    claim_id=claim.id,
                    number=claim.label,
                    reference=claim.notice.reference,
                    denied_on=claim.denied_on or claim.ruling.settlement.resolved_on,
                    due_date=debt.due_on,
                    past_due=debt.amount,
                )
            )
    return DemandedBill(
        bill_id=bill.id,
        account_number=bill.account_number,
        invoice_number=bill.invoice_number,
        bill_date=bill.facts.bill_date,
        due_date=min(debt.due_on for debt in debts),
        past_due=open_bill.arrears.past_due,
        denied_claims=tuple(denied),
    )
