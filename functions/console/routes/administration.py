"""Signing in, the home page, and the pages of users, programs, settings and notifications."""

from console.pages import entrance, home, notifications, programs, queue, settings, users
from console.routing import PUBLIC, WEBHOOK, Page, form
from tariffdesk.workflow.roles import ADMIN, ANYONE, APPROVER, FINANCE, STAFF

PAGES = [
    Page("GET", "/", PUBLIC, entrance.root),
    Page("GET", "/console/static/{name}", PUBLIC, entrance.asset),
    Page("GET", "/console/sign-in", PUBLIC, entrance.sign_in),
    Page("GET", "/console/callback", PUBLIC, entrance.callback),
    Page("POST", "/console/sign-out", PUBLIC, entrance.sign_out),
    Page("GET", "/console/signed-out", PUBLIC, entrance.signed_out),
    *form("/console/api-token", STAFF, entrance.api_token),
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
    Page("GET", "/console/programs", FINANCE, programs.index),
    *form("/console/add-program", APPROVER, programs.add),
    *form("/console/programs/{client_id}/secret", APPROVER, programs.replace_secret),
    *form("/console/programs/{client_id}/remove", APPROVER, programs.shut_out),
    *form("/console/notifications", ANYONE, notifications.settings),
    *form("/console/add-webhook", ANYONE, notifications.add_webhook),
    Page("GET", WEBHOOK, ANYONE, notifications.show_webhook),
    Page("POST", WEBHOOK + "/send", ANYONE, notifications.send),
    *form(WEBHOOK + "/remove", ANYONE, notifications.remove_webhook),
]
