from unittest.mock import Mock, patch

from sweeper import handler
from tariffdesk.store import steps
from tariffdesk.store.admin import directory
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.errors import BusyError
from tariffdesk.store.transaction import Transaction
from tests.app import ACCOUNT, CONTEXT
from tests.operations import declaring
from tests.rights import held_to_its_policy


def test_its_policy_gives_what_it_uses_and_no_more(app, monkeypatch):
    monkeypatch.setenv("MAIL_SENDER", "disputes@example.com")
    monkeypatch.setenv("FINANCE_EMAIL", "finance@example.com")
    monkeypatch.setattr(steps, "STREAM_SECONDS", 0)
    bill = app.bill()
    app.resolve(app.file(bill, "500.00"), "100.00")
    app.file(bill)
    lines = [{"circuit_id": "32/HFGS/1", "amount": "10000.00"}]
    app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": lines})
    app.carrier.post("/exports", {"report": "claim-status"})
    late = {"account_number": ACCOUNT, "invoice_number": "late", "bill_date": "2026-04-05"}
    early = app.file(late)
    with declaring("waiting_claims", follow_up=Mock(side_effect=BusyError("dropped"))):
        app.analyst.send("POST", "/bills", late | {"amount": "5000.00"})
    assert app.claim(early)["bill_id"] is None
    app.file(late | {"invoice_number": "never"})
    # The upgrade writes the search's entries for a bill of format 1.
    tx = Transaction()
    tx.put(tx.get(Bill, Bill.at(bill["id"])).but(upgraded_to=1))
    tx.commit()

    with patch.object(directory, "apply_changes"):
        app.admin.post("/users", {"name": "ann", "email": "ann@example.com", "role": "analyst"})

    with held_to_its_policy("sweeper"):
        # The second sweep finds the first one's digest undelivered.
        for day in ("2026-11-02", "2026-11-03"):
            app.go_to(day)
            assert handler.handle({}, CONTEXT)["tended"]
    assert app.claim(early)["bill_id"]
