from types import SimpleNamespace

import pytest

from api import handler, tokens
from tests.api.signing import BAD, KEY, OTHER_KEY, KeyServer, request_with, token
from tests.app import CONTEXT, Answer, http_event


@pytest.fixture
def pool(app, monkeypatch):
    with KeyServer() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        server.seconds = 0
        monkeypatch.setattr(tokens, "time", SimpleNamespace(monotonic=lambda: server.seconds))
        yield server


def status(sent):
    return handler.handle(request_with(sent), CONTEXT)["statusCode"]


def test_each_bad_token_is_refused(pool):
    assert (status(token()), status(token(client_id="console"))) == (200, 200)
    assert {why: status(bad) for why, bad in BAD.items()} == dict.fromkeys(BAD, 401)


def test_a_request_with_no_token_learns_nothing_of_the_routes(pool):
    answer = Answer(handler.handle(http_event("GET", "/v1/nothing"), CONTEXT))
    assert (answer.status, answer.json["message"]) == (401, "Unauthorized")
    assert answer.headers["WWW-Authenticate"] == "Bearer"


def test_a_program_needs_the_scope_and_a_record(app, pool):
    own = {"username": None, "cognito:groups": None, "scope": "tariffdesk/claims"}
    own["client_id"] = app.feed().claims["client_id"]
    assert status(token(**own)) == 200
    assert status(token(**own | {"scope": "other/scope"})) == 403
    assert status(token(**own | {"client_id": "unknown"})) == 403


def test_a_new_key_is_fetched_when_a_token_names_it(pool):
    assert [status(token()), status(token()), status(token(OTHER_KEY))] == [200, 200, 401]
    assert pool.fetches == 1
    pool.keys, pool.seconds = [KEY, OTHER_KEY], 2
    assert [status(token(OTHER_KEY)), status(token())] == [200, 200]
    assert pool.fetches == 2


def test_a_withdrawn_key_is_dropped_within_ten_minutes(pool):
    assert status(token()) == 200
    pool.keys, pool.seconds = [OTHER_KEY], 601
    assert status(token()) == 401


def test_without_the_keys_the_caller_is_told_to_try_again(pool):
    pool.status = 500
    assert status(token()) == 503
    pool.status = 200
    assert status(token()) == 200
