from tests.console.examples.base import APPROVER, FINANCE, MARKUP, Example


def made(world):
    return world.app.approver.post("/clients", {"name": MARKUP, "role": "feed"})["client_id"]


ONE = {"client_id": made}
EXAMPLES = {
    "/programs": Example(FINANCE, made),
    "/add-program": Example(
        APPROVER, {"name": MARKUP, "role": "feed"}, post_status=200, once=False
    ),
    "/programs/{client_id}/secret": Example(
        APPROVER, path=ONE, post_status=200, once=False, too_late=404, bad_input=(200, 404, 404)
    ),
    "/programs/{client_id}/remove": Example(
        APPROVER, path=ONE, too_late=404, bad_input=(303, 404, 404)
    ),
}
