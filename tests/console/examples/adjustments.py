from tests.console.examples.base import APPROVER, BILL, FINANCE, MARKUP, ONLY_TEXT, WHY, Example

BATCH, REQUEST = "/write-offs/{batch_id}", "/approvals/{approval_id}"
# It has no field to fill.
NO_INPUT = (303, 409, 409)


def overdue(form=None):
    """An unpaid bill takes the place of the world's own."""

    def set_up(world):
        world.bill_id = world.app.bill(account=MARKUP, amount="40.00")["id"]
        return form

    return set_up


def proposed(form=None):
    def set_up(world):
        overdue()(world)
        found = world.proposer.post(f"/bills/{world.bill_id}/adjustments", {"kind": "waiver"} | WHY)
        world.adjustment_id = world.approval_id = found["id"]
        return form

    return set_up


def approved(world):
    proposed()(world)
    world.app.approver.post(f"/approvals/{world.approval_id}/approve")
    return WHY


def previewed(world):
    overdue()(world)
    world.batch_id = world.proposer.post("/write-off-batches", {"up_to": "50.00"} | WHY)["id"]


def waivers(world):
    overdue()(world)
    world.batch_id = world.proposer.post("/waiver-batches", {"through": "2026-08-31"} | WHY)["id"]


EXAMPLES = {
    "/waivers": Example(FINANCE, overdue({"through": "2026-08-31"} | WHY)),
    "/waivers/{batch_id}": Example(FINANCE, waivers),
    "/waivers/{batch_id}/propose": Example(FINANCE, waivers, too_late=409, bad_input=NO_INPUT),
    BILL + "/waive": Example(FINANCE, overdue({"amount": "1"} | WHY)),
    BILL + "/write-off": Example(FINANCE, overdue(WHY), bad_input=ONLY_TEXT),
    BILL + "/adjustments/{adjustment_id}/void": Example(FINANCE, approved, bad_input=ONLY_TEXT),
    "/write-offs": Example(FINANCE, overdue({"up_to": "50"} | WHY)),
    BATCH: Example(FINANCE, previewed),
    BATCH + "/propose": Example(FINANCE, previewed, too_late=409, bad_input=NO_INPUT),
    REQUEST + "/approve": Example(APPROVER, proposed(), bad_input=NO_INPUT),
    REQUEST + "/send-back": Example(FINANCE, proposed(WHY), too_late=409, bad_input=ONLY_TEXT),
}
