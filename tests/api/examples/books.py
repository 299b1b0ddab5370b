from tests.api.examples.base import APPROVER, FINANCE, Example
from tests.books import billed, closed, empty_ledger

LAST_MONTH = "2026-08"
RUN = {"run_id": lambda world: world.app.analyst.post("/billing-runs")["id"]}
CUTOVER = {"date": "2026-08-31"}


def before_any_entry(world):
    empty_ledger(world.app)
    return CUTOVER


def loading(world):
    world.app.approver.post("/cutover", before_any_entry(world))
    world.app.pay(world.app.bill(), "2026-05-01", "10000.00")


def a_rejection(world):
    run = billed(world.app)
    world.run_id = run["id"]
    return {"entries": [{"entry_id": run["entries"][0]["id"], "rejected": "Account is closed"}]}


def closed_month(world):
    return closed(world.app, LAST_MONTH)["period"]


EXAMPLES = {
    "start_cutover": Example(APPROVER, before_any_entry, status=201),
    "correct_cutover": Example(APPROVER, lambda world: loading(world) or {"date": "2026-06-30"}),
    "get_cutover": Example(APPROVER),
    "finish_cutover": Example(APPROVER, loading, status=202),
    "start_billing_run": Example(FINANCE, {}, status=202),
    "list_billing_runs": Example(FINANCE),
    "get_billing_run": Example(FINANCE, path=RUN),
    "list_run_entries": Example(FINANCE, path=RUN),
    "report_results": Example(FINANCE, a_rejection),
    "list_results": Example(FINANCE, path=RUN),
    "get_run_file": Example(FINANCE, path=RUN),
    "list_periods": Example(FINANCE),
    "get_period": Example(FINANCE, path={"period": LAST_MONTH}),
    "close_period": Example(APPROVER, path={"period": LAST_MONTH}, status=202),
    "get_period_workbook": Example(FINANCE, path={"period": closed_month}),
}
