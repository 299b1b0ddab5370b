"""The main job, from the files that AWS receives and with the template's own defaults."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin

import pytest
import requests

from tariffdesk.local.access import DEFAULT_PASSWORD, create_client
from tests.api.signing import BAD, OTHER_KEY, KeyServer, request_with, token
from tests.app import notice
from tests.end_to_end.building import FUNCTIONS, build, run, runtime, ship
from tests.end_to_end.operating import command, deploy, outputs, subscribe
from tests.end_to_end.stack import TARIFFDESK, Client, Stack, eventually
from tests.end_to_end.zips.addresses import COGNITO, GATEWAY, Loopback
from tests.receiver import Receiver

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the layer holds Linux binaries"),
]


def ship_layer(folder, *settings):
    # As in a fresh checkout, whatever this one holds.
    no_tariffs = f"OWN_TARIFFS={folder / 'none'}"
    ship(build("CoreLayer", folder / "layer", no_tariffs, *settings), folder / "opt")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zips")
    ship_layer(folder)
    for name in FUNCTIONS:
        ship(build(name, folder / f"built-{name}"), folder / name)
    # No site-packages, no PYTHONPATH, no current folder, and no writing, as /opt is read-only.
    # None of this machine's time zones either.
    script = f'#!/bin/sh\nPYTHONTZPATH= exec "{runtime()[1]}" -I -S -B "$@"\n'
    (folder / "python").write_text(script)
    (folder / "python").chmod(0o755)
    return folder


def stack_from(folder):
    words = (sys.executable, Path(__file__).with_name("zips") / "__main__.py", folder)
    stack = Stack(folder / "data", command=words)
    # If it cannot work, let the tests say so at once.
    stack.awaited = range(200, 600)
    return stack


@pytest.fixture(scope="module")
def stack(unpacked):
    with stack_from(unpacked) as started:
        yield started


def browser_of(stack, user):
    """Signed in to the console, by way of the addresses that it has on AWS."""
    browser, url = requests.Session(), outputs(stack)["Url"]
    adapter = Loopback({COGNITO: stack.environment["AWS_ENDPOINT_URL"], GATEWAY: stack.url})
    browser.get_adapter = lambda *_, **__: adapter
    page = browser.get(f"{url}/console")
    assert re.match(COGNITO, page.url), page.text
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    action = urljoin(page.url, re.search(r'action="([^"]+)"', page.text)[1])
    home = browser.post(action, form | {"username": user, "password": DEFAULT_PASSWORD})
    assert (home.status_code, home.url.startswith(f"{url}/console")) == (200, True), home.text
    return browser, url


def test_the_main_job_runs(stack, tmp_path):
    analyst, events = stack.analyst(), subscribe(stack)
    assert analyst.get("/health") == {"status": "ok"}
    browser, url = browser_of(stack, "analyst")

    analyst.post("/accounts", {"account_number": "1", "carrier": "ZZA", "tariff": "embarq-mo-26"})
    (sheet := tmp_path / "bills.csv").write_text(
        "BAN,Invoice,Bill Date,Amount\n1,INV-7,2025-03-05,900.00\n"
    )
    run(*TARIFFDESK, "import", "bills", sheet, "--url", stack.url + "/v1", "--token", analyst.token)
    [bill] = analyst.every("/bills", account_number="1")

    claim = analyst.post("/claims", notice(bill, "900.00", filed_on="2025-03-20"))
    path = f"/claims/{claim['id']}"
    analyst.post(f"{path}/resolution", {"granted": "900.00", "reason": "Billed in error"})
    assert stack.approver().post(f"{path}/approve")["status"] == "resolved"
    assert stack.invoke("sweeper").get("failed", 0) == 0

    # The whole of an unpaid bill was granted, so there is no penalty and no interest.
    ledger = analyst.every(f"/bills/{bill['id']}/ledger")
    assert [(each["kind"], each["amount"]) for each in ledger] == [("dispute_credit", "-900.00")]
    page = browser.get(f"{url}/console{path}")
    assert "Billed in error" in page.text
    for asset in re.findall(r'"(/console/static/[^"]+)"', page.text) or [None]:
        assert browser.get(url + asset).status_code == 200
    [event] = eventually(lambda: [e for e in events() if e["detail-type"] == "claim.resolved"])
    assert claim["id"] in str(event["detail"])
    assert '"level":"ERROR"' not in (stack.data / "stack.log").read_text()


def test_the_functions_had_the_values_that_aws_gives_them(stack):
    values, pool = stack.environment, outputs(stack)["UserPoolId"]
    issuer = f"https://cognito-idp.us-east-1.amazonaws.com/{pool}"
    assert values["TARIFFS_DIR"] == "/opt/tariffs"
    assert "LOCAL_STACK" not in values
    assert values["COGNITO_JWKS_URL"] == f"{issuer}/.well-known/jwks.json"
    assert re.fullmatch(COGNITO, values["COGNITO_DOMAIN_URL"])
    assert re.fullmatch(GATEWAY, values["PUBLIC_URL"])
    assert not values["TABLE_NAME"].endswith("-table")


def test_cookies_are_for_https_alone(stack):
    stack.analyst()
    browser, url = browser_of(stack, "analyst")
    assert {(each.name[:7], each.secure) for each in browser.cookies} == {("__Host-", True)}
    assert "Strict-Transport-Security" in browser.get(f"{url}/console").headers


def test_a_webhook_on_loopback_is_refused(stack):
    with Receiver() as receiver:
        answer = stack.carrier("ZZA").send("POST", "/webhooks", {"url": receiver.url})
    assert answer.status_code == 422


def test_a_token_lasts_an_hour(stack):
    stack.analyst()
    signed_in = stack.aws("cognito-idp").initiate_auth(
        ClientId=outputs(stack)["CommandLineClientId"],
        AuthFlow="USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": "analyst", "PASSWORD": DEFAULT_PASSWORD},
    )
    assert signed_in["AuthenticationResult"]["ExpiresIn"] == 3600


def test_a_changed_parameter_reaches_the_functions_and_mail_then_goes_out(stack):
    stack.aws("ses").verify_email_identity(EmailAddress="disputes@example.com")
    deploy(stack, MailSender="disputes@example.com")
    analyst, carrier = stack.analyst(), stack.carrier("ZZM")
    analyst.post("/accounts", {"account_number": "2", "carrier": "ZZM", "tariff": "embarq-mo-26"})
    bill = {"account_number": "2", "invoice_number": "1", "bill_date": "2025-03-05"}
    carrier.call("PUT", "/email-settings", {"addresses": ["zzm@example.com"]})
    carrier.post("/claims", notice(analyst.post("/bills", bill | {"amount": "9000.00"})))
    sent = f"{stack.environment['AWS_ENDPOINT_URL']}/_ministack/ses/messages"
    eventually(lambda: "zzm@example.com" in requests.get(sent, timeout=30).text)


def signed_in(stack, client_id, secret):
    url = f"{stack.environment['AWS_ENDPOINT_URL']}/oauth2/token"
    granted = requests.post(url, {"grant_type": "client_credentials"}, auth=(client_id, secret))
    return Client(stack, granted.json()["access_token"])


def bill_of(stack, carrier):
    account = {"account_number": carrier}
    stack.analyst().post("/accounts", account | {"carrier": carrier, "tariff": "embarq-mo-26"})
    bill = {"invoice_number": "1", "bill_date": "2025-03-05", "amount": "9000.00"}
    return stack.analyst().post("/bills", account | bill)


def test_the_sixtieth_program_files_a_claim_with_no_deployment(stack):
    approver, bill = stack.approver(), bill_of(stack, "ZZP")
    for number in range(1, 61):
        made = approver.post("/clients", {"name": f"Program {number}", "carrier": "ZZP"})
    assert made["token_url"] == outputs(stack)["TokenUrl"]
    program = signed_in(stack, made["client_id"], made["client_secret"])
    assert program.post("/claims", notice(bill))["filed_by"] == "Program 60"

    new = approver.post(f"/clients/{made['client_id']}/secret")
    assert program.send("GET", "/claims").status_code == 403
    assert len(signed_in(stack, new["client_id"], new["client_secret"]).every("/claims")) == 1
    log = (stack.data / "stack.log").read_text()
    assert [each for each in (made, new) if each["client_secret"] in log] == []


def test_a_program_that_the_parameter_lists_keeps_working(stack):
    client_id, secret, _ = create_client(stack.data, "By hand")
    # The emulator refuses a first update that changes no function.
    deploy(stack, CarrierClientIds=client_id, AnswerDays="31")
    stack.approver().call("PUT", f"/clients/{client_id}", {"carrier": "ZZH"})
    assert signed_in(stack, client_id, secret).post("/claims", notice(bill_of(stack, "ZZH")))


def test_a_nightly_import_needs_no_person(stack, tmp_path, monkeypatch):
    made = stack.approver().post("/clients", {"name": "Nightly feed", "role": "feed"})
    (sheet := tmp_path / "accounts.csv").write_text("BAN,Carrier,Tariff\nN1,ZZN,embarq-mo-26\n")
    token_url = f"{stack.environment['AWS_ENDPOINT_URL']}/oauth2/token"
    words = [*TARIFFDESK, "import", "accounts", sheet, "--url", stack.url]
    words += ["--client-id", made["client_id"], "--token-url", token_url]
    monkeypatch.setenv("TARIFFDESK_CLIENT_SECRET", "wrong")
    refused = subprocess.run(words, capture_output=True, text=True)
    assert (refused.returncode, "secret were refused" in refused.stderr) == (1, True)
    monkeypatch.setenv("TARIFFDESK_CLIENT_SECRET", made["client_secret"])
    subprocess.run(words, check=True)
    [step] = stack.analyst().every("/accounts/N1/history")
    assert (step["actor"], step["role"]) == ("Nightly feed", "feed")


def test_bad_tokens_are_refused_and_a_new_key_is_followed(unpacked, stack):
    """The function runs alone, since the emulator signs no bad token and never changes its key."""
    with KeyServer() as pool:
        environment = {**os.environ, **stack.environment, **pool.environment}
        environment["TARIFFS_DIR"] = str(unpacked / "opt/tariffs")
        roots = [str(unpacked / "ApiFunction"), str(unpacked / "opt/python")]
        code = (
            f"import sys; sys.path[:0] = {roots}\n"
            "import json; from api.handler import handle\n"
            "for line in sys.stdin:\n"
            "    print('status', handle(json.loads(line), None)['statusCode'], flush=True)"
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([unpacked / "python", "-c", code], env=environment, **pipes) as api:

            def status(sent):
                print(json.dumps(request_with(sent)), file=api.stdin, flush=True)
                return int(next(line for line in api.stdout if line.startswith("status"))[7:])

            assert status(first := token()) == 200
            assert {why: status(bad) for why, bad in BAD.items()} == dict.fromkeys(BAD, 401)
            pool.keys = [OTHER_KEY]
            eventually(lambda: status(token(OTHER_KEY)) == 200, 5)
            assert status(first) == 401


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_and_its_layer_fit_lambdas_250_mb(unpacked, function):
    files = [*(unpacked / function).rglob("*"), *(unpacked / "opt").rglob("*")]
    assert sum(path.stat().st_size for path in files) < 250 * 2**20


def test_every_module_imports_from_the_zips_alone(unpacked, stack):
    """Many are imported only when first needed, which the main job does not reach."""
    roots = [unpacked / "ApiFunction", unpacked / "opt/python"]
    files = [(roots[0], "**/*.py"), (roots[1], "tariffdesk/**/*.py")]
    modules = [
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        for root, pattern in files
        for path in root.glob(pattern)
    ]
    code = f"import sys; sys.path[:0] = {list(map(str, roots))}; import {', '.join(modules)}"
    done = command(stack, unpacked / "python", "-c", code)
    assert done.returncode == 0, done.stderr
    for outside in ("ministack", "pytest", "tariffdesk.local"):
        done = command(stack, unpacked / "python", "-c", f"{code}; import {outside}")
        assert f"No module named '{outside}'" in done.stderr


def test_a_layer_without_its_tariffs_folder_fails_and_the_log_says_why(unpacked, tmp_path):
    """This is what the other tests would meet if the build left that folder empty."""
    ship_layer(tmp_path, "KEEP_FOLDER=true")
    for name in FUNCTIONS:
        shutil.copytree(unpacked / name, tmp_path / name)
    shutil.copy(unpacked / "python", tmp_path)
    with stack_from(tmp_path) as stack:
        assert stack.analyst().send("GET", "/health").status_code == 503
        assert stack.analyst().send("GET", "/claims").status_code >= 500
        with pytest.raises(Exception, match="the sweep failed"):
            stack.invoke("sweeper")
        log = stack.data / "stack.log"
        eventually(lambda: "/opt/tariffs: is not a folder of tariff files" in log.read_text())
