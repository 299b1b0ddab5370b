"""A carrier's program, on the client that openapi-python-client makes of the served document."""

import os
import subprocess
import sys
from datetime import date
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import pytest
import requests

from api.openapi.examples import REQUESTS

pytestmark = pytest.mark.slow
PACKAGE = "generated_tariffdesk_client"
TARIFF = "embarq-mo-26"


@pytest.fixture(scope="module")
def generated(stack, tmp_path_factory):
    """Imports a module of the client. A warning from the generator fails it."""
    folder, tools = tmp_path_factory.mktemp("client"), Path(sys.executable).parent
    (folder / "openapi.json").write_bytes(requests.get(f"{stack.url}/v1/openapi.json").content)
    words = ["generate", "--path", "openapi.json", "--meta", "none", "--output-path", PACKAGE]
    done = subprocess.run(
        [tools / "openapi-python-client", *words, "--fail-on-warning"],
        cwd=folder,
        # It runs ruff on what it writes.
        env=os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    said = done.stdout + done.stderr
    assert (done.returncode, "warning" in said.lower()) == (0, False), said
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda module: import_module(f"{PACKAGE}.{module}")


def test_it_files_follows_and_appeals_a_claim(stack, generated):
    models, analyst = generated("models"), stack.analyst()
    client = generated("client").AuthenticatedClient(stack.url, stack.carrier("ACME").token)

    def call(operation, *path, **given):
        return generated(f"api.{operation}").sync(*path, client=client, **given)

    analyst.post("/accounts", {"account_number": "0100", "carrier": "ACME", "tariff": TARIFF})
    notice = models.Notice.from_dict(REQUESTS["file_claim"])
    about = {"account_number": "0100", "invoice_number": "000482", "bill_date": "2026-03-05"}
    bill = analyst.post("/bills", about | {"amount": "10000.00"})
    notice.items[0].audit = models.OutageInput.from_dict(
        {name: fact for name, fact in REQUESTS["audit_case"].items() if name != "tariff"}
    )

    claim = call("claims.file_claim", body=notice, idempotency_key="D-1042")
    assert (claim.status, claim.bill_date, claim.supported) == ("open", date(2026, 3, 5), "4.00")
    assert call("claims.file_claim", body=notice, idempotency_key="D-1042").id == claim.id
    assert call("claims.file_claim", body=notice).existing == claim.id
    amended = call("claims.amend_claim", claim.id, body=models.Amendment(service="special_access"))
    assert (amended.service, amended.reference) == ("special_access", "D-1042")
    [filed, _] = call("events.list_events").data

    grant = REQUESTS["propose_resolution"] | {"override_time_bar": True}
    analyst.post(f"/claims/{claim.id}/resolution", grant)
    stack.approver().post(f"/claims/{claim.id}/approve")
    events = call("events.list_events", after=filed.id).data
    assert [event.type_ for event in events] == ["claim.amended", "claim.resolved"]
    settlement = call("claims.get_claim", claim.id).settlement
    assert (settlement.granted, settlement.denied) == ("1000.00", "1500.00")
    entries = call("bills.get_ledger", bill["id"]).data
    credits = [(e.reference, e.amount) for e in entries if e.kind == "dispute_credit"]
    assert credits == [("D-1042", "-1000.00")]
    # The reconciliation of docs/programs.md, on an unpaid bill that bears late charges.
    read = call("bills.get_bill", bill["id"])
    statement = call("bills.get_statement", bill["id"], as_of=read.posted_through)
    assert (statement.granted, read.true_up_pending) == ("1000.00", False)
    assert Decimal(statement.late_penalty) > 0
    posted = sum(Decimal(entry.amount) for entry in entries)
    assert Decimal(read.amount) - Decimal(read.paid) + posted == Decimal(statement.balance)

    appealed = call("claims.escalate", claim.id, body=models.Reason(reason="It is 23 miles"))
    assert appealed.status == "escalated"
    assert [each.id for each in call("claims.list_claims", reference="D-1042").data] == [claim.id]
    assert b"D-1042" in call("reports.get_report", "claim-status").payload.read()


def test_it_reads_the_gateways_refusal_of_a_token(stack, generated):
    client = generated("client").AuthenticatedClient(stack.url, "expired")
    answer = generated("api.claims.list_claims").sync_detailed(client=client)
    assert (answer.status_code, answer.parsed.message) == (401, "Unauthorized")


def test_it_reaches_an_account_with_any_number(stack, generated):
    client = generated("client").AuthenticatedClient(stack.url, stack.carrier("ACME").token)
    read, numbers = (
        generated("api.accounts.get_account").sync,
        ["a", "a?b", "a#b", "a/", "a/history"],
    )
    for number in numbers:
        body = {"account_number": number, "carrier": "ACME", "tariff": TARIFF}
        stack.analyst().post("/accounts", body)
    assert [read("-", client=client, number=n).account_number for n in numbers] == numbers
    assert [read(n, client=client).account_number for n in numbers[:-1]] == numbers[:-1]
    assert read("a/history", client=client).status == 409
