"""Another's commit lands between two of a step's reads."""

import pytest

from tariffdesk.store import transaction
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Reference
from tests.app import notice


@pytest.fixture
def read_too_early(monkeypatch):
    def hide(kind):
        real = transaction.get_many

        def once(keys):
            monkeypatch.setattr(transaction, "get_many", real)
            return {key: record for key, record in real(keys).items() if type(record) is not kind}

        monkeypatch.setattr(transaction, "get_many", once)

    return hide


def test_a_claim_finds_a_bill_that_arrived_while_it_was_reading(app, read_too_early):
    bill = app.bill()
    read_too_early(Bill)
    assert app.file(bill)["bill_id"] == bill["id"]


def test_a_twin_is_called_a_duplicate_and_not_an_excess(app, read_too_early):
    bill = app.bill()
    app.file(bill, "10000.00", reference="R")
    read_too_early(Reference)
    answer = app.carrier.send("POST", "/claims", notice(bill, "10000.00", reference="R"))
    assert answer.status == 409
