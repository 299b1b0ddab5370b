import requests

from tests.console.examples.base import (
    ALL,
    APPROVER,
    FILE,
    FINANCE,
    MARKUP,
    ONLY_TEXT,
    WHY,
    Example,
    after,
    own,
)

BATCH = "/batches/{batch_id}"
RANGE = {"from_bill_date": "2026-03-01", "to_bill_date": "2026-03-31", "amount": "5"}
OF_ACCOUNT = {"account_number": MARKUP}


def waiting(world, **fields):
    other = world.app.file(world.bill, "9.00")["id"]
    skipped = [] if fields.get("final") else [MARKUP]
    body = {"claims": [world.claim_id, other, *skipped], "percent": "40"} | WHY | fields
    batch = world.proposer.post("/batches", body)
    world.batch_id = batch["id"]
    return {"version": batch["version"]}


def settlement(world):
    waiting(world, final=True)


def uploaded(world):
    settlement(world)
    form = world.app.analyst.post(f"/batches/{world.batch_id}/agreement", {"filename": MARKUP})
    requests.post(form["url"], form["fields"], files={"file": b"x"}, timeout=5)
    world.upload_id = form["id"]


def posted(world):
    uploaded(world)
    world.app.analyst.post(f"/batches/{world.batch_id}/agreement/{world.upload_id}/confirm")
    world.app.approver.post(f"/batches/{world.batch_id}/approve")


def taking_out(world):
    waiting(world)
    return {"claim": world.claim_id}


def dispute_id(world):
    return world.app.carrier.post("/disputes", OF_ACCOUNT | RANGE | {"reference": "D-1"})["id"]


def denied(world):
    world.app.resolve({"id": world.claim_id}, "0.00")
    return WHY


def appeal_id(world):
    asked = OF_ACCOUNT | {"reference": MARKUP} | denied(world)
    return world.app.carrier.post("/disputes/escalate", asked)["id"]


EXAMPLES = {
    "/dispute/appeal": own(
        ALL, denied, query=OF_ACCOUNT | {"reference": MARKUP}, too_late=409, bad_input=ONLY_TEXT
    ),
    "/appeals/{appeal_id}": own(ALL, path={"appeal_id": appeal_id}),
    "/file/dispute": own(ALL, RANGE | {"reference": "D-1"}, query=OF_ACCOUNT, too_late=409),
    "/dispute": own(ALL, query=OF_ACCOUNT | {"reference": MARKUP}),
    "/disputes/{dispute_id}": own(ALL, path={"dispute_id": dispute_id}),
    "/decide": Example(FINANCE, {"how": "deny"} | WHY, query={"reference": MARKUP}),
    # It only passes the choice on to the page that decides.
    "/decide/choose": Example(
        FINANCE, lambda w: {"claim": w.claim_id}, stores=False, bad_input=(404, 422, 404)
    ),
    "/decide/download": Example(FINANCE),
    "/batches": Example(FINANCE, waiting),
    BATCH: own(FINANCE, waiting),
    BATCH + "/download": own(FINANCE, waiting),
    BATCH + "/approve": own(APPROVER, waiting),
    BATCH + "/take-out": own(FINANCE, taking_out, too_late=422),
    BATCH + "/send-back": own(FINANCE, after(waiting, WHY), too_late=409, bad_input=ONLY_TEXT),
    BATCH + "/attach": own(FINANCE, after(settlement, FILE), once=False, post_status=200),
    BATCH + "/agreement/download": own(ALL, posted, get_status=303),
    # The form has no field.
    BATCH + "/agreement/{upload_id}": own(FINANCE, uploaded, bad_input=(303, 303, 303)),
    BATCH + "/notice": own(ALL, posted),
    BATCH + "/notice/download": own(ALL, posted),
}
