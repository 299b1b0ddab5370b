import json
import os
import subprocess
import sys
from pathlib import Path

from tests.importer.sending import CLAIMS, claim_row, counts, deliver, lines, queued, result, upload
from tests.throttling import throttling

ROOT = Path(__file__).parents[2]


def test_the_sample_event_runs_the_import_that_it_names(app):
    job = upload(app.analyst, "accounts", lines("BAN,Carrier,Tariff", "7,ZZA,nuvox-mo-2"))
    (sample,) = json.loads((ROOT / "events/importer.json").read_text())["Records"]
    assert deliver([sample]) == []
    assert result(app.analyst, job)["status"] == "queued"
    sample["body"] = json.dumps(json.loads(sample["body"]) | {"id": job["id"]})
    assert deliver([sample]) == []
    assert counts(result(app.analyst, job)) == (1, 0, 0)


def test_only_the_message_that_failed_is_tried_again(app):
    job = upload(app.analyst, "accounts", lines("BAN,Carrier,Tariff", "7,ZZA,nuvox-mo-2"))
    newer = json.dumps({"format": 2, "work": "import", "id": job["id"]})
    bad = [{"messageId": "torn", "body": "{"}, {"messageId": "newer", "body": newer}]
    assert deliver([*bad, *queued()]) == [{"itemIdentifier": "torn"}, {"itemIdentifier": "newer"}]
    assert counts(result(app.analyst, job)) == (1, 0, 0)


def test_the_api_starts_without_any_spreadsheet_library():
    probe = "import sys, api.handler, api.routing; api.routing.all_routes(); print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": f"{ROOT}/functions:{ROOT}/layers/core"}
    loaded = subprocess.check_output([sys.executable, "-c", probe], env=environment, text=True)
    assert not {"python_calamine", "xlrd"} & set(loaded.split())


def test_a_throttle_at_any_call_pauses_an_import_for_a_second_at_most(app):
    app.bill()
    job = upload(app.analyst, "claims", lines(CLAIMS, claim_row("A", 1), claim_row("B", 2)))
    messages, restore = queued(), app.bookmark()
    with throttling(()) as plain:
        deliver(messages)
    assert plain.calls > 5
    for number in range(plain.calls):
        restore()
        with throttling({number}) as seen:
            assert deliver(messages) == []
        assert seen.paused <= 1
        assert counts(result(app.analyst, job)) == (2, 0, 0)


def test_a_throttle_that_lasts_leaves_the_message_to_the_queue(app):
    upload(app.analyst, "accounts", lines("BAN,Carrier,Tariff", "7,ZZA,nuvox-mo-2"))
    with throttling(range(1000)):
        assert len(deliver(queued())) == 1
