from tests.api.examples.base import ALL, AUDIT, FINANCE, Example, upload
from tests.app import ACCOUNT

LINE = {"kind": "recurring", "circuit_id": "C2", "usoc": "1L5XX", "amount": "10000.00"}
CIRCUIT = {"account_number": ACCOUNT, "circuit_id": "C2", "miles": 23}


def lines_loaded(world):
    world.app.analyst.call("PUT", f"/bills/{world.bill_id}/lines", {"lines": [LINE]})


def circuit(world):
    return world.app.analyst.post("/circuits", CIRCUIT)["id"]


def invoice(world):
    files = f"/bills/{world.bill_id}/evidence"
    form = world.app.analyst.post(files, {"filename": "invoice.pdf"})
    upload("EVIDENCE_BUCKET", form, b"a")
    return world.app.analyst.post(f"{files}/{form['id']}/confirm")["id"]


EXAMPLES = {
    "put_lines": Example(FINANCE, {"lines": [LINE]}),
    "list_lines": Example(ALL, lines_loaded),
    "download_lines": Example(ALL, lines_loaded),
    "check_bill": Example(FINANCE, lines_loaded),
    "check_claim": Example(FINANCE, lines_loaded),
    "confirm_audit": Example(FINANCE, {"audit": AUDIT}, path={"item": "0"}),
    "put_circuit": Example(FINANCE, CIRCUIT, status=201),
    "list_circuits": Example(FINANCE),
    "get_circuit": Example(FINANCE, path={"record_id": circuit}),
    "circuit_history": Example(FINANCE, path={"record_id": circuit}),
    "begin_invoice_file": Example(FINANCE, {"filename": "invoice.pdf"}, status=201),
    "confirm_invoice_file": Example(FINANCE, path={"evidence_id": invoice}),
    "list_invoice_files": Example(ALL),
    "download_invoice_file": Example(ALL, path={"evidence_id": invoice}, status=303),
}
