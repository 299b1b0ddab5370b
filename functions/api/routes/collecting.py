from api.routing import Route
from tariffdesk.workflow.collecting import carriers, notices, worklist

CARRIER = "/v1/carriers/{carrier_id}"
ALL = "/v1/collection-notices"
ONE = ALL + "/{notice_id}"

ROUTES = [
    Route("GET", CARRIER, carriers.get_carrier),
    Route("PUT", CARRIER, carriers.put_carrier),
    Route("GET", CARRIER + "/notes", carriers.list_carrier_notes),
    Route("POST", CARRIER + "/notes", carriers.add_carrier_note, 201),
    Route("GET", "/v1/collections", worklist.list_collections),
    Route("POST", ALL, notices.draft_notice, 201),
    Route("GET", ALL, notices.list_collection_notices),
    Route("GET", ONE, notices.get_collection_notice),
    Route("POST", ONE + "/approve", notices.approve_notice),
    Route("POST", ONE + "/sent", notices.record_mailing),
    Route("POST", ONE + "/withdraw", notices.withdraw_notice),
]
