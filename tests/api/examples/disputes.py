from tests.api.examples.base import ALL, Example
from tests.app import ACCOUNT


def dispute(world):
    world.app.bill(bill_date="2026-04-05")
    body = {"account_number": ACCOUNT, "reference": "D-1", "amount": "100.00"}
    return body | {"from_bill_date": "2026-03-01", "to_bill_date": "2026-04-30"}


def filed(world):
    return world.app.carrier.post("/disputes", dispute(world))


def appeal(world):
    world.app.resolve(filed(world)["claims"][0], "0.00")
    return {"account_number": ACCOUNT, "reference": "D-1", "reason": "The order says otherwise."}


def appeal_id(world):
    return world.app.carrier.post("/disputes/escalate", appeal(world))["id"]


EXAMPLES = {
    "escalate_dispute": Example(ALL, appeal, owned=True),
    "get_appeal": Example(ALL, path={"appeal_id": appeal_id}),
    "file_dispute": Example(ALL, dispute, owned=True, status=201),
    "get_dispute": Example(
        ALL,
        query={"account_number": ACCOUNT, "reference": lambda world: filed(world)["reference"]},
        owned=True,
    ),
    "get_dispute_filing": Example(ALL, path={"dispute_id": lambda world: filed(world)["id"]}),
}
