from tests.console.examples.base import (
    ALL,
    APPROVER,
    CLAIM,
    FINANCE,
    MARKUP,
    ONLY_TEXT,
    WHY,
    Example,
    World,
    after,
    own,
)


def several(world):
    return {"claim": world.claim_id, f"version-{world.claim_id}": world.proposed()}


def repeat(world):
    """A repeat of the world's claim, which is denied, takes that claim's place."""
    claim = world.app.resolve({"id": world.claim_id}, "0.00")
    world.claim_id = world.app.file(claim, "1.00", items=[{**claim["items"][0], "amount": "1"}])[
        "id"
    ]
    return WHY


EXAMPLES = {
    "/search": Example(ALL, query={"q": MARKUP}),
    # No claim has a bad id. An assignee who is not on the list is refused first.
    "/assign": Example(
        FINANCE, lambda w: {"claim": w.claim_id, "assignee": "analyst"}, bad_input=(422, 422, 422)
    ),
    "/approvals": Example(APPROVER, several, post_status=200),
    # It only passes the choice on to the page that approves.
    "/approvals/choose": Example(APPROVER, several, stores=False, bad_input=(303, 422, 303)),
    "/overview": Example(FINANCE, World.resolved),
    "/causes": Example(FINANCE, {"causes[0].name": MARKUP}, bad_input=ONLY_TEXT),
    "/file": own(ALL, {"bill_date": "2026-03-05", "amount": "5"}, query={"account_number": MARKUP}),
    CLAIM: own(ALL, World.discussed),
    CLAIM + "/next": own(FINANCE, get_status=303),
    CLAIM + "/notice": own(ALL, World.resolved),
    CLAIM + "/edit": own(
        ALL,
        {
            "bill_date": "2026-03-05",
            "explanation": "New",
            "items[0].amount": "9",
            "lowered_to": "9.00",
        },
    ),
    CLAIM + "/resolve": own(FINANCE, {"granted": "5", "intent": "propose"} | WHY, too_late=409),
    CLAIM + "/approve": own(APPROVER, lambda w: {"version": w.proposed()}),
    CLAIM + "/send-back": own(
        FINANCE, after(World.proposed, WHY), too_late=409, bad_input=ONLY_TEXT
    ),
    CLAIM + "/request-information": own(FINANCE, WHY, too_late=409, bad_input=ONLY_TEXT),
    CLAIM + "/withdraw": own(ALL, WHY, too_late=409, bad_input=ONLY_TEXT),
    CLAIM + "/escalate": own(ALL, after(World.resolved, WHY), too_late=409, bad_input=ONLY_TEXT),
    CLAIM + "/reopen": own(FINANCE, after(World.resolved, WHY), too_late=409, bad_input=ONLY_TEXT),
    CLAIM + "/accept": own(FINANCE, repeat, too_late=409, bad_input=ONLY_TEXT),
    CLAIM + "/comment": own(ALL, {"text": MARKUP}, bad_input=ONLY_TEXT),
    # An empty field clears the assignee.
    CLAIM + "/assign": own(FINANCE, {"assignee": "analyst"}, bad_input=(422, 303, 422)),
}
