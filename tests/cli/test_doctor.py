"""The doctor, with its requests handed to the real handlers on moto."""

import json
import os
from base64 import urlsafe_b64encode
from datetime import timedelta
from io import BytesIO
from urllib.parse import parse_qsl, urlsplit

import boto3
import pytest
import requests

from api import handler as api
from console import handler as console
from tariffdesk import __version__
from tariffdesk.cli.checkup.api import CASE
from tariffdesk.cli.main import main
from tariffdesk.store import steps
from tariffdesk.tariffs.repository import SHIPPED
from tests.app import CONTEXT, Caller, http_event
from tests.importer.sending import lines, upload, work
from tests.throttling import building

URL, COGNITO = "https://desk.example.com", "https://sign-in.example.com"


class Network:
    """Stands for the gateway and Cognito. A token is the name of one of the app's callers."""

    def __init__(self, app):
        self.app, self.cognito = app, (200, {})

    def request(self, method, url, json, headers, **_):
        parts, response = urlsplit(url), requests.Response()
        if url.startswith(COGNITO):
            assert not headers, "the token must not leave the stack"
            (status, fields), body = self.cognito, ""
        else:
            caller = getattr(self.app, headers.get("Authorization", "")[7:], None)
            query = dict(parse_qsl(parts.query))
            event = http_event(method, parts.path, caller and caller.claims, json, query)
            answer = (api if parts.path.startswith("/v1") else console).handle(event, CONTEXT)
            status, fields, body = answer["statusCode"], answer["headers"], answer["body"]
        response.status_code, response.raw = status, BytesIO(body.encode())
        response.headers.update(fields)
        return response


@pytest.fixture
def network(app, monkeypatch):
    monkeypatch.setenv("COGNITO_DOMAIN_URL", COGNITO)
    monkeypatch.setenv("CONSOLE_CLIENT_ID", "console")
    network = Network(app)
    monkeypatch.setattr(requests, "request", network.request)
    return network


@pytest.fixture
def doctor(network, capsys):
    def faults(token="analyst", url=URL):
        status = main(["doctor", "--url", url, "--token", token, "--json"])
        checks = json.loads(capsys.readouterr().out.splitlines()[-1])["checks"]
        found = {c["check"]: f"{c['text']} {c['mend']}" for c in checks if c["result"] == "fault"}
        assert status == (1 if found else 0)
        return found

    return faults


def test_a_sound_stack_has_no_fault_and_keeps_every_record(app, doctor):
    assert doctor() == {}
    bill = app.bill()
    app.resolve(app.file(bill, filed_on="2026-04-01"), "100.00")
    app.file(bill)
    app.sweep()
    before = app.items()
    assert doctor(url=f"{URL}/v1/") == {}
    assert app.items() == before


def test_it_gives_the_stacks_version_and_says_when_the_migration_is_over(app, network, capsys):
    def said():
        main(["doctor", "--url", URL, "--token", "analyst"])
        return " ".join(capsys.readouterr().out.split())

    assert "has not finished going over" in said()
    app.sweep()
    assert f"The stack runs {__version__}, and this command is {__version__}." in said()
    assert "has not finished going over" not in said()


def test_an_address_that_does_not_answer_is_the_only_fault(doctor, monkeypatch):
    def refuse(*_, **__):
        raise requests.ConnectionError

    assert "no stage or path" in doctor(url=f"{URL}/prod")["address"]
    monkeypatch.setattr(requests, "request", refuse)
    [(check, words)] = doctor().items()
    assert (check, "does not answer" in words) == ("address", True)


@pytest.mark.parametrize(
    ("variable", "mend"),
    [("TARIFFS_DIR", "TariffsDir"), ("ANSWER_DAYS", "parameters"), ("TABLE_NAME", "TableName")],
)
def test_each_cause_of_ill_health_has_its_own_mend(doctor, monkeypatch, variable, mend):
    monkeypatch.setenv(variable, "absent")
    assert mend in doctor()["health"]


def token_with(**claims):
    return f"a.{urlsafe_b64encode(json.dumps(claims).encode()).decode().rstrip('=')}.c"


