from console.pages import entrance
from console.routing import PUBLIC, Page, form
from tariffdesk.workflow.roles import STAFF

PAGES = [
    Page("GET", "/", PUBLIC, entrance.root),
    Page("GET", "/console/static/{name}", PUBLIC, entrance.asset),
    Page("GET", "/console/sign-in", PUBLIC, entrance.sign_in),
    Page("GET", "/console/callback", PUBLIC, entrance.callback),
    Page("POST", "/console/sign-out", PUBLIC, entrance.sign_out),
    Page("GET", "/console/signed-out", PUBLIC, entrance.signed_out),
    *form("/console/api-token", STAFF, entrance.api_token),
]
