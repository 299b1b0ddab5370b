from api.routing import Route
from tariffdesk.workflow.admin import programs

CLIENT = "/v1/clients/{client_id}"
ROUTES = [
    Route("POST", "/v1/clients", programs.create_client, 201),
    Route("GET", "/v1/clients", programs.list_clients),
    Route("PUT", CLIENT, programs.register_client),
    Route("DELETE", CLIENT, programs.remove_client),
    Route("POST", CLIENT + "/secret", programs.replace_secret),
]
