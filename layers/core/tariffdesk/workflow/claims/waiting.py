"""Claims that wait for their bill, or for room on it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from operator import attrgetter

from tariffdesk.store.billing.accounts import Account, Waiting, awaited
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.reading import side_by_side, under
from tariffdesk.store.spellings import both_forms
from tariffdesk.workflow.claims.intake import assess
from tariffdesk.workflow.claims.matching import match
from tariffdesk.workflow.claims.past_resolutions import apply_past_resolution
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.jobs import REQUEST_SECONDS, fill, follow_up, for_seconds
from tariffdesk.workflow.ledger.bill_ledger import open_ledger, tariff_of
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import claim_for

# More than one transaction holds.
CLAIMS_A_BATCH = 20


def _names_of(bill: Bill) -> set[str]:
    """Return each way in which a claim can name this bill, or a bill that it replaces."""
    invoices = [bill.invoice_number, *(each.invoice_number for each in bill.replaces)]
    names = {awaited(form, None) for each in invoices for form in both_forms(each)}
    return names | {awaited(None, day) for day in bill.dates}


def waiting_for(
    context: Context, accounts: Iterable[Account], bills: Sequence[Bill]
) -> dict[str, list[Claim]]:
    """Return, by bill id, the claims that name the bill but are not on it.

    Such a claim has another bill date, is too large, or gives only a date that several bills have.
    """
    tx = context.tx
    prefixes = [Waiting.prefix(each.account_number) for each in accounts if each.waiting]
    by_name = defaultdict(list)
    for each in chain(*side_by_side(lambda prefix: list(under(Waiting, prefix)), prefixes)):
        by_name[each.account_number, each.awaited].append(Claim.at(each.claim_id))
    named = {
        bill.id: [key for name in _names_of(bill) for key in by_name[bill.account_number, name]]
        for bill in bills
    }
    tx.prefetch(*chain(*named.values()))
    return {
        bill_id: [claim for key in own if (claim := tx.get(Claim, key)) and not claim.bill_id]
        for bill_id, own in named.items()
    }


def match_waiting(context: Context, bill_id: str) -> None:
    """Complete the claims that waited for this bill. The sweep goes on with what is left."""
    cited_as = attrgetter("invoice_number", "facts", "replaces")
    bill = context.atomically(lambda: open_ledger(context, bill_id).bill)
    if not all(_is_cleared(context, each.bill_id) for each in bill.replaces if each.bill_id):
        return
    prefixes = [Waiting.prefix(bill.account_number, name) for name in _names_of(bill)]
    left = sorted(each.claim_id for key in prefixes for each in under(Waiting, key))

    def match_some() -> list[bool]:
        context.tx.prefetch(*map(Claim.at, left[:CLAIMS_A_BATCH]))
        return fill(context, left[:CLAIMS_A_BATCH], partial(match_one, context))

    has_time = for_seconds(REQUEST_SECONDS)
    while left:
        changed = context.atomically(match_some)
        del left[: len(changed)]
        if left and any(changed) and not has_time():
            return
    if context.company.cutover:
        follow_up(context, "waiting_payments", bill_id)

    def finish() -> None:
        ledger = open_ledger(context, bill_id)
        if ledger.bill.claims_may_wait and cited_as(ledger.bill) == cited_as(bill):
            ledger.claims_have_joined()

    context.atomically(finish)


def _is_cleared(context: Context, voided_id: str) -> bool:
    """Go on with a voided bill that its claims are still leaving, and say whether they all have."""

    def is_cleared() -> bool:
        return "void" not in open_ledger(context, voided_id).pending_work()

    if context.atomically(is_cleared):
        return True
    follow_up(context, "void", voided_id)
    return context.atomically(is_cleared)


def look_again(context: Context, claim: Claim) -> None:
    """Tries a claim that was left waiting once more, after its step has committed.

    A bill that came meanwhile may have looked for it while the commit was only partly visible.
    """

    def try_again(context: Context) -> None:
        context.atomically(partial(match_one, context, claim.id))

    if not claim.bill_id:
        context.afterwards(try_again)


def match_one(context: Context, claim_id: str) -> bool:
    """Put a waiting claim on its bill if it fits, and say whether the claim changed."""
    old = claim_for(context, claim_id)
    if old.bill_id or old.status != "incomplete":
        return False
    undo = context.tx.savepoint()
    claim, ledger = match(context, old, old, refuse=False)
    tariff = tariff_of(context, claim, ledger)
    if (claim := assess(context, claim, ledger, context.today(tariff))) == old:
        undo()
        return False
    step = "claim.matched" if ledger else "claim.unmatched"
    cause = Cause(step, None if ledger else claim.missing[-1].message)
    apply_past_resolution(context, save_claim(context, old, claim, ledger, cause))
    return True
