from console.pages import home, queue, settings, users
from console.routing import Page, form
from tariffdesk.workflow.roles import ADMIN, ANYONE, APPROVER, FINANCE

PAGES = [
    Page("GET", "/console", ANYONE | ADMIN, home.home),
    Page("GET", "/console/claims", ANYONE, queue.queue),
    *form("/console/go-live", ADMIN | APPROVER, home.go_live),
    Page("GET", "/console/users", ADMIN, users.index),
    *form("/console/add-user", ADMIN, users.add),
    *form("/console/user", ADMIN, users.correct),
    *form("/console/user/disable", ADMIN, users.disable),
    Page("POST", "/console/user/enable", ADMIN, users.enable),
    Page("POST", "/console/user/invite", ADMIN, users.invite_again),
    Page("GET", "/console/settings", ADMIN | FINANCE, settings.show),
    *form("/console/settings/company", ADMIN, settings.company),
    *form("/console/settings/controls", ADMIN, settings.controls),
    *form("/console/settings/deadlines", ADMIN, settings.deadlines),
    *form("/console/settings/codes", ADMIN, settings.codes),
]
