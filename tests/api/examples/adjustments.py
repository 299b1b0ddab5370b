from tests.api.examples.base import APPROVER, FINANCE, WHY, Example


def overdue_bill(world):
    """Unpaid, and so with a penalty. It takes the place of the world's own."""
    world.bill_id = world.app.bill(amount="40.00")["id"]


def new(world):
    overdue_bill(world)
    return {"kind": "write_off"} | WHY


def proposed(body=None):
    def set_up(world):
        request = new(world)
        found = world.proposer.post(f"/bills/{world.bill_id}/adjustments", request)
        world.adjustment_id = world.approval_id = found["id"]
        return body

    return set_up


def approved(world):
    proposed()(world)
    world.app.approver.post(f"/approvals/{world.approval_id}/approve")
    return WHY


def small_balances(world):
    overdue_bill(world)
    return {"up_to": "50.00"} | WHY


def previewed(world):
    world.batch_id = world.proposer.post("/write-off-batches", small_balances(world))["id"]


def batch_proposed(body=None):
    def set_up(world):
        previewed(world)
        world.proposer.post(f"/write-off-batches/{world.batch_id}/propose")
        return body

    return set_up


def late_charges(world):
    overdue_bill(world)
    return {"through": "2026-08-31"} | WHY


def waivers(*, proposed=False, body=None):
    def set_up(world):
        world.batch_id = world.proposer.post("/waiver-batches", late_charges(world))["id"]
        if proposed:
            world.proposer.post(f"/waiver-batches/{world.batch_id}/propose")
        return body

    return set_up


EXAMPLES = {
    "preview_waivers": Example(FINANCE, late_charges, status=202),
    "get_waivers": Example(FINANCE, waivers()),
    "list_waiver_lines": Example(FINANCE, waivers()),
    "propose_waivers": Example(FINANCE, waivers()),
    "approve_waivers": Example(APPROVER, waivers(proposed=True), status=202),
    "send_waivers_back": Example(FINANCE, waivers(proposed=True, body=WHY)),
    "propose_adjustment": Example(FINANCE, new, status=201),
    "list_adjustments": Example(FINANCE, proposed()),
    "get_adjustment": Example(FINANCE, proposed()),
    "approve_adjustment": Example(APPROVER, proposed()),
    "send_adjustment_back": Example(FINANCE, proposed(WHY)),
    "propose_void": Example(FINANCE, approved, status=202),
    "list_requests": Example(FINANCE, proposed()),
    "get_request": Example(FINANCE, proposed()),
    "approve_request": Example(APPROVER, proposed()),
    "send_request_back": Example(FINANCE, proposed(WHY)),
    "preview_write_offs": Example(FINANCE, small_balances, status=202),
    "get_write_offs": Example(FINANCE, previewed),
    "list_write_off_lines": Example(FINANCE, previewed),
    "propose_write_offs": Example(FINANCE, previewed),
    "approve_write_offs": Example(APPROVER, batch_proposed(), status=202),
    "send_write_offs_back": Example(FINANCE, batch_proposed(WHY)),
}
