"""One dispute over a range of bills: what its request costs, and what its job does."""

import time
from datetime import date, timedelta
from unittest.mock import patch

from tariffdesk.schemas.claims import MOST_ITEMS
from tariffdesk.schemas.disputes import MOST_BILLS
from tariffdesk.store import files
from tariffdesk.workflow.claims.disputes import run_filing
from tests.benchmarks.calls import SECONDS_A_CALL, app_on_a_stack, quiet, watching

# Bills, and items on each. The largest is the most that a dispute may have.
SIZES = ((MOST_BILLS // 10, 10), (MOST_BILLS, 10), (MOST_BILLS // 10, MOST_ITEMS))
FIRST_DAY = date(2026, 1, 1)


def dispute(app, bills, items):
    account = f"D{bills}-{items}"
    for day in range(bills):
        app.bill(account=account, bill_date=str(FIRST_DAY + timedelta(day)))
    item = {"description": "Mileage", "amount": "1.00", "usoc": "1L5XX"}
    return {
        "account_number": account,
        "reference": "D-1",
        "explanation": "These circuits were removed.",
        "from_bill_date": str(FIRST_DAY),
        "to_bill_date": str(FIRST_DAY + timedelta(bills)),
        "amount": f"{items}.00",
        "items": [item | {"circuit_id": f"32/HFGS/{n}"} for n in range(items)],
    }


def measured(act):
    """The emulator runs in another process, so this one's CPU time is the function's own."""
    began = time.process_time()
    with watching() as calls:
        result = act()
    cpu = time.process_time() - began
    seconds = cpu + len(calls) * SECONDS_A_CALL
    return result, f"{len(calls):,} calls, {cpu:.1f} s of CPU, {seconds:.1f} s with 10 ms a call"


def measure(app, bills, items):
    # The job then runs in this process, and not in the stack's importer.
    with quiet(), patch.object(files, "enqueue"):
        body = dispute(app, bills, items)
        filing, request = measured(lambda: app.carrier.post("/disputes", body))
        _, job = measured(lambda: run_filing(filing["id"], lambda: True))
        claims = app.carrier.get(f"/disputes/{filing['id']}")["claims"]
    assert sum(bool(claim["id"]) for claim in claims) == bills
    print(f"{bills} bills of {items:,} items. The request: {request}")
    print(f"  It filed {len(filing['claims'])}. The job: {job}", flush=True)


def run():
    with app_on_a_stack() as app:
        for bills, items in (*SIZES, (MOST_BILLS, MOST_ITEMS)):
            measure(app, bills, items)
