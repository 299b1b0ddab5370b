"""Circuit records: what the company's own order system says. Carriers never see them."""

from tariffdesk.rules.checks.records import CircuitFacts, plain
from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.checks import CircuitQuery, CircuitView, NewCircuit
from tariffdesk.schemas.fields import PageQuery, not_before
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.checks.bill_lines import group_of
from tariffdesk.store.checks.circuits import Circuit, CircuitEdit, circuits_starting
from tariffdesk.workflow.checks.renewal import renewal_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import DuplicateError, NotFoundError
from tariffdesk.workflow.history import changes_to, history_page, record
from tariffdesk.workflow.lookup import LONGEST_ID, account_for, with_names_on_file
from tariffdesk.workflow.roles import FEED, FINANCE


@use_case(FINANCE | FEED)
def put_circuit(context: Context, given: NewCircuit) -> CircuitView:
    """Add a circuit's record, or replace it. Each change is kept in its history."""
    account = account_for(context, given.account_number)
    installed, ended = given.installed_on, given.disconnected_on
    tariff = context.tariffs[account.tariff]
    faults = context.future(tariff, installed_on=installed, disconnected_on=ended)
    faults += not_before("disconnected_on", ended, "installed_on", installed) if installed else []
    if not plain(given.circuit_id):
        faults.append(Fault("circuit_id", "must have a letter or a digit"))
    refuse_if_any(faults)

    blank = Circuit(account_number=account.account_number, circuit_id=given.circuit_id)
    old = context.tx.get(Circuit, blank.key)
    values = {name: getattr(given, name) for name in CircuitFacts._fields}
    changes = changes_to(old or blank, values)
    if old and not changes:
        return _view(old)
    circuit = (old or blank).but(**values)
    step, details = (
        "circuit.corrected" if old else "circuit.added",
        {"circuit_id": circuit.circuit_id},
    )
    entry = record(context, step, circuit, details=details, changes=changes, internal=True)
    edit = CircuitEdit(step_id=entry.id, at=entry.at, by=entry.actor)
    edits = (*(each for each in circuit.edits if each.by != edit.by), edit)
    renewal_of(context).by_account[account.account_number].add(group_of(plain(given.circuit_id)))
    return _view(context.tx.put(circuit.but(edits=edits)))


@use_case(FINANCE)
def add_circuit(context: Context, given: NewCircuit) -> CircuitView:
    """Add a circuit's record, but never over one that the caller has not seen."""
    number = account_for(context, given.account_number).account_number
    if context.tx.get(Circuit, Circuit.at(record_id := Circuit.id_of(number, given.circuit_id))):
        raise DuplicateError("This circuit has a record already. Correct that one.", record_id)
    return put_circuit(context, given)


@use_case(FINANCE | FEED)
def list_circuits(context: Context, query: CircuitQuery) -> Page[CircuitView]:
    """List circuit records, in the order of their circuits."""
    listing = circuits_starting(query.circuit_id, with_names_on_file(context, query).account_number)
    found, cursor = listing.page(query.limit, query.cursor)
    return Page(data=[_view(each) for each in found], next_cursor=cursor)


@use_case(FINANCE | FEED)
def get_circuit(context: Context, record_id: str) -> CircuitView:
    """Read a circuit's record."""
    return _view(_circuit_for(context, record_id))


@use_case(FINANCE)
def circuit_history(context: Context, record_id: str, query: PageQuery) -> Page[HistoryEntry]:
    """List who changed a circuit's record, when, and from what."""
    return history_page(context, _circuit_for(context, record_id), query)


def _circuit_for(context: Context, record_id: str) -> Circuit:
    circuit = context.tx.get(Circuit, Circuit.at(record_id[:LONGEST_ID]))
    if circuit is None:
        raise NotFoundError(f"There is no circuit record {record_id[:LONGEST_ID]}.")
    return circuit


def _view(circuit: Circuit) -> CircuitView:
    return CircuitView(
        id=circuit.id,
        account_number=circuit.account_number,
        circuit_id=circuit.circuit_id,
        changed_at=circuit.edits[-1].at,
        changed_by=circuit.edits[-1].by,
        **circuit.facts._asdict(),
    )
