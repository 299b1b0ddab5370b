"""One appeal of a whole dispute."""

from datetime import timedelta

from tariffdesk.workflow import jobs
from tests.app import ACCOUNT
from tests.importer.sending import work
from tests.workflow.claims.test_disputes import claims, monthly, over

APPEAL = {"account_number": ACCOUNT, "reference": "d-7", "reason": "The order says otherwise."}


def filed(app, count):
    bills = monthly(app, count)
    app.carrier.post("/disputes", over(bills[0], bills[-1]))
    return [claim["id"] for claim in claims(app)]


def decide(app, ids, percent, **fields):
    body = {"claims": ids, "percent": percent, "reason": "Checked"} | fields
    app.approver.post(f"/batches/{app.analyst.post('/batches', body)['id']}/approve")


def test_an_appeal_covers_what_was_denied_and_is_not_final(app):
    denied, part, granted, final, _ = filed(app, 5)
    assert app.carrier.send("POST", "/disputes/escalate", APPEAL).status == 409
    for claim_id, percent in ((denied, "0"), (part, "40"), (granted, "100")):
        decide(app, [claim_id], percent)
    decide(app, [final], "0", final=True)
    answer = app.carrier.send("POST", "/disputes/escalate", APPEAL)
    assert (answer.status, answer.json["appealed"]) == (200, [denied, part])
    statuses = [claim["status"] for claim in claims(app)]
    assert statuses == ["escalated", "escalated", "resolved", "resolved", "open"]
    dispute = app.carrier.get("/disputes", account_number=ACCOUNT, reference="D-7")
    assert (dispute["denied"], dispute["appealed"]) == ("260.00", "160.00")
    assert app.carrier.send("POST", "/disputes/escalate", APPEAL).status == 409


def test_a_long_appeal_keeps_its_day_and_skips_a_claim_that_changed(app, monkeypatch):
    ids = filed(app, 30)
    decide(app, ids, "0")
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    monkeypatch.setattr("tariffdesk.workflow.claims.appeals.SPARE_ACTIONS", 60)
    answer = app.carrier.send("POST", "/disputes/escalate", APPEAL)
    assert (answer.status, answer.json["status"]) == (202, "appealing")
    app.analyst.post(f"/claims/{ids[-1]}/reopen", {"reason": "Our slip"})
    app.now += timedelta(days=1)
    work()
    appeal = app.carrier.get(f"/appeals/{answer.json['id']}")
    assert (appeal["status"], appeal["appealed"], appeal["skipped"]) == ("done", ids[:-1], ids[-1:])
    # Finance has 30 days to answer, from September 30.
    due = {each["on"] for c in claims(app) for each in c["deadlines"] if each["name"] == "answer"}
    assert due == {"2026-10-30"}