@pytest.mark.parametrize(
    ("token", "words"),
    [
        ("carrier", "not finance's"),
        ("nobody", "must be in finance's groups"),
        ("cut-short", "not a whole access token"),
        (token_with(token_use="id", exp=9e9), "ID token"),
        (token_with(token_use="access", exp=1), "expired"),
        (token_with(token_use="access", exp=9e9), "another stack"),
    ],
)
def test_it_says_why_a_token_will_not_do(app, doctor, token, words):
    app.nobody = Caller("nobody")
    [(check, said)] = doctor(token).items()
    assert (check, words in said) == ("token", True)


def test_a_missing_index_and_bucket_are_named(doctor):
    gone = [{"Delete": {"IndexName": "due"}}]
    boto3.client("dynamodb").update_table(
        TableName=os.environ["TABLE_NAME"], GlobalSecondaryIndexUpdates=gone
    )
    boto3.client("s3").delete_bucket(Bucket=os.environ["EVIDENCE_BUCKET"])
    found = doctor()
    assert "read: due." in found["indexes"]
    assert "read: EVIDENCE_BUCKET." in found["buckets"]
    assert "cannot be read" in found["sweep"]


@pytest.mark.parametrize("index", ["index9", "due"])
def test_an_index_that_is_being_built_is_not_ready_yet_and_no_fault(network, capsys, index):
    with building(index):
        assert main(["doctor", "--url", URL, "--token", "analyst"]) == 0
    assert f"Not ready yet: DynamoDB is still building {index}." in capsys.readouterr().out


def test_a_wrong_figure_is_a_fault_unless_the_tariff_is_the_operators(
    doctor, monkeypatch, tmp_path
):
    with monkeypatch.context() as patch:
        patch.setitem(CASE, "claims", [CASE["claims"][0] | {"granted": "0.00"}])
        assert "earns 0.00" in doctor()["quote"]
    text = (SHIPPED / "embarq-mo-26.toml").read_text()
    (tmp_path / "own.toml").write_text(text.replace("0.000407", "0.0004"))
    monkeypatch.setenv("TARIFFS_DIR", str(tmp_path))
    assert doctor() == {}


def test_a_sweep_that_has_stopped_shows_until_it_runs(app, doctor):
    app.file(app.bill())
    app.now += timedelta(days=1)
    assert list(doctor()) == ["sweep"]
    app.sweep()
    assert doctor() == {}


def test_steps_that_the_stream_has_left_are_counted(app, doctor, monkeypatch):
    app.bill()
    monkeypatch.setattr(steps, "STREAM_SECONDS", 0)
    assert "at least 2," in doctor()["events"]


def test_queues_that_nothing_reads_show_though_the_sweep_runs(app, doctor):
    upload(app.analyst, "accounts", lines("BAN,Carrier,Tariff", "7,ZZA,nuvox-mo-2"))
    app.analyst.post("/exports", {"report": "claim-status"})
    hook = app.carrier.post("/webhooks", {"url": "https://hooks.example.com/in"})
    app.carrier.post(f"/webhooks/{hook['id']}/ping")
    assert doctor() == {}
    # The bucket dates an upload by the real clock.
    app.go_to("2090-01-01")
    app.sweep()
    found = doctor()
    assert list(found) == ["jobs", "deliveries"]
    assert "at least 2," in found["jobs"]
    work()
    assert list(doctor()) == ["deliveries"]


def test_a_sign_on_that_cognito_does_not_pass_on_is_a_fault(doctor, monkeypatch):
    monkeypatch.setenv("SIGN_ON", "https://login.example.com")
    monkeypatch.setenv("STAFF_CLIENT_ID", "staff")
    faults = doctor()
    assert faults.keys() == {"token", "sign-on"}
    assert "does not send staff on" in faults["sign-on"]


def test_a_sign_in_that_cannot_finish_says_why(doctor, network, monkeypatch):
    assert "PublicUrl" in doctor(url="https://other.example.com")["sign-in"]
    network.cognito = 302, {"Location": "/error?error=redirect_mismatch"}
    assert "redirect_mismatch" in doctor()["sign-in"]
    network.cognito = 400, {}
    assert "answers 400" in doctor()["sign-in"]
    monkeypatch.delenv("CONSOLE_CLIENT_ID")
    assert "console function's log" in doctor()["console"]
