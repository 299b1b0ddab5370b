"""An everyday page waits for at most ten of its AWS calls in turn."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tariffdesk.store import reading
from tests.app import built_once
from tests.console.visitor import Visitor
from tests.everyday import PAGES, at_work
from tests.in_turn import calls_of
from tests.workflow.collecting.test_collecting import denied_and_withheld, served


@pytest.mark.parametrize("name", PAGES)
def test_an_everyday_page_makes_at_most_ten_calls_in_sequence(app, name):
    address = PAGES[name].format_map(built_once(at_work, app))
    visitor = Visitor.signed_in("approver", "approver")
    shown, calls, in_sequence = calls_of(lambda: visitor.get(address))
    assert shown.status == 200
    assert 0 < in_sequence <= min(calls, 10)


def test_so_does_the_first_page_while_a_carrier_is_pursued(app, people):
    denied_and_withheld(app)
    served(app)
    people.analyst.get("/console")
    shown, _, in_sequence = calls_of(lambda: people.approver.get("/console"))
    assert shown.status == 200
    assert in_sequence <= 10


def test_reads_side_by_side_overlap_and_keep_their_order(app, monkeypatch):
    monkeypatch.setattr(reading, "ThreadPoolExecutor", ThreadPoolExecutor)
    all_begun = Barrier(3, timeout=30)

    def read(number):
        all_begun.wait()
        return number * 2

    assert reading.side_by_side(read, [3, 1, 2]) == [6, 2, 4]
