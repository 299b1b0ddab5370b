"""Everything that waits for approval or is still running, and those who ask for it."""

import pytest

from tariffdesk.store.jobs import Job
from tariffdesk.store.records import Record
from tariffdesk.store.table import _class_of
from tariffdesk.workflow.wiring import OPERATIONS
from tests.workflow.tariffs import agreement

WHY = {"reason": "As agreed"}


def resolution(app, bill):
    return f"/claims/{app.propose(app.file(bill, filed_on='2026-04-01'), '100.00')['id']}"


def batch(app, bill):
    asked = {"claims": [app.file(bill, filed_on="2026-04-01")["id"]], "percent": 50}
    return f"/batches/{app.analyst.post('/batches', asked | WHY)['id']}"


def tariff_change(app, _):
    return agreement.propose(app, agreement.at_rate("0.18"))


def repricing_batch(app, bill):
    app.resolve(app.file(bill, filed_on="2026-04-01"), "0.00", resolved_on="2026-05-01")
    agreement.in_force(app, agreement.at_rate("0.18"))
    made = app.analyst.post("/repricing-batches", {"tariff": "acme-ica"} | WHY)
    app.analyst.post(f"{(path := '/repricing-batches/' + made['id'])}/propose")
    return path


@pytest.mark.parametrize("propose", [resolution, batch, tariff_change, repricing_batch])
def test_a_cutover_waits_for_every_proposal_that_can_change_a_balance(app, propose):
    agreement.in_force(app)
    app.approver.post("/cutover", {"date": "2026-09-30"})
    path = propose(app, app.bill("acme-ica"))
    refused = app.approver.send("POST", "/cutover/finish")
    assert refused.status == 409
    assert "waits for approval" in refused.json["detail"]
    app.approver.post(f"{path}/approve")
    app.approver.post("/cutover/finish")
    assert app.approver.get("/cutover")["status"] == "live"


def test_every_kind_of_job_is_declared():
    with pytest.raises(KeyError):
        _class_of("a kind that makes every module load")
    kinds = [kind for kind in Record.kinds.values() if issubclass(kind, Job)]
    stored = {kind.kind for kind in kinds if not kind.__subclasses__()}
    assert stored == {name for name, operation in OPERATIONS.items() if operation.work}
