"""Circuit records: finding one, adding one and correcting one."""

from console.addresses import to
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.tariffs import zone_of
from console.replies import Reply
from console.request import Request
from tariffdesk.schemas.checks import CircuitQuery, NewCircuit
from tariffdesk.workflow.billing.accounts import get_account
from tariffdesk.workflow.checks import circuits

_NAMES = (Field("account_number", "Account"), Field("circuit_id", "Circuit"))
_FACTS = (
    Field("installed_on", "Installed on", "date", "The minimum period counts from this day."),
    Field("disconnected_on", "Disconnected on", "date", "This is the last day that is billed."),
    Field("miles", "Miles", "number", "Give the whole route, as a whole number."),
)
_BACK = ("Circuits", to("circuits"))


def index(request: Request) -> Reply:
    form, page = Form(request, _NAMES), None
    with form.showing_faults():
        query = form.parse(CircuitQuery, form.body() | {"cursor": request.query.get("cursor")})
        page = circuits.list_circuits(request.context, query)
    return form.page("circuits.html", page=page)


def add(request: Request) -> Reply:
    form = Form(request, [*(Field(e.name, e.label, required=True) for e in _NAMES), *_FACTS])

    def save() -> str:
        return to(
            "circuits",
            circuits.add_circuit(request.context, form.parse(NewCircuit)).id,
            done="added",
        )

    return form.submit(save) or form.dialog("Add a circuit record", "Add the record", _BACK)


def show(request: Request, record_id: str) -> Reply:
    circuit = circuits.get_circuit(request.context, record_id)
    form = EditForm(request, _FACTS, lambda: dict(circuits.get_circuit(request.context, record_id)))

    def save() -> str:
        names = {each.name: getattr(circuit, each.name) for each in _NAMES}
        circuits.put_circuit(request.context, form.parse(NewCircuit, form.body() | names))
        return to("circuits", record_id, done="amended")

    query = request.page_query()
    return form.submit(save) or form.page(
        "circuit.html",
        circuit=circuit,
        back=_BACK,
        zone=zone_of(request, get_account(request.context, circuit.account_number).tariff),
        history=circuits.circuit_history(request.context, record_id, query),
    )
