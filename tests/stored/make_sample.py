"""Make the sample of today's format: PYTHONPATH=functions python -m tests.stored.make_sample

A sample of a released format is never made again, because it stands for data that operators hold.
So after a release, a new field or kind of record takes the next format number, and a new folder.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import tests.conftest  # noqa: F401 - it sets dummy AWS keys
from tariffdesk.local.access import create_client
from tariffdesk.local.journal import Journal
from tariffdesk.store.records import FORMAT
from tariffdesk.tariffs.repository import SHIPPED
from tariffdesk.workflow import context
from tariffdesk.workflow.admin.sessions import open_session
from tariffdesk.workflow.roles import Actor
from tests.api.examples.base import AUDIT, WHY, upload
from tests.api.examples.tariffs import PRIME
from tests.app import ACCOUNT, App, notice
from tests.end_to_end.stack import Stack, eventually
from tests.importer.sending import CLAIMS, claim_row, lines
from tests.receiver import Receiver

LAST_RELEASED = 2
TARIFF = "own-tariff"
NO_SECRET = "only-a-sample-and-not-any-secret"
REPLACED = {"client": {"ClientSecret": NO_SECRET}, "message": {"due": 0}}
AGREEMENT = """\
format = 2
id = "own-agreement"
name = "A made-up interconnection agreement"
time_zone = "America/Chicago"
terms_from = 2020-01-01
calendar.holidays = "federal"

[due]
counts = [{ days = 30, after = "bill_date" }, { days = 20, after = "received_on" }]
take = "later"
closed_day = "next"
clause = "9.1"

[late_penalty]
compounded = "no"
rates = [{ rate = 0.0005, per = "day", clause = "9.3" }]
minimum = 35
clause = "9.3"

[window]
months = 12
after = "received_on"
clause = "10.1"

[[deadlines]]
step = "escrow"
days = 30
after = "filed_on"
if_missed = "denied"
clause = "10.2"

