from api.routing import Route
from tariffdesk.workflow import approvals

ROUTES = [
    Route("GET", "/v1/approvals", approvals.list_requests),
    Route("GET", "/v1/approvals/{approval_id}", approvals.get_request),
    Route("POST", "/v1/approvals/{approval_id}/approve", approvals.approve_request),
    Route("POST", "/v1/approvals/{approval_id}/send-back", approvals.send_request_back),
    Route("GET", "/v1/proposals", approvals.list_own_requests),
]
