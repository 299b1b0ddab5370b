from tests.api.examples.base import upload
from tests.console.examples.base import ALL, BILL, CLAIM, FILE, FINANCE, MARKUP, Example, own

CIRCUIT = {"account_number": MARKUP, "circuit_id": MARKUP}
MILEAGE = {"kind": "mileage", "from_v": "6807", "from_h": "3482", "to_v": "6860", "to_h": "3530"}


def line(world):
    return world.app.analyst.get(f"/bills/{world.bill_id}/lines")["data"][0]["id"]


def circuit(world):
    return world.app.analyst.post("/circuits", CIRCUIT | {"miles": 23})["id"]


def uploaded(world):
    form = world.app.analyst.post(f"/bills/{world.bill_id}/evidence", {"filename": MARKUP})
    upload("EVIDENCE_BUCKET", form, b"a")
    return form["id"]


def attached(world):
    path = f"/bills/{world.bill_id}/evidence/{uploaded(world)}/confirm"
    return world.app.analyst.post(path)["id"]


EXAMPLES = {
    BILL + "/lines": own(ALL),
    BILL + "/lines/download": own(ALL),
    "GET " + BILL + "/lines/dispute": own(ALL, query={"line": line}),
    "POST " + BILL + "/lines/dispute": own(
        ALL, lambda world: {"line": line(world), "amounts[0]": "100.00"}, bad_input=(409, 409, 409)
    ),
    BILL + "/check": own(FINANCE),
    BILL + "/attach": own(FINANCE, FILE, once=False, post_status=200),
    "GET " + BILL + "/evidence/{evidence_id}": own(
        ALL, path={"evidence_id": attached}, get_status=303
    ),
    # An approver sends the bad input, and may not finish an analyst's upload.
    "POST " + BILL + "/evidence/{evidence_id}": own(
        FINANCE, path={"evidence_id": uploaded}, bad_input=(403, 403, 403)
    ),
    "/circuits": Example(FINANCE),
    "/add-circuit": Example(FINANCE, CIRCUIT | {"miles": "23"}, too_late=409),
    "/circuits/{record_id}": Example(
        FINANCE, {"miles": "25"}, path={"record_id": circuit}, bad_input=(422, 303, 422)
    ),
    CLAIM + "/items/{item}/audit": own(
        FINANCE,
        {f"audit.{name}": value for name, value in (MILEAGE | {"stated_rate": "10"}).items()},
        path={"item": lambda _: "0"},
    ),
}
