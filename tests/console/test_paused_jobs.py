"""A job whose worker was killed goes on within two minutes, and its page says that it paused."""

from datetime import timedelta
from unittest.mock import Mock

import pytest

from sweeper import handler
from tariffdesk.local.template import read_template
from tariffdesk.store.errors import BusyError
from tariffdesk.workflow.pending import pending
from tests.app import CONTEXT
from tests.importer.sending import work
from tests.operations import declaring
from tests.workflow.claims.batches.batching import approving, propose, read

MINUTE = timedelta(minutes=1)


@pytest.fixture
def batch(app):
    return propose(app, [app.file(app.bill())], percent="50")


def killed():
    return declaring("batch", work=Mock())


def minute_passes(app):
    """Runs what the template schedules for every minute."""
    events = read_template()["Resources"]["SweeperFunction"]["Properties"]["Events"]
    assert events["PausedJobs"]["Properties"] == {
        "Schedule": "rate(1 minute)",
        "Input": '{"only": "jobs"}',
    }
    app.now += MINUTE
    handler.handle({"only": "jobs"}, CONTEXT)
    work()


def test_a_dropped_job_says_so_and_goes_on_after_a_minute(app, people, batch):
    page = f"/console/batches/{batch['id']}"
    with killed():
        approving(app, batch)
        assert "has paused" not in people.analyst.get(page).text
        minute_passes(app)
    assert "This has paused" in people.analyst.get(page).text
    minute_passes(app)
    assert read(app, batch)["status"] == "done"
    assert "has paused" not in people.analyst.get(page).text


def test_a_job_that_is_throttled_in_its_request_is_queued_at_once(app, batch):
    with declaring("batch", work=Mock(side_effect=BusyError("busy"))):
        assert approving(app, batch).status == 202
    work()
    assert read(app, batch)["status"] == "done"


def test_a_job_is_stalled_once_three_restarts_have_done_no_good(app, batch):
    states = []
    with killed():
        approving(app, batch)
        for _ in range(4):
            states += [each.state for each in pending(app.context())]
            app.now += 5 * MINUTE
            minute_passes(app)
    assert states == ["running", "running", "running", "stalled"]
    app.now += 5 * MINUTE
    minute_passes(app)
    assert read(app, batch)["status"] == "done"
