"""Whether the number in a request's path is safe to take as it arrived."""

from dataclasses import replace
from urllib.parse import unquote

from tariffdesk.store.aws import is_local
from tariffdesk.store.billing.accounts import Account, accounts_of
from tariffdesk.store.records import LAST
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import LONGEST_ID, own_carrier


def is_on_file(context: Context, number: str) -> bool:
    """Whether the caller has an account with just this number."""
    account = context.atomically(
        lambda: context.tx.get(Account, Account.at(number[: LONGEST_ID + 1]))
    )
    return account is not None and context.actor.sees(account.carrier)


def may_stand_for_another(context: Context, arrived: str) -> bool:
    """Whether API Gateway could have made this text of another of the caller's accounts.

    It is reported to cut a path at a decoded `?`, and may cut at `#`, decode `%25`, or drop a last
    slash. The function sees no trace of that. The local stack's gateway does none of it.
    """
    if is_local():
        return False
    number = unquote(arrived)
    spellings = {number, arrived}
    if any(is_on_file(context, each) for each in (spellings | {f"{number}/"}) - {number}):
        return True
    accounts = accounts_of(own_carrier(context, None))
    starts = [text + mark for text in spellings if len(text) < LONGEST_ID for mark in "?#"]
    return any(any(replace(accounts, low=start, high=start + LAST)) for start in starts)
