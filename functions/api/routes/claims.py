"""The routes of claims: filing, checking, evidence and resolving, alone and in batches."""

from api.routing import WAITS, Route
from tariffdesk.workflow import history
from tariffdesk.workflow.billing import controlled
from tariffdesk.workflow.checks import bill_lines, circuits, verdicts, whole_bills
from tariffdesk.workflow.claims import (
    appeals,
    causes,
    correspondence,
    disputes,
    evidence,
    filing,
    findings,
    related_claims,
    resolution,
)
from tariffdesk.workflow.claims import views as claim_views
from tariffdesk.workflow.claims.batches import (
    agreements,
    downloads,
    notices,
    proposing,
    views,
    workbooks,
)
from tariffdesk.workflow.reports import overview
from tariffdesk.workflow.search.finding import search

CLAIM = "/v1/claims/{claim_id}"
FILES = "/v1/claims/{claim_id}/evidence"
FILE = FILES + "/{evidence_id}"
BILL = "/v1/bills/{bill_id}"
INVOICE_FILE = BILL + "/evidence/{evidence_id}"
# Lambda takes a request of 6 MB, in which the gateway has escaped the body's quotes.
LARGEST_LINES = 4 * 1024 * 1024
CIRCUIT = "/v1/circuits/{record_id}"
BATCH = "/v1/batches/{batch_id}"
UNDER_WAY = ("preparing", "posting")

ROUTES = [
    Route("POST", "/v1/claims", filing.file_claim, 201),
    Route("GET", "/v1/claims", claim_views.list_claims),
    Route("GET", CLAIM, claim_views.get_claim),
    Route("PATCH", CLAIM, filing.amend_claim),
    Route("POST", CLAIM + "/preview", resolution.preview_resolution, writes=False),
    Route("POST", CLAIM + "/resolution", resolution.propose_resolution),
    Route("POST", CLAIM + "/approve", resolution.approve),
    Route("POST", CLAIM + "/send-back", resolution.send_back),
    Route("POST", CLAIM + "/request-information", correspondence.request_information),
    Route("POST", CLAIM + "/withdraw", correspondence.withdraw),
    Route("POST", CLAIM + "/escalate", correspondence.escalate),
    Route("POST", CLAIM + "/reopen", correspondence.reopen),
    Route("POST", CLAIM + "/accept", controlled.accept_as_new, accepted=WAITS),
    Route("POST", CLAIM + "/assign", correspondence.assign),
    Route("POST", CLAIM + "/comments", correspondence.add_comment, 201),
    Route("GET", CLAIM + "/history", history.claim_history),
    Route("GET", "/v1/overview", overview.get_overview),
    Route("POST", "/v1/disputes", disputes.file_dispute, 201, accepted=("filing",)),
    Route("GET", "/v1/disputes", related_claims.get_dispute),
    Route("GET", "/v1/disputes/{dispute_id}", disputes.get_dispute_filing),
    Route("POST", "/v1/disputes/escalate", appeals.escalate_dispute, accepted=("appealing",)),
    Route("GET", "/v1/appeals/{appeal_id}", appeals.get_appeal),
    Route("POST", FILES, evidence.begin_evidence, 201),
    Route("GET", FILES, evidence.list_evidence),
    Route("GET", FILE, evidence.get_evidence),
    Route("POST", FILE + "/confirm", evidence.confirm_evidence),
    Route("GET", FILE + "/download", evidence.download_evidence),
    Route("PUT", BILL + "/lines", bill_lines.put_lines, largest_body=LARGEST_LINES),
    Route("GET", BILL + "/lines", bill_lines.list_lines),
    Route("GET", BILL + "/lines/download", bill_lines.download_lines),
    Route("GET", BILL + "/check", whole_bills.check_bill),
    Route("POST", BILL + "/evidence", evidence.begin_invoice_file, 201),
    Route("GET", BILL + "/evidence", evidence.list_invoice_files),
    Route("POST", INVOICE_FILE + "/confirm", evidence.confirm_invoice_file),
    Route("GET", INVOICE_FILE + "/download", evidence.download_invoice_file),
    Route("GET", CLAIM + "/check", verdicts.check_claim),
    Route("PUT", CLAIM + "/items/{item}/audit", findings.confirm_audit),
    Route("POST", "/v1/circuits", circuits.put_circuit, 201),
    Route("GET", "/v1/circuits", circuits.list_circuits),
    Route("GET", CIRCUIT, circuits.get_circuit),
    Route("GET", CIRCUIT + "/history", circuits.circuit_history),
    Route("GET", "/v1/causes", causes.get_causes),
    Route("PUT", "/v1/causes", causes.set_causes),
    Route("POST", "/v1/batches", proposing.propose_batch, 201, accepted=UNDER_WAY),
    Route("GET", "/v1/batches", views.list_batches),
    Route("GET", BATCH, views.get_batch),
    Route("GET", BATCH + "/lines", views.list_batch_lines),
    Route("GET", BATCH + "/workbook", downloads.download_batch_lines),
    Route("POST", BATCH + "/take-out", proposing.take_out, accepted=UNDER_WAY),
    Route("POST", BATCH + "/approve", proposing.approve_batch, 202),
    Route("POST", BATCH + "/send-back", proposing.send_batch_back),
    Route("POST", BATCH + "/agreement", agreements.begin_agreement, 201),
    Route("POST", BATCH + "/agreement/{upload_id}/confirm", agreements.confirm_agreement),
    Route("GET", BATCH + "/agreement", agreements.download_agreement),
    Route("GET", BATCH + "/notice", notices.get_batch_notice),
    Route("GET", BATCH + "/notice/workbook", downloads.download_notice_lines),
    Route("GET", "/v1/decisions", workbooks.download_decisions),
    Route("GET", "/v1/search", search),
]
