from tests.console.examples.base import FINANCE, Example

EXAMPLES = {
    "/api-token": Example(FINANCE | {"admin"}, once=False, post_status=200, bad_input=(200,) * 3),
}
