from api.routing import Route
from tariffdesk.workflow.claims import disputes, related_claims

ROUTES = [
    Route("POST", "/v1/disputes", disputes.file_dispute, 201, accepted=("filing",)),
    Route("GET", "/v1/disputes", related_claims.get_dispute),
    Route("GET", "/v1/disputes/{dispute_id}", disputes.get_dispute_filing),
]
