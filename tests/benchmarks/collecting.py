"""What the collections worklist reads as closed history grows. It runs on tests/lean_table.py."""

from tests.benchmarks.calls import quiet
from tests.benchmarks.reports import EARLIER, company
from tests.workflow.reports.volume import table_of


def reads(app, closed):
    table = table_of(app, withheld=200, **dict.fromkeys(EARLIER, closed // 2))
    with table.in_use(), quiet():
        [row] = app.analyst.get("/collections")["data"]
    assert row["withheld"] == "500000.00", row
    return table.calls, table.read


def run():
    with company() as (app, _):
        (calls, read), (more_calls, more_read) = (reads(app, closed) for closed in (400, 4000))
    print("The worklist with 200 open bills, beside 400 and 4,000 settled bills and their claims")
    print(f"  calls               {calls:>5} {more_calls:>5} = {more_calls / calls:.2f}")
    print(f"  items and keys read {read:>5} {more_read:>5} = {more_read / read:.2f}")
