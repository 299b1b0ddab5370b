from tests.app import program


def test_a_feeds_webhook_gets_every_carriers_events_until_it_is_shut_out(app, room, receiver):
    feed, wanted = app.feed(), ["claim.filed", "account.*"]
    hook = feed.post("/webhooks", {"url": receiver.url, "types": wanted})
    app.file(app.bill())
    app.account(number="B", carrier="ZZB")
    room.run()
    assert sorted((event["type"], event["carrier"]) for event in receiver.events) == [
        ("account.created", "ZZA"),
        ("account.created", "ZZB"),
        ("claim.filed", "ZZA"),
    ]
    for other in (app.feed("Another"), app.carrier):
        assert other.send("GET", f"/webhooks/{hook['id']}").status == 404
        assert other.every("/webhooks") == []

    renewed = app.approver.post(f"/clients/{feed.claims['client_id']}/secret")["client_id"]
    assert [each["id"] for each in program(renewed).every("/webhooks")] == [hook["id"]]
    app.approver.call("DELETE", f"/clients/{renewed}")
    app.account(number="C")
    room.run()
    assert (len(receiver.events), app.analyst.every("/webhooks")) == (3, [])
