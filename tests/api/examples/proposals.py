from tests.api.examples.base import FINANCE, Example

EXAMPLES = {"list_own_requests": Example(FINANCE | {"admin"})}
