"""Ends the tokens and sessions of someone who was disabled or given another role.

A token states its holder's role until it expires. So the company's record, which each step reads
anyway, says for a day what such a person may still do.
"""

from collections.abc import Collection
from datetime import datetime, timedelta

from tariffdesk.store.company import Company, Revocation
from tariffdesk.store.table import has_table
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.roles import Actor

# No token or session lasts longer.
KEPT = timedelta(days=1)


def revoke(context: Context, name: str, left: Revocation) -> None:
    """Leaves what was issued so far with no more than the rights that are `left` to the user."""
    company = context.company
    kept = {
        holder: each
        for holder, each in company.revocations.items()
        if each.applied_at is None or each.applied_at > context.now - KEPT
    }
    context.tx.put(company.but(revocations=kept | {name.casefold(): left}))


def note_applied(context: Context, names: Collection[str]) -> None:
    """Note that from now on Cognito issues these users only the rights that they should have."""
    company = context.company
    applied = {
        name: each.but(applied_at=context.now)
        for name, each in company.revocations.items()
        if name in names and each.applied_at is None
    }
    if applied:
        context.tx.put(company.but(revocations=company.revocations | applied))


def is_revoked(context: Context, actor: Actor, issued_at: datetime | None) -> bool:
    """Say whether a token was revoked before this step, which may be its holder's resignation."""
    if not has_table():
        # A quote or an audit needs no stack, and with none there are no users to revoke.
        return False
    company = context.tx.as_read(Company, Company.at()) or Company()
    left = company.revocations.get(actor.name.casefold())
    if left is None or (left.applied_at and issued_at and issued_at > left.applied_at):
        return False
    promoted = (actor.role, left.role) == ("analyst", "approver")
    return not promoted and (actor.role, actor.carrier) != (left.role, left.carrier)
