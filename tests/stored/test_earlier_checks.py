"""The checks that each earlier release recorded are recognized, before the sweep and after it."""

import shutil
from pathlib import Path

import pytest

from tariffdesk.store.billing.bills import bills_of
from tariffdesk.store.billing.remittances import remittances_of
from tests.stored.samples import items_in, put_items


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
def test_a_stored_check_is_not_recorded_again(app, sample, tmp_path, monkeypatch):
    folder = Path(__file__).parent / sample
    monkeypatch.setenv("TARIFFS_DIR", str(folder / "tariffs"))
    put_items(items_in(shutil.copytree(folder / "data", tmp_path / "data")))
    app.go_to("2027-01-15")
    checks = {(r.payer, r.reference, r.received_on) for r in remittances_of() if r.counts} | {
        (bill.carrier, each.reference, each.now.received_on)
        for bill in bills_of()
        for each in bill.payments
        if each.now.counts and not each.from_bill
    }

    def statuses():
        bodies = (
            {"carrier": carrier, "reference": f"00{name}", "received_on": str(day), "amount": "1"}
            for carrier, name, day in checks
        )
        return {app.analyst.send("POST", "/remittances", body).status for body in bodies}

    assert statuses() == {409}
    app.sweep()
    monkeypatch.setattr("tariffdesk.workflow.billing.checks.MOST_BILLS_SEARCHED", None)
    assert statuses() == {409}
