"""What a receiver that hangs, or a queue that is backed up, must not do to others."""

import os
import threading
from datetime import timedelta

import pytest

from tariffdesk.workflow import sweep
from tariffdesk.workflow.notifications import calling
from tariffdesk.workflow.notifications.circuit_breaker import NOT_SENT
from tests.app import aws
from tests.receiver import Receiver


@pytest.fixture
def hook(app, receiver):
    return app.carrier.post("/webhooks", {"url": receiver.url, "types": ["claim.*"]})


@pytest.fixture
def mend(receiver, monkeypatch):
    """The receiver hangs until this is called."""
    monkeypatch.setattr(calling, "ANSWER_SECONDS", 0.3)
    mended, answer = threading.Event(), receiver.answer
    receiver.answer = lambda request: answer(request) if mended.is_set() else mended.wait(5)
    yield mended.set
    mended.set()


def log(app, hook):
    return app.carrier.every(f"/webhooks/{hook['id']}/deliveries")


def file_three(app):
    bill = app.bill()
    for _ in range(3):
        app.file(bill, "10.00")


def test_a_receiver_that_hangs_is_called_once_a_minute_until_it_answers(
    app, room, receiver, hook, mend
):
    file_three(app)
    with Receiver() as rivals:
        app.rival.post("/webhooks", {"url": rivals.url})
        app.bill(account="B", carrier="ZZB")
        room.run()
    assert (len(receiver.received), len(rivals.received)) == (1, 1)
    assert [each["attempts"][0]["error"] for each in log(app, hook)].count(NOT_SENT) == 2
    room.wait(58)
    assert len(receiver.received) == 1
    room.wait(2)
    assert len(receiver.received) == 2
    mend()
    room.wait(60)
    assert [each["status"] for each in log(app, hook)] == ["delivered"] * 3
    assert len(receiver.received) == 5


def test_others_wait_for_the_one_that_tries_a_hanging_receiver_and_lose_no_try(
    app, room, receiver, hook, mend, monkeypatch
):
    file_three(app)
    room.run()
    mend()
    app.now += timedelta(minutes=1)
    (_, first), *others = room.waiting
    room.waiting, call = [], calling.call

    def call_slowly(*asked):
        room.receive(*[body for _, body in others])
        return call(*asked)

    with monkeypatch.context() as patch:
        patch.setattr(calling, "call", call_slowly)
        room.receive(first)
    assert len(receiver.received) == 2
    room.wait(10)
    assert [(d["status"], len(d["attempts"])) for d in log(app, hook)] == [("delivered", 2)] * 3


def test_a_sweep_queues_a_delivery_again_only_once_no_message_is_waiting(app, room, hook):
    file_three(app)
    room.stream()
    for _ in range(3):
        app.now += timedelta(minutes=6)
        app.sweep()
    assert len(room.waiting) == 3
    aws("sqs").purge_queue(QueueUrl=os.environ["DELIVERY_QUEUE_URL"])
    app.sweep()
    assert len(room.waiting) == 6


def test_a_delivery_after_a_long_pause_is_queued_though_others_are_waiting(
    app, room, receiver, hook
):
    receiver.status = 500
    app.file(app.bill())
    room.run()
    while room.waiting:
        room.wait(900)
    app.now += timedelta(hours=1)
    for queued in (1, 1):
        app.sweep()
        assert len(room.waiting) == queued
        app.now += timedelta(minutes=6)


def test_month_end_work_goes_ahead_of_older_deliveries(app, room, hook, monkeypatch):
    app.go_to("2026-03-05")
    app.file(app.bill("broadwing-fl-3"))
    room.stream()
    aws("sqs").purge_queue(QueueUrl=os.environ["DELIVERY_QUEUE_URL"])
    app.go_to("2026-05-01")
    order = []
    monkeypatch.setattr(sweep, "_work_on", lambda _, record: order.append(record.kind))
    app.sweep()
    assert order[:2] == ["bill", "webhook_delivery"]
