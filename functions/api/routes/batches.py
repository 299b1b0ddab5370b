from api.routing import Route
from tariffdesk.workflow.claims.batches import agreements, downloads, notices, proposing, views

BATCH = "/v1/batches/{batch_id}"
UNDER_WAY = ("preparing", "posting")

ROUTES = [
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
]
