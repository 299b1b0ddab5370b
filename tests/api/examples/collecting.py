from tests.api.examples.base import ALL, APPROVER, FINANCE, WHY, Example

ADDRESS = {
    "name": "Zephyr Long Distance, Inc.",
    "address": "12 Main Street\nSpringfield, MO 65801",
    "attention": "Carrier billing",
}
REMINDER = {"carrier": "ZZA", "kind": "reminder"}


def in_arrears(world):
    world.app.bill("nuvox-mo-2", "0314 555-0199")
    world.app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    return REMINDER


def drafted(world, kind="reminder"):
    return world.proposer.post("/collection-notices", in_arrears(world) | {"kind": kind})["id"]


def sent(world):
    notice_id = drafted(world)
    world.proposer.post(f"/collection-notices/{notice_id}/sent", {"sent_on": world.today})
    return notice_id


def with_a_notice(world):
    sent(world)
    return "ZZA"


def noted(world):
    world.app.analyst.post("/carriers/ZZA/notes", {"text": "Left a message"})
    return "ZZA"


def with_a_row(world):
    sent(world)
    return 50


CARRIER = {"carrier_id": "ZZA"}
EXAMPLES = {
    "get_carrier": Example(ALL, path=CARRIER),
    "put_carrier": Example(FINANCE, ADDRESS, path=CARRIER),
    "list_carrier_notes": Example(FINANCE, path={"carrier_id": noted}),
    "add_carrier_note": Example(FINANCE, {"text": "Left a message"}, path=CARRIER, status=201),
    "list_collections": Example(FINANCE, query={"limit": with_a_row}),
    "draft_notice": Example(FINANCE, in_arrears, status=201),
    "list_collection_notices": Example(ALL, query={"carrier": with_a_notice}, owned=True),
    "get_collection_notice": Example(ALL, path={"notice_id": sent}),
    "approve_notice": Example(
        APPROVER, path={"notice_id": lambda world: drafted(world, "discontinuance")}
    ),
    "record_mailing": Example(FINANCE, {"sent_on": "2026-09-30"}, path={"notice_id": drafted}),
    "withdraw_notice": Example(FINANCE, WHY, path={"notice_id": drafted}),
}
