"""The console's everyday pages, and a desk with something for each of them to show."""

from urllib.parse import quote

from tests.app import ACCOUNT
from tests.workflow.claims.batches.batching import propose

PAGES = {
    "today": "/console",
    "queue": "/console/claims",
    "queue, filtered": "/console/claims?carrier=ZZA",
    "overview": "/console/overview",
    "open claim": "/console/claims/{open}",
    "proposed claim": "/console/claims/{proposed}",
    "resolved claim": "/console/claims/{resolved}",
    "resolving": "/console/claims/{open}/resolve",
    "filing": "/console/file",
    "bill": "/console/bills/{bill}",
    "bills": "/console/bills",
    "account": f"/console/account?number={quote(ACCOUNT)}",
    "accounts": "/console/accounts",
    "carrier": "/console/carrier?id=ZZA",
    "approvals": "/console/approvals",
    "batch": "/console/batches/{batch}",
    "remittances": "/console/remittances",
    "search": "/console/search?q=000001",
    "month end": "/console/month-end",
}


def at_work(app, bills=3):
    """Store bills with claims in several states, and return the ids that the addresses need."""
    line = {"circuit_id": "32/HFGS/1", "usoc": "1L5XX", "amount": "10000.00"}
    for _ in range(bills):
        bill = app.bill()
        app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": [line]})
        app.pay(bill, "2026-04-02", "9000.00")
        names = ("open", "proposed", "resolved", "batched")
        made = {name: app.file(bill, f"10{n}.00", reference=name) for n, name in enumerate(names)}
        app.propose(made["proposed"], "50.00")
        app.resolve(made["resolved"], "50.00")
    for number in range(5):
        app.bill(account=f"other {number}")
    made |= {"bill": bill, "batch": propose(app, [made["batched"]], percent="50")}
    app.sweep()
    return {name: each["id"] for name, each in made.items()}
