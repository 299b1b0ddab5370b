from tariffdesk.store import steps
from tariffdesk.store.notifications.tasks import Task
from tariffdesk.workflow.notifications import schedule
from tests.api.examples.base import AUDIT
from tests.importer.sending import CLAIMS, claim_row, lines, send
from tests.rights import held_to_its_policy
from tests.workflow.checks.loading import dispute, load
from tests.workflow.claims.batches.batching import approve, propose


def test_its_policy_gives_what_it_uses_and_no_more(app, room, mail, receiver, monkeypatch):
    carrier, bill = app.carrier, app.bill()
    webhook = "/webhooks/" + carrier.post("/webhooks", {"url": receiver.url})["id"]
    with held_to_its_policy("notifier"):
        # A letter shows a claim whose audit takes its monthly charge from the bill's lines.
        load(app, bill, [{"circuit_id": "C1", "amount": "10000.00"}])
        claim = dispute(app, bill, "2500.00", circuit_id="C1", audit=AUDIT)
        app.analyst.post(f"/claims/{claim['id']}/request-information", {"reason": "Which?"})
        # A payment ends among these two, so a letter about either reads the other as well.
        app.pay(bill, "2026-04-02", "7300.00")
        for denied in [app.file(bill, "100.00"), app.file(bill, "150.00")]:
            app.resolve(denied, "0.00")
        carrier.post(f"/claims/{denied['id']}/escalate", {"reason": "Look again"})
        send(carrier, "claims", lines(CLAIMS, claim_row("R1", "100.00")))
        approve(app, propose(app, [app.file(app.bill(), "5.00")], percent="50"))
        room.run()
        assert mail
        assert receiver.events

        app.file(bill, "200.00")
        monkeypatch.setattr(steps, "STREAM_SECONDS", 0)
        assert room.receive(Task(do="catch_up").model_dump_json()) == []
        room.work()

        receiver.status = 500
        monkeypatch.setattr(schedule, "PAUSES", (1,))
        carrier.post(f"{webhook}/ping")
        room.work()
        room.wait(1)
        [dead_letter] = room.dead_letters()
        assert room.receive(dead_letter) == []

        carrier.call("DELETE", webhook)
        room.work()
