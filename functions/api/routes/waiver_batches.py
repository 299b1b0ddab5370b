from api.routing import Route
from tariffdesk.workflow.ledger import waiver_batches

BATCH = "/v1/waiver-batches/{batch_id}"

ROUTES = [
    Route("POST", "/v1/waiver-batches", waiver_batches.preview_waivers, 202),
    Route("GET", BATCH, waiver_batches.get_waivers),
    Route("GET", BATCH + "/lines", waiver_batches.list_waiver_lines),
    Route("POST", BATCH + "/propose", waiver_batches.propose_waivers),
    Route("POST", BATCH + "/approve", waiver_batches.approve_waivers, 202),
    Route("POST", BATCH + "/send-back", waiver_batches.send_waivers_back),
]
