"""Health, and the log of every server error."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from api import handler
from api.exchange import Request
from tariffdesk.store import reading
from tariffdesk.store.errors import BusyError
from tariffdesk.workflow import telemetry
from tests.app import CONTEXT, Answer, Caller, http_event


@pytest.fixture
def errors(monkeypatch):
    logged = []
    monkeypatch.setattr(telemetry.logger, "error", lambda _, extra: logged.append(extra))
    return logged


def health():
    return Answer(handler.handle(http_event("GET", "/v1/health"), CONTEXT))


def test_a_function_that_can_work_is_healthy_and_stores_nothing(app, errors):
    assert (health().json, errors, app.items()) == ({"status": "ok"}, [], [])


@pytest.mark.parametrize(
    ("variable", "value", "words", "cause"),
    [
        ("TARIFFS_DIR", "/private/tariffs", "tariff files", "TariffFileError"),
        ("APPROVAL_THRESHOLD", "private", "setting", "InvalidOperation"),
        ("ESCALATE_DAYS", "60;private", "setting", "ValueError"),
        ("JOURNAL_ACCOUNTS", "private=1", "setting", "InvalidError"),
        ("FILES_BUCKET", "", "setting", "LookupError"),
        ("TABLE_NAME", "private", "table", "TableError"),
    ],
)
def test_health_fails_in_words_that_name_nothing_private(
    app, errors, monkeypatch, variable, value, words, cause
):
    monkeypatch.setenv(variable, value)
    answer = health()
    assert (answer.status, words in answer.json["detail"]) == (503, True)
    assert not [word for word in ("private", variable) if word in answer.text]
    assert cause in json.dumps(errors)


@pytest.mark.parametrize(("error", "status"), [(BusyError("Busy."), 503), (OSError("hush"), 500)])
def test_a_server_error_is_logged_once_with_its_cause(app, errors, monkeypatch, error, status):
    def fail(_):
        raise error

    monkeypatch.setattr(reading, "_get_batch", fail)
    answer = app.analyst.send("GET", "/claims/clm_1")
    assert (answer.status, "hush" in answer.text) == (status, False)
    [logged] = errors
    assert (logged["route"], logged["request_id"]) == ("GET /v1/claims/{claim_id}", "test")
    assert type(error).__name__ in json.dumps(logged)


def test_a_refusal_that_is_our_fault_is_logged_and_the_callers_is_not(app, errors, monkeypatch):
    assert (app.analyst.send("GET", "/claims/clm_1").status, errors) == (404, [])
    monkeypatch.setenv("TARIFFS_DIR", "/no/such/folder")
    assert app.analyst.send("GET", "/claims").status == 500
    assert "TariffFileError" in json.dumps(errors)


def test_requests_in_two_threads_keep_their_own_events(app, monkeypatch):
    both, method = Barrier(2, timeout=30), Request.http_method

    def once_both_have_begun(request):
        both.wait()
        return method.fget(request)

    monkeypatch.setattr(Request, "http_method", property(once_both_have_begun))
    ids, analyst = ["bps-mo-1", "nuvox-mo-2"], Caller("analyst", "analyst")
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda each: analyst.get(f"/tariffs/{each}")["id"], ids)) == ids
