from tests.console.examples.base import ALL, FINANCE, MARKUP, ONLY_TEXT, WHY, Example, after, own

CARRIER = {"id": "ZZA"}
ADDRESS = dict.fromkeys(("name", "address", "attention"), MARKUP)


def in_arrears(world):
    world.app.bill(account=MARKUP, bill_date="2026-04-05", amount="50000.00")
    world.app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)


def drafted(world):
    in_arrears(world)
    return world.proposer.post("/collection-notices", {"carrier": "ZZA", "kind": "reminder"})["id"]


def sent(world):
    notice_id, mailing = drafted(world), {"sent_on": "2026-09-30", "tracking_number": MARKUP}
    world.proposer.post(f"/collection-notices/{notice_id}/sent", mailing)
    return notice_id


NOTICE, DRAFT = "/collection-notices/{notice_id}", {"notice_id": drafted}
EXAMPLES = {
    "/collections": Example(FINANCE, after(sent)),
    "/carrier/address": own(FINANCE, ADDRESS, query=CARRIER, bad_input=ONLY_TEXT),
    "/carrier/note": own(FINANCE, {"text": MARKUP}, query=CARRIER, bad_input=ONLY_TEXT),
    "/carrier/notice": own(FINANCE, after(in_arrears, {"kind": "reminder"}), query=CARRIER),
    NOTICE: own(ALL, path={"notice_id": sent}),
    NOTICE + "/sent": own(FINANCE, {"sent_on": "2026-09-30"}, path=DRAFT, too_late=409),
    NOTICE + "/withdraw": own(FINANCE, WHY, path=DRAFT, too_late=409, bad_input=ONLY_TEXT),
}
