"""What a carrier is told of a batch, and of a dispute over many bills."""

from email import message_from_bytes
from email.policy import SMTP
from io import BytesIO

import openpyxl
import pytest

from tariffdesk.store.aws import client
from tariffdesk.workflow.claims import related_claims
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT
from tests.workflow.claims.batches.batching import approve, propose


@pytest.fixture
def with_files(mail):
    """The messages that SES is sent whole."""
    sent, event = [], "before-parameter-build.ses.SendRawEmail"

    def note(params, **_):
        sent.append(message_from_bytes(params["RawMessage"]["Data"], policy=SMTP))

    client("ses").meta.events.register(event, note)
    yield sent
    client("ses").meta.events.unregister(event, note)


def test_each_carrier_gets_one_letter_with_its_own_lines(app, room, mail, with_files, receiver):
    own, other = app.bill("broadwing-fl-3"), app.bill(account="B1", carrier="ZZB")
    claims = [app.file(own, "100.00", filed_on="2026-04-01", reference=f"=R{n}") for n in range(3)]
    rivals = app.file(other, "50.00", filed_on="2026-04-01")
    room.run()
    mail.clear()
    app.carrier.post("/webhooks", {"url": receiver.url, "types": ["claim.resolved"]})
    approve(app, propose(app, [*claims, rivals], percent="25", reason="Réglé"))
    room.run()

    assert mail == []
    assert sorted(event["claim_id"] for event in receiver.events) == [c["id"] for c in claims]
    letters = {str(letter["To"]): letter for letter in with_files}
    assert len(with_files) == 2
    assert letters["zzb@example.com"]["Subject"] == "1 claim resolved: $12.50 granted"
    body = letters["zza@example.com"].get_body().get_content()
    assert all(words in body for words in ("Granted: $75.00", "> Réglé", "Service Commission"))
    [file] = letters["zza@example.com"].iter_attachments()
    _, *rows = openpyxl.load_workbook(BytesIO(file.get_content())).active.values
    assert [(row[0], row[1], row[6]) for row in rows] == [
        (claim["number"], claim["reference"], 25) for claim in claims
    ]


def test_the_letter_says_who_owes_what_and_by_when(app, room, with_files):
    paid, withheld = (app.bill("broadwing-fl-3", amount="1000.00") for _ in range(2))
    app.pay(paid, "2026-04-04", "1000.00")
    app.pay(withheld, "2026-04-04", "500.00")
    claims = [app.file(paid, "100.00", filed_on="2026-04-04")]
    claims.append(app.file(withheld, "500.00", filed_on="2026-04-04"))
    app.resolve(claims[1], "0.00", resolved_on="2026-05-01")
    app.carrier.post(f"/claims/{claims[1]['id']}/escalate", {"reason": "Look again"})
    batch = approve(app, propose(app, claims, percent="60", resolved_on="2026-06-04"))
    room.run()

    # Two months at 1.5%. We owe 60.00 x 1.015^2 = 61.81, and they owe 200.00 x 1.03 = 206.00.
    [letter] = with_files
    assert (
        "The $200.00 that is denied and unpaid has been due since 2026-04-04. You also have $61.81"
    ) in letter.get_body().get_content()
    assert "You owe $206.00 on these claims, as of 2026-06-04." in letter.get_body().get_content()
    [file] = letter.iter_attachments()
    headings, *rows = openpyxl.load_workbook(BytesIO(file.get_content())).active.values
    assert [row[headings.index("Owed by Carrier")] for row in rows] == [-61.81, 206]
    assert app.carrier.get(f"/batches/{batch['id']}/notice")["balance"] == "144.19"


def test_a_dispute_over_many_bills_is_acknowledged_once(app, room, mail):
    bills = [{"invoice_number": app.bill()["invoice_number"], "amount": "5.00"} for _ in range(3)]
    body = {"account_number": ACCOUNT, "reference": "D-1", "bills": bills}
    claims = app.carrier.post("/disputes", body)["claims"]
    room.run()
    [letter] = mail
    assert letter.subject == f"Dispute D-1 on account {ACCOUNT}: received"
    assert all(f"{claim['number']}, Not complete yet" in letter.body for claim in claims)


def test_relatives_among_an_accounts_older_claims_are_found_by_the_search(app, room, monkeypatch):
    old = app.file(app.bill(), filed_on="2026-04-01")
    app.file(app.bill(account="B1"))
    claim = app.file(app.bill())
    monkeypatch.setattr(related_claims, "NEWEST_READ", 3)
    for _ in range(3):
        app.file(app.bill(), "5.00", items=[])
    room.run()
    found = related_claims.relatives_of(app.context(Actor("a", "a", "analyst")), claim["id"])
    assert [each.id for each in found.same_circuit] == [old["id"]]
