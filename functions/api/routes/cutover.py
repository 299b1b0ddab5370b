from api.routing import WAITS, Route
from tariffdesk.workflow.billing import cutover

ROUTES = [
    Route("POST", "/v1/cutover", cutover.start_cutover, 201, accepted=WAITS),
    Route("PATCH", "/v1/cutover", cutover.correct_cutover, accepted=WAITS),
    Route("GET", "/v1/cutover", cutover.get_cutover),
    Route("POST", "/v1/cutover/finish", cutover.finish_cutover, 202),
]
