"""A carrier's name and address, and finance's private notes on it."""

from dataclasses import replace
from typing import Any

from tariffdesk.rules.errors import invalid, refuse_if_any
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.collecting import CarrierDetails, CarrierNote, CarrierView
from tariffdesk.schemas.fields import PageQuery, not_before
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.billing.carriers import Carrier, CollectionFile
from tariffdesk.store.spellings import Spellings
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.billing.accounts import enroll_carrier
from tariffdesk.workflow.collecting.debtors import demanding, read_debtor
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.history import changes_to, record
from tariffdesk.workflow.ledger.balances import carrier_accounts
from tariffdesk.workflow.lookup import LONGEST_ID
from tariffdesk.workflow.roles import ANYONE, FINANCE


def carrier_for(context: Context, typed: str) -> Carrier:
    """Return a carrier's record, which is blank until finance gives its address."""
    typed = typed[: LONGEST_ID + 1]
    spellings = Spellings.at("carrier", typed)
    context.tx.prefetch(spellings, Carrier.at(typed), CollectionFile.at(typed))
    known = context.tx.get(Spellings, spellings)
    carrier = known.of(typed) if known else typed
    # Until the upgrade is over, only its accounts tell of a carrier from format 1.
    if not (context.actor.sees(carrier) and (known or carrier_accounts(carrier))):
        raise NotFoundError(f"There is no carrier {typed[:LONGEST_ID]}.")
    return context.tx.get(Carrier, Carrier.at(carrier)) or Carrier(id=carrier)


def addressee(context: Context, carrier: str) -> CarrierView:
    """Return whom to address, for a caller that has read one of this carrier's records."""
    found = context.atomically(lambda: context.tx.get(Carrier, Carrier.at(carrier)))
    return CarrierView.of(found or Carrier(id=carrier))


def file_of(context: Context, carrier: str) -> CollectionFile:
    found = context.tx.get(CollectionFile, CollectionFile.at(carrier))
    return found or CollectionFile(carrier=carrier)


def note_step(context: Context, carrier: str, step: str, **changes: Any) -> None:
    """Put a step on the worklist as the last that was taken with the carrier."""
    changes = {"last_step": step, "last_step_on": context.today_everywhere()} | changes
    context.tx.put(file_of(context, carrier).but(**changes))


@use_case(ANYONE)
def get_carrier(context: Context, carrier_id: str) -> CarrierView:
    """Read a carrier's legal name and address. They are null until finance gives them."""
    return CarrierView.of(carrier_for(context, carrier_id))


@use_case(FINANCE)
def put_carrier(context: Context, carrier_id: str, details: CarrierDetails) -> CarrierView:
    """Set the name and address to which a carrier's notices and statements go."""
    typed = carrier_id.strip()
    if not (0 < len(typed) <= LONGEST_ID and typed.isprintable()):
        raise invalid("carrier_id", f"must be 1 to {LONGEST_ID} printable characters")
    key = enroll_carrier(context, typed)
    carrier = context.tx.get(Carrier, Carrier.at(key)) or Carrier(id=key)
    if changes := changes_to(carrier, dict(details)):
        carrier = context.tx.put(carrier.but(**dict(details)))
        record(context, "carrier.changed", file_of(context, key), changes=changes, internal=True)
    return CarrierView.of(carrier)


@use_case(FINANCE)
def add_carrier_note(context: Context, carrier_id: str, note: CarrierNote) -> HistoryEntry:
    """Note a call, and any promise to pay. The carrier never sees it."""
    carrier = carrier_for(context, carrier_id).id
    if day := note.promised_by:
        refuse_if_any(not_before("promised_by", day, "today", context.today_everywhere()))
        debtor = read_debtor(context, carrier).must_be_known()
        if not debtor.past_due:
            raise invalid("promised_by", f"must be blank, since {carrier} has nothing past due")
        promised = demanding(list(debtor.bills.values()))
        note_step(context, carrier, "Promise to pay", promised_by=day, promised=promised)
    else:
        note_step(context, carrier, "Note")
    file, details = file_of(context, carrier), {"promised_by": day}
    return record(context, "carrier.noted", file, note.text, details=details, internal=True)


@use_case(FINANCE)
def list_carrier_notes(context: Context, carrier_id: str, query: PageQuery) -> Page[HistoryEntry]:
    """List finance's notes on a carrier and the changes to its address, newest first."""
    listing = replace(history_of(carrier_for(context, carrier_id).key), backward=True)
    steps, cursor = listing.page(
        query.limit, query.cursor, keep=lambda step: step.entry.type.startswith("carrier.")
    )
    return Page(data=[step.entry for step in steps], next_cursor=cursor)
