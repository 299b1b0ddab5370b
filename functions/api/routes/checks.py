from api.routing import Route
from tariffdesk.workflow.checks import bill_lines, verdicts, whole_bills
from tariffdesk.workflow.claims import evidence, findings

BILL, CLAIM = "/v1/bills/{bill_id}", "/v1/claims/{claim_id}"
FILE = BILL + "/evidence/{evidence_id}"
# Lambda takes a request of 6 MB, in which the gateway has escaped the body's quotes.
LARGEST_LINES = 4 * 1024 * 1024

ROUTES = [
    Route("PUT", BILL + "/lines", bill_lines.put_lines, largest_body=LARGEST_LINES),
    Route("GET", BILL + "/lines", bill_lines.list_lines),
    Route("GET", BILL + "/lines/download", bill_lines.download_lines),
    Route("GET", BILL + "/check", whole_bills.check_bill),
    Route("POST", BILL + "/evidence", evidence.begin_invoice_file, 201),
    Route("GET", BILL + "/evidence", evidence.list_invoice_files),
    Route("POST", FILE + "/confirm", evidence.confirm_invoice_file),
    Route("GET", FILE + "/download", evidence.download_invoice_file),
    Route("GET", CLAIM + "/check", verdicts.check_claim),
    Route("PUT", CLAIM + "/items/{item}/audit", findings.confirm_audit),
]
