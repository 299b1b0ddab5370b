from api.routing import Route
from tariffdesk.workflow.claims import appeals, disputes, related_claims

ROUTES = [
    Route("POST", "/v1/disputes", disputes.file_dispute, 201, accepted=("filing",)),
    Route("GET", "/v1/disputes", related_claims.get_dispute),
    Route("GET", "/v1/disputes/{dispute_id}", disputes.get_dispute_filing),
    Route("POST", "/v1/disputes/escalate", appeals.escalate_dispute, accepted=("appealing",)),
    Route("GET", "/v1/appeals/{appeal_id}", appeals.get_appeal),
]
