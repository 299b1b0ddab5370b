"""A company with any number of disputes, for counting what its reports read.

June is the month that is reported, and ZZA the carrier. Each model is an account with one bill.
"""

from datetime import date

from tariffdesk.store.company import change_company
from tariffdesk.store.transaction import Transaction
from tests.books import billed, closed
from tests.importer.sending import work
from tests.lean_table import ACCOUNT, OWN, LeanTable

MONTH, CARRIER = "2026-06", "ZZA"
# A model's carrier, when its claim is filed, and when it is resolved.
MODELS = {
    "earlier": (CARRIER, "2026-01-20", "2026-02-10"),
    "rival_earlier": ("ZZB", "2026-01-20", "2026-02-10"),
    "withheld": (CARRIER, "2026-04-01", None),
    "paid": (CARRIER, "2026-04-01", None),
    "resolved": (CARRIER, "2026-04-01", "2026-06-15"),
    "rival_open": ("ZZB", "2026-04-01", None),
    "rival_resolved": ("ZZB", "2026-04-01", "2026-06-15"),
    "resolved_since": (CARRIER, "2026-04-01", "2026-07-02"),
    "later": (CARRIER, "2026-07-01", "2026-07-02"),
}


def build(app):
    """Takes the models through their steps, on moto. Gives the id of June's billing run."""
    app.go_to("2026-01-20")
    app.sweep()
    claims, runs = {}, {}
    for day in sorted({day for _, *days in MODELS.values() for day in days if day}):
        app.go_to(day)
        for name, (carrier, filed_on, resolved_on) in MODELS.items():
            if day == filed_on:
                dated = {"bill_date": "2026-03-05" if day == "2026-04-01" else day}
                bill = app.bill(
                    account=_account(name), carrier=carrier, invoice_number=OWN, **dated
                )
                app.pay(bill, day, "7500.00" if name == "withheld" else "10000.00")
                claims[name] = app.file(bill, filed_on=day)
            elif day == resolved_on:
                app.resolve(claims[name], "1000.00")
                if name.endswith("earlier"):
                    _refund(app, claims[name]["bill_id"], day)
        runs[day] = billed(app)["id"]
    app.go_to("2026-07-03")
    tx = Transaction()
    change_company(tx, first_open=date(2026, 6, 1))
    tx.commit()
    return runs["2026-06-15"]


def _refund(app, bill_id, day):
    credit = app.statement({"id": bill_id})["balance"].removeprefix("-")
    app.analyst.post(f"/bills/{bill_id}/refunds", {"amount": credit, "refunded_on": day})


def _account(model):
    return f"M-{model}{ACCOUNT}"


def table_of(app, **copies):
    """A model that is not named is left out."""
    items = [item for item in app.items() if not item["pk"]["S"].startswith("ENTRIES#")]
    table = LeanTable(items, {_account(name): copies.get(name, 0) for name in MODELS})
    # A close checks the month's entries against their count. Each resolution posts two.
    for month in (MONTH, "2026-07"):
        resolved = [name for name, (*_, day) in MODELS.items() if day and day.startswith(month)]
        entries, key = (
            2 * sum(copies.get(name, 0) for name in resolved),
            (f"ENTRIES#{month}#0", "0"),
        )
        table.put(key, {"pk": {"S": key[0]}, "sk": {"S": key[1]}, "claims": {"N": str(entries)}})
    return table


def exported(app, report, work=work, **query):
    path = f"/exports/{app.analyst.post('/exports', {'report': report} | query)['id']}"
    work()
    job = app.analyst.get(path)
    assert job["status"] == "done", job
    return job


def reads_of(app, table, report, **query):
    """The calls that an export or a close makes, and the items and index keys that they read."""
    with table.in_use():
        calls, read = table.calls, table.read
        rows = (
            closed(app, MONTH)["count"]
            if report == "close"
            else exported(app, report, **query)["rows"]
        )
        assert rows
        return table.calls - calls, table.read - read
