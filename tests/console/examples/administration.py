from tests.console.examples.base import (
    ALL,
    APPROVER,
    FINANCE,
    MARKUP,
    WHY,
    Example,
    World,
)

ADMIN = {"admin"}
CLERK = {"name": "<em>clerk", "email": "clerk@example.com", "role": "carrier", "carrier": "ZZB"}


def invited(**more):
    return {"name": lambda world: world.app.admin.post("/users", CLERK | WHY | more)["name"]}


def named(world):
    world.app.admin.call("PATCH", "/settings", {"company_name": MARKUP} | WHY)


EXAMPLES = {
    "": Example(ALL | ADMIN, World.discussed),
    "/claims": Example(ALL),
    "/go-live": Example(ADMIN | APPROVER, bad_input=(303, 303, 303)),
    "/users": Example(ADMIN, query=invited()),
    "/add-user": Example(ADMIN, CLERK | {"carrier": "", "new_carrier": "ZZC"}),
    "/user": Example(
        ADMIN,
        {"role": "analyst", "email": "a@example.com"},
        query=invited(),
        bad_input=(422, 303, 422),
    ),
    "/user/disable": Example(ADMIN, WHY, query=invited(), bad_input=(303, 303, 422)),
    "/user/enable": Example(ADMIN, query=invited(disabled=True), bad_input=(303, 303, 303)),
    "/user/invite": Example(ADMIN, query=invited(), bad_input=(303, 303, 303)),
    "/settings": Example(ADMIN | FINANCE, named),
    "/settings/company": Example(ADMIN, {"company_name": MARKUP}, bad_input=(303, 303, 422)),
    "/settings/controls": Example(ADMIN, {"approval_threshold": "5"}, bad_input=(422, 303, 422)),
    "/settings/deadlines": Example(
        ADMIN, {"answer_days": "20", "escalate_days": "30"}, bad_input=(422, 303, 422)
    ),
    "/settings/codes": Example(ADMIN, {"phrase_codes.fee": "F1"}, bad_input=(303, 303, 422)),
}
