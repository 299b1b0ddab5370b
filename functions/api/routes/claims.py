from api.routing import WAITS, Route
from tariffdesk.workflow import history
from tariffdesk.workflow.billing import controlled
from tariffdesk.workflow.claims import correspondence, filing
from tariffdesk.workflow.claims import resolution as resolving
from tariffdesk.workflow.claims import views as claim_views
from tariffdesk.workflow.reports import overview

CLAIM = "/v1/claims/{claim_id}"

ROUTES = [
    Route("POST", "/v1/claims", filing.file_claim, 201),
    Route("GET", "/v1/claims", claim_views.list_claims),
    Route("GET", CLAIM, claim_views.get_claim),
    Route("PATCH", CLAIM, filing.amend_claim),
    Route("POST", CLAIM + "/preview", resolving.preview_resolution, writes=False),
    Route("POST", CLAIM + "/resolution", resolving.propose_resolution),
    Route("POST", CLAIM + "/approve", resolving.approve),
    Route("POST", CLAIM + "/send-back", resolving.send_back),
    Route("POST", CLAIM + "/request-information", correspondence.request_information),
    Route("POST", CLAIM + "/withdraw", correspondence.withdraw),
    Route("POST", CLAIM + "/escalate", correspondence.escalate),
    Route("POST", CLAIM + "/reopen", correspondence.reopen),
    Route("POST", CLAIM + "/accept", controlled.accept_as_new, accepted=WAITS),
    Route("POST", CLAIM + "/assign", correspondence.assign),
    Route("POST", CLAIM + "/comments", correspondence.add_comment, 201),
    Route("GET", CLAIM + "/history", history.claim_history),
    Route("GET", "/v1/overview", overview.get_overview),
]
