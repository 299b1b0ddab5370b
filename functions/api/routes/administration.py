"""The routes of users, programs, settings and notifications."""

from api.routing import WAITS, Route
from tariffdesk.workflow.admin import configuring, diagnostics, programs, users
from tariffdesk.workflow.notifications import feed, mail, webhooks

CLIENT = "/v1/clients/{client_id}"
WEBHOOK = "/v1/webhooks/{webhook_id}"

ROUTES = [
    Route("POST", "/v1/users", users.add_user, 201, accepted=WAITS),
    Route("GET", "/v1/users", users.list_users),
    Route("GET", "/v1/users/{name}", users.get_user),
    Route("PATCH", "/v1/users/{name}", users.correct_user, accepted=WAITS),
    Route("POST", "/v1/users/{name}/invite", users.invite_again),
    Route("POST", "/v1/clients", programs.create_client, 201),
    Route("GET", "/v1/clients", programs.list_clients),
    Route("PUT", CLIENT, programs.register_client),
    Route("DELETE", CLIENT, programs.remove_client),
    Route("POST", CLIENT + "/secret", programs.replace_secret),
    Route("GET", "/v1/settings", configuring.get_settings),
    Route("PATCH", "/v1/settings", configuring.change_settings, accepted=WAITS),
    Route("GET", "/v1/diagnostics", diagnostics.get_diagnostics),
    Route("GET", "/v1/events", feed.list_events),
    Route("POST", "/v1/webhooks", webhooks.register_webhook, 201),
    Route("GET", "/v1/webhooks", webhooks.list_webhooks),
    Route("GET", WEBHOOK, webhooks.get_webhook),
    Route("DELETE", WEBHOOK, webhooks.remove_webhook),
    Route("POST", WEBHOOK + "/ping", webhooks.ping_webhook, 202),
    Route("GET", WEBHOOK + "/deliveries", webhooks.list_deliveries),
    Route("POST", WEBHOOK + "/deliveries/{event_id}/redeliver", webhooks.redeliver, 202),
    Route("GET", "/v1/email-settings", mail.get_mail_settings),
    Route("PUT", "/v1/email-settings", mail.set_mail_settings),
]
