from tests.api.examples.base import ALL, APPROVER, FINANCE, GRANT, WHY, Example, World
from tests.app import notice


def repeat(world):
    """A repeat of the world's claim, which is denied, takes that claim's place."""
    world.app.resolve({"id": world.claim_id}, "0.00")
    world.claim_id = world.app.file(world.bill)["id"]
    return WHY


EXAMPLES = {
    "file_claim": Example(ALL, lambda world: notice(world.bill), owned=True, status=201),
    "list_claims": Example(ALL),
    "get_claim": Example(ALL),
    "amend_claim": Example(ALL, {"service": "carrier_common_line"}),
    "preview_resolution": Example(FINANCE, GRANT),
    "propose_resolution": Example(FINANCE, GRANT),
    "approve": Example(APPROVER, World.proposed),
    "send_back": Example(FINANCE, lambda world: world.proposed(WHY)),
    "request_information": Example(FINANCE, WHY),
    "withdraw": Example(ALL, WHY),
    "escalate": Example(ALL, lambda world: world.resolved(WHY)),
    "reopen": Example(FINANCE, lambda world: world.resolved(WHY)),
    "accept_as_new": Example(FINANCE, repeat),
    "assign": Example(FINANCE, {"assignee": "analyst"}),
    "add_comment": Example(ALL, {"text": "A word"}, status=201),
    "claim_history": Example(ALL),
    "get_causes": Example(FINANCE),
    "set_causes": Example(FINANCE, {"causes": [{"name": "Wrong rate", "wordings": ["RATE"]}]}),
    "get_overview": Example(FINANCE),
}
