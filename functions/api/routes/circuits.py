from api.routing import Route
from tariffdesk.workflow.checks import circuits

CIRCUIT = "/v1/circuits/{record_id}"

ROUTES = [
    Route("POST", "/v1/circuits", circuits.put_circuit, 201),
    Route("GET", "/v1/circuits", circuits.list_circuits),
    Route("GET", CIRCUIT, circuits.get_circuit),
    Route("GET", CIRCUIT + "/history", circuits.circuit_history),
]
