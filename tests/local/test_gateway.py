import json
from base64 import b64decode, b64encode
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.end_to_end.stack import eventually
from tests.local.probing import functions_held, seen

MB = 1024 * 1024


@pytest.fixture
def client(probe):
    return probe.analyst()


@pytest.mark.parametrize(("path", "status"), [("/v1/health", 200), ("/health", 404)])
def test_only_the_templates_routes_are_served(probe, path, status):
    assert requests.get(probe.url + path).status_code == status


def test_cookies_arrive_as_a_list(client):
    event = client.call("GET", "/echo", headers={"Cookie": "a=1; b=2=3"})
    assert event["cookies"] == ["a=1", "b=2=3"]


def test_a_redirect_with_several_cookies_and_a_binary_body_passes(client):
    answer = {
        "statusCode": 303,
        "headers": {"Location": "/console"},
        "cookies": ["a=1; Expires=Thu, 01 Jan 2099 00:00:00 GMT", "b=2; HttpOnly"],
        "body": b64encode(bytes(range(256))).decode(),
        "isBase64Encoded": True,
    }
    response = client.send("POST", "/answer", answer, allow_redirects=False)
    assert (response.status_code, response.headers["Location"]) == (303, "/console")
    assert response.raw.headers.getlist("Set-Cookie") == answer["cookies"]
    assert response.content == bytes(range(256))


@pytest.mark.parametrize("kind", ["text/csv", "application/json", "application/x-odd", ""])
@pytest.mark.parametrize("body", [b"caf\xe9\x00\xff", "café".encode()])
def test_a_body_arrives_byte_for_byte(client, kind, body):
    event = client.call("POST", "/echo", data=body, headers={"Content-Type": kind})
    assert (
        b64decode(event["body"]) if event["isBase64Encoded"] else event["body"].encode()
    ) == body


def test_options_reaches_the_function(client):
    assert client.call("OPTIONS", "/echo")["requestContext"]["http"]["method"] == "OPTIONS"


@pytest.mark.parametrize("size", [5 * MB, 20 * MB])
def test_a_body_past_lambdas_limit_once_encoded_gets_413(client, size):
    assert client.send("POST", "/echo", data=bytes(size)).status_code == 413


def test_an_answer_past_lambdas_limit_is_a_server_error(client):
    assert len(client.send("GET", f"/large?size={5 * MB}").content) == 5 * MB
    assert client.send("GET", f"/large?size={7 * MB}").status_code == 500


def test_a_failure_is_logged_and_not_shown_to_the_caller(probe, client):
    response = client.send("GET", "/fail")
    assert (response.status_code, response.json()) == (500, {"message": "Internal Server Error"})
    assert "RuntimeError: a detail for the log" in (probe.data / "stack.log").read_text()


def test_requests_run_at_the_same_time(probe, client):
    before = len(seen(probe, "api"))
    with ThreadPoolExecutor(12) as pool:
        with functions_held(probe):
            answers = [pool.submit(client.send, "GET", "/wait") for _ in range(12)]
            eventually(lambda: len(set(seen(probe, "api")[before:])) >= 4)
        assert [answer.result().status_code for answer in answers] == [200] * 12


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 200), ({"Origin": "https://example.com"}, 403), ({"Host": "example.com"}, 403)],
)
def test_a_web_page_cannot_drive_the_aws_services(probe, headers, status):
    url = probe.environment["AWS_ENDPOINT_URL"] + "/2015-03-31/functions/sweeper/invocations"
    assert requests.post(url, data=json.dumps({}), headers=headers).status_code == status
