from api.routing import WAITS, Route
from tariffdesk.workflow import history
from tariffdesk.workflow.billing import accounts, controlled

ROUTES = [
    Route("POST", "/v1/accounts", accounts.add_account, 201),
    Route("GET", "/v1/accounts", accounts.list_accounts),
    Route("GET", "/v1/accounts/{account_number}", accounts.get_account),
    Route("PATCH", "/v1/accounts/{account_number}", controlled.correct_account, accepted=WAITS),
    Route("GET", "/v1/accounts/{account_number}/history", history.account_history),
]
