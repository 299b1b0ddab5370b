"""The docs' commands, run as they are written against a local stack."""

import json

import pytest

from tariffdesk.sheets.writing import Workbook
from tests.end_to_end.stack import Stack
from tests.manual import blocks, shell


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    """The commands look for the data folder under its default name."""
    with Stack(tmp_path_factory.mktemp("reader") / ".tariffdesk") as started:
        yield started


def run(stack, *scripts, **variables):
    script = "".join(scripts).replace("http://127.0.0.1:8000", stack.url)
    return shell(script, stack.data.parent, URL=stack.url, **variables)


@pytest.fixture(scope="module")
def printed_by_one_dispute(stack):
    return run(stack, *blocks("api.md"))


def test_one_dispute(printed_by_one_dispute):
    # 2500.00 x (1.000407^70 - 1), from the due date, April 6, to June 15.
    assert printed_by_one_dispute.endswith('"72.23"\n')


@pytest.mark.usefixtures("printed_by_one_dispute")
def test_a_token_a_file_and_the_events(stack, monkeypatch):
    claims = json.loads(run(stack, blocks("local-stack.md")[1]))["data"]
    monkeypatch.chdir(stack.data.parent)
    names = {"url": stack.url, "claim_id": claims[0]["id"]}
    exec(*blocks("local-stack.md", "python"), names)
    (stack.data.parent / "order.pdf").write_bytes(b"%PDF-1.7")
    exec(*blocks("api.md", "python"), names)
    assert names["evidence"]["size"] == 8

    poll, register = blocks("events.md")
    events = json.loads(run(stack, poll, TOKEN=names["token"]))["data"]
    assert "claim.evidence_added" in [each["type"] for each in events]
    # The webhook is given a loopback address, so that no event can leave this machine.
    register = register.replace("https://billing.example.com", "http://127.0.0.1:8000")
    hook = json.loads(run(stack, register, TOKEN=names["token"]))
    assert hook["secret"]
    stack.analyst().call("DELETE", f"/webhooks/{hook['id']}")


@pytest.mark.usefixtures("printed_by_one_dispute")
def test_the_reports_and_the_operators_checks(stack):
    token = stack.analyst().token
    run(stack, *blocks("reports.md"), TARIFFDESK_URL=stack.url, TARIFFDESK_TOKEN=token)
    assert (stack.data.parent / "reserve.xlsx").read_bytes().startswith(b"PK")
    assert "Debit" in (stack.data.parent / "journal.csv").read_text()
    run(stack, *blocks("running.md"), TOKEN=token)


def test_a_carriers_program(stack):
    analyst, account = stack.analyst(), {"account_number": "0200"}
    analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "embarq-mo-26"})
    bill = {"invoice_number": "000517", "bill_date": "2026-03-05", "amount": "10000.00"}
    paid = {"reference": "7", "received_on": "2026-04-02", "amount": "10000.00"}
    analyst.post(f"/bills/{analyst.post('/bills', account | bill)['id']}/payments", paid)
    client = stack.approver().post("/clients", {"name": "ZZA billing", "carrier": "ZZA"})
    given = {name.upper(): client[name] for name in ("client_id", "client_secret", "token_url")}
    sign_in, file, follow, _ = blocks("programs.md")

    assert json.loads(run(stack, sign_in, file, **given))["status"] == "open"
    (claim,) = analyst.every("/claims", reference="D-1042")
    analyst.post(f"/claims/{claim['id']}/resolution", {"granted": "1000.00", "reason": "In part"})
    stack.approver().post(f"/claims/{claim['id']}/approve")
    printed = run(stack, sign_in, file, follow, **given)
    assert '"type":"claim.resolved"' in printed
    assert '{"kind":"dispute_credit","amount":"-1000.00","reference":"D-1042"}' in printed


def test_the_spreadsheet_commands(stack):
    analyst, folder = stack.analyst(), stack.data.parent
    analyst.post("/accounts", {"account_number": "0300", "carrier": "ZZB", "tariff": "nuvox-mo-2"})
    first, other_layout = blocks("spreadsheets.md")
    template, *filled_in = first.splitlines(keepends=True)
    run(stack, template)
    assert (folder / "march.xlsx").read_bytes().startswith(b"PK")

    with (folder / "march.xlsx").open("wb") as file, Workbook(file) as book:
        headings = ("Account Number", "Invoice Number", "Amount")
        book.add_sheet("Claims", headings, [("0300", "A-1", "125.00")])
    (folder / "list.csv").write_text("Num,Bill Date,Amount\nA-1,2026-03-05,900.00\n")
    run(stack, *filled_in, other_layout, TOKEN=analyst.token)
    assert [each["amount"] for each in analyst.every("/claims", carrier="ZZB")] == ["125.00"]