[denied_due]
working_days = 5
after = "denied_on"
clause = "10.4"
"""


def disputes(app):
    """Invoices 000001 to 000003: one settled, one awaiting approval, and one of everything."""
    settled, proposed, other = (app.bill(TARIFF) for _ in range(3))
    for bill in (settled, proposed):
        app.pay(bill, "2026-04-02", "10000.00")
    claim = app.file(settled, filed_on="2026-04-01", reference="settled")
    app.resolve(claim, "2500.00", resolved_on="2026-06-15")
    refund = {"amount": "500.00", "refunded_on": "2026-07-01"}
    app.analyst.post(f"/bills/{settled['id']}/refunds", refund)
    body = notice(proposed, "1000.00", filed_on="2026-04-01", reference="proposed")
    second = app.analyst.post("/claims", body, {"idempotency-key": "sample"})
    app.propose(second, "1000.00", resolved_on="2026-06-15")

    returned = app.pay(other, "2026-04-02", "100.00")["id"]
    app.analyst.post(f"/bills/{other['id']}/payments/{returned}/return", {"reason": "Unpaid"})
    items = [{"amount": "90.00", "usoc": "1L5XX", "circuit_id": "C2", "audit": AUDIT}]
    outage = app.file(other, "90.00", items=items, reference="outage")
    app.resolve(outage, "40.00")
    app.carrier.post(f"/claims/{outage['id']}/escalate", {"reason": "It lasted longer"})
    awaited = {"account_number": ACCOUNT, "invoice_number": "awaited", "bill_date": "2026-04-05"}
    app.file(awaited, "300.00", reference="waiting")
    return claim


def agreement(app):
    """Under the format 2 file: a dispute over two bills, a check for both, and a batch."""
    bills = [
        app.bill("own-agreement", "agreed", bill_date=day, received_on=day)
        for day in ("2026-06-05", "2026-07-06")
    ]
    parts = [{"account_number": "agreed", "invoice_number": b["invoice_number"]} for b in bills]
    check = {"carrier": "ZZA", "reference": "5001", "received_on": "2026-09-01"}
    applications = [part | {"amount": "9000.00"} for part in parts]
    app.analyst.post("/remittances", check | {"amount": "18500.00", "applications": applications})
    dispute = notice(bills[0], "1000.00", invoice_number=None, bill_date=None, reference="range")
    app.carrier.post(
        "/disputes", dispute | {"from_bill_date": "2026-06-01", "to_bill_date": "2026-07-31"}
    )
    claims = [claim["id"] for claim in app.analyst.every("/claims", reference="range")]
    batch = app.analyst.post("/batches", {"claims": claims, "percent": "40"} | WHY)
    app.approver.post(f"/batches/{batch['id']}/approve")
    path = f"/bills/{bills[0]['id']}/adjustments"
    waiver = app.analyst.post(path, {"kind": "waiver", "amount": "10.00"} | WHY)
    app.approver.post(f"{path}/{waiver['id']}/approve")
    change = app.analyst.post("/index-changes", PRIME)
    app.approver.post(f"/index-changes/{change['id']}/approve")
    app.analyst.post("/billing-runs")


def lines_and_circuit(app):
    """Invoice 000002 bills 31 miles of a circuit that has 21."""
    [bill] = app.analyst.every("/bills", invoice_number="000002")
    line = {"kind": "recurring", "circuit_id": "C9", "usoc": "1L5XX", "unit": "mile"}
    line |= {"quantity": "31", "rate": "12.50", "amount": "387.50"}
    app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": [line], "partial": True})
    app.analyst.post("/circuits", {"account_number": ACCOUNT, "circuit_id": "C9", "miles": 21})


def files(app, claim):
    evidence = f"/claims/{claim['id']}/evidence"
    form = app.carrier.post(evidence, {"filename": "order.txt"})
    upload("EVIDENCE_BUCKET", form, b"21 miles\n")
    app.carrier.post(f"{evidence}/{form['id']}/confirm")
    app.carrier.post(evidence, {"filename": "never-sent.txt"})
    job = app.analyst.post("/imports", {"kind": "claims", "dry_run": True})
    rows = lines(CLAIMS, claim_row("imported", "20.00", "000003"))
    for each in (job, app.analyst.post("/imports", {"kind": "claims"})):
        upload("FILES_BUCKET", each["upload"], rows)
        path = f"/imports/{each['id']}"
        app.analyst.post(f"{path}/start")
        eventually(lambda path=path: app.analyst.get(path)["status"] == "done")


def contacts(app, receiver):
    """The webhook is of a carrier with no claims, so that nothing calls its port again."""
    app.account(TARIFF, "other", "ZZB")
    with patch("secrets.token_bytes", return_value=NO_SECRET.encode()):
        webhook = app.rival.post("/webhooks", {"url": receiver.url, "types": ["claim.filed"]})
    path = f"/webhooks/{webhook['id']}"
    app.rival.post(f"{path}/ping")
    eventually(lambda: app.rival.every(f"{path}/deliveries", status="delivered"))
    open_session(Actor("sub-analyst", "analyst", "analyst", None))
    app.carrier.every("/events")


def sections(data):
    """Of a copy, as opening a journal cuts off a line that is being written."""
    journal = Journal(shutil.copy(data / "journal", data / "copy"))
    return {name: journal.section(name) for name in ("item", "user", "client", "message", "record")}


def fill(stack, receiver):
    app = App()
    with patch.dict(os.environ, stack.environment), patch.object(context, "clock", lambda: app.now):
        stack.token("clerk", "carrier", "ZZA")
        client_id, *_ = create_client(stack.data, "robot")
        claim = disputes(app)
        agreement(app)
        lines_and_circuit(app)
        assert not app.sweep()["failed"]
        app.approver.call("PUT", f"/clients/{client_id}", {"carrier": "ZZA"})
        eventually(lambda: not sections(stack.data)["record"])
        app.carrier.call("PUT", "/email-settings", {"addresses": ["zza@example.com"]})
        app.file(app.analyst.every("/bills", invoice_number="000003")[0], "10.00")
        files(app, claim)
        contacts(app, receiver)
        eventually(lambda: not any(map(sections(stack.data).get, ("message", "record"))))
        # An export's message is left in its queue, for whichever release starts next.
        functions = stack.aws("lambda")
        for each in functions.list_event_source_mappings()["EventSourceMappings"]:
            functions.update_event_source_mapping(UUID=each["UUID"], Enabled=False)
        app.analyst.post("/exports", {"report": "resolutions", "format": "json"})


def main(sample):
    tariffs = sample / "tariffs"
    shutil.rmtree(sample, ignore_errors=True)
    tariffs.mkdir(parents=True)
    (tariffs / "own-agreement.toml").write_text(AGREEMENT)
    (sample / ".gitattributes").write_text("* -text\n")
    text = (SHIPPED / "embarq-mo-26.toml").read_text()
    (tariffs / f"{TARIFF}.toml").write_text(text.replace('"embarq-mo-26"', f'"{TARIFF}"'))
    with TemporaryDirectory() as scratch, Receiver() as receiver:
        data = Path(scratch, "data")
        with Stack(data, "--tariffs", tariffs, "--set", "MailSender=desk@example.com") as stack:
            fill(stack, receiver)
        # The signing keys stay behind. A stack makes new ones.
        shutil.copytree(data / "objects", sample / "data" / "objects")
        journal = Journal(sample / "data" / "journal")
        for name, section in sections(data).items():
            for key, value in sorted(section.items()):
                journal.commit([(name, key, value | REPLACED.get(name, {}))])
    subprocess.run([sys.executable, "-m", "tests.stored.collect_items", sample], check=True)


if __name__ == "__main__":
    if FORMAT <= LAST_RELEASED:
        sys.exit(f"Format {FORMAT} has been released, so its sample stays as it is.")
    main(Path(__file__).with_name(f"format-{FORMAT}"))
