from api.routing import Route
from tariffdesk.workflow.claims import causes

ROUTES = [
    Route("GET", "/v1/causes", causes.get_causes),
    Route("PUT", "/v1/causes", causes.set_causes),
]
