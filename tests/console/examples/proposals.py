from tests.console.examples.base import FINANCE, Example

EXAMPLES = {"/proposals": Example(FINANCE | {"admin"})}
