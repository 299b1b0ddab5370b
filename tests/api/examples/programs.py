from tests.api.examples.base import APPROVER, FINANCE, Example

EXAMPLES = {
    "create_client": Example(APPROVER, {"carrier": "ZZA", "name": "robot"}, status=201),
    "list_clients": Example(FINANCE),
    "register_client": Example(APPROVER, {"carrier": "ZZA", "name": "robot"}),
    "remove_client": Example(APPROVER),
    "replace_secret": Example(APPROVER),
}
