from tests.api.examples.base import ALL, APPROVER, FINANCE, Example, World

EXAMPLES = {
    "add_bill": Example(FINANCE, World.awaited_bill, status=201),
    "list_bills": Example(ALL),
    "get_bill": Example(ALL),
    "correct_bill": Example(FINANCE, {"amount": "11000.00"}),
    "get_statement": Example(ALL),
    "get_ledger": Example(ALL),
    "bill_history": Example(ALL),
    "preview_repricing": Example(FINANCE),
    "propose_repricing": Example(FINANCE, lambda world: world.outdated({"reason": "Again"})),
    "send_repricing_back": Example(FINANCE, lambda world: world.outdated({"reason": "No"})),
    "approve_repricing": Example(APPROVER, lambda world: world.outdated()),
}
