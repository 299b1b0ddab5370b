"""Every record that a use case starts from comes through here, so a carrier gets only its own."""

from collections.abc import Iterable
from typing import TypeVar

from pydantic import BaseModel

from tariffdesk.store.billing.accounts import Account, Invoice, accounts_of
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.numbers import ClaimNumber, as_number
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import Key
from tariffdesk.store.spellings import Scope, Spellings, both_forms, folded
from tariffdesk.tariffs.repository import TariffRepository
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import NotFoundError

Q = TypeVar("Q", bound=BaseModel)

LONGEST_ID = 64


def find_account(context: Context, account_number: str) -> Account | None:
    """Find any carrier's account by its exact number, or else by another spelling of it."""
    number = account_number[: LONGEST_ID + 1]
    if account := context.tx.get(Account, Account.at(number)):
        return account
    context.tx.prefetch(Spellings.at("account", number), Account.at(folded(number)))
    known = context.tx.get(Spellings, Spellings.at("account", number))
    return context.tx.get(Account, Account.at(known.of(number) if known else folded(number)))


def account_for(context: Context, account_number: str) -> Account:
    account = find_account(context, account_number) if account_number else None
    if account is None or not context.actor.sees(account.carrier):
        raise NotFoundError(f"There is no account {account_number[:LONGEST_ID]}.")
    return account


def as_on_file(context: Context, scope: Scope, name: str) -> str:
    """A carrier's id or an account's number as it is on file, or as given if it is not."""
    known = context.tx.get(Spellings, Spellings.at(scope, name))
    return known.of(name) if known else name


def bill_for(context: Context, bill_id: str) -> Bill:
    bill = context.tx.get(Bill, Bill.at(bill_id[:LONGEST_ID]))
    if bill is None or not context.actor.sees(bill.carrier):
        raise NotFoundError(f"There is no bill {bill_id[:LONGEST_ID]}.")
    return bill


def claim_ids(context: Context, names: Iterable[str]) -> dict[str, str]:
    """The id that each id or number stands for, whoever's claim it is. One call reads 100."""
    numbers = {name: as_number(name[:LONGEST_ID]) for name in names}
    context.tx.prefetch(*[ClaimNumber.at(number) for number in numbers.values() if number])
    ids = {}
    for name, number in numbers.items():
        taken = context.tx.get(ClaimNumber, ClaimNumber.at(number)) if number else None
        ids[name] = taken.claim_id if taken else name[:LONGEST_ID]
    return ids


def claim_for(context: Context, claim_id: str) -> Claim:
    """Return a claim by its id or its number. From here on, use the claim's own `id`."""
    claim = context.tx.get(Claim, Claim.at(claim_ids(context, [claim_id])[claim_id]))
    if claim is None or not context.actor.sees(claim.carrier):
        raise NotFoundError(f"There is no claim {claim_id[:LONGEST_ID]}.")
    return claim


def bill_by_invoice(context: Context, account: Account, invoice_number: str) -> Bill | None:
    number = account.account_number
    bill = context.tx.get(Bill, Bill.at(Bill.usual_id(number, invoice_number)))
    if bill and bill.invoice_number == invoice_number and not bill.void:
        return bill
    invoice = find_invoice(context, number, invoice_number)
    return bill_pointed_to(context, invoice.bill_id) if invoice else None


def invoice_keys(account_number: str, invoice_number: str) -> list[Key]:
    return [Invoice.at(account_number, each) for each in both_forms(invoice_number)]


def find_invoice(context: Context, account_number: str, invoice_number: str) -> Invoice | None:
    context.tx.prefetch(*(keys := invoice_keys(account_number, invoice_number)))
    return next(filter(None, (context.tx.get(Invoice, key) for key in keys)), None)


def bill_pointed_to(context: Context, bill_id: str) -> Bill:
    """Bills are never deleted, so one that seems absent was read just before it was added."""
    bill = context.tx.get(Bill, Bill.at(bill_id))
    if bill is None:
        raise LostRaceError
    return bill


def visible_tariffs(context: Context) -> TariffRepository:
    """Return the tariffs that the caller may name. A private one is only for those under it."""
    tariffs, carrier = context.tariffs, context.actor.carrier
    private = {each for each in tariffs.ids() if carrier and tariffs.summary(each).private}
    if not private:
        return tariffs
    return tariffs.without(
        private - {a.tariff for a in accounts_of(carrier) if a.carrier == carrier}
    )


def own_carrier(context: Context, asked: str | None) -> str | None:
    """The carrier to which a list is narrowed."""
    return context.actor.carrier if context.actor.is_carrier else asked


def with_names_on_file(context: Context, query: Q) -> Q:
    """Return the query with its carrier and account spelled as they are on file."""
    scopes: dict[str, Scope] = {"carrier": "carrier", "account_number": "account"}
    typed = {field: name for field in scopes if (name := getattr(query, field, None))}
    names = {field: as_on_file(context, scopes[field], name) for field, name in typed.items()}
    return query.model_copy(update=names)
