from api.routing import Route
from tariffdesk.workflow.ledger import billing_runs
from tariffdesk.workflow.reports import billing_results
from tariffdesk.workflow.reports.delivery import get_run_file

RUN = "/v1/billing-runs/{run_id}"
ROUTES = [
    Route("POST", "/v1/billing-runs", billing_runs.start_billing_run, 202),
    Route("GET", "/v1/billing-runs", billing_runs.list_billing_runs),
    Route("GET", RUN, billing_runs.get_billing_run),
    Route("GET", RUN + "/entries", billing_runs.list_run_entries),
    Route("POST", RUN + "/results", billing_results.report_results, accepted=("recording",)),
    Route("GET", RUN + "/results", billing_results.list_results),
    Route("GET", RUN + "/file", get_run_file),
]
