"""The routes of approvals, waivers and write-offs, imports, reports and the month's end."""

from api.routing import WAITS, Route
from tariffdesk.workflow import approvals
from tariffdesk.workflow.billing import cutover
from tariffdesk.workflow.imports import layouts, uploads
from tariffdesk.workflow.ledger import adjustments, billing_runs, small_balances, waiver_batches
from tariffdesk.workflow.reports import billing_results, closing, delivery

ADJUSTMENTS = "/v1/bills/{bill_id}/adjustments"
ADJUSTMENT = ADJUSTMENTS + "/{adjustment_id}"
WAIVERS = "/v1/waiver-batches/{batch_id}"
WRITE_OFFS = "/v1/write-off-batches/{batch_id}"
RUN = "/v1/billing-runs/{run_id}"
IMPORT = "/v1/imports/{import_id}"

ROUTES = [
    Route("GET", "/v1/approvals", approvals.list_requests),
    Route("GET", "/v1/approvals/{approval_id}", approvals.get_request),
    Route("POST", "/v1/approvals/{approval_id}/approve", approvals.approve_request),
    Route("POST", "/v1/approvals/{approval_id}/send-back", approvals.send_request_back),
    Route("GET", "/v1/proposals", approvals.list_own_requests),
    Route("POST", ADJUSTMENTS, adjustments.propose_adjustment, 201),
    Route("GET", ADJUSTMENTS, adjustments.list_adjustments),
    Route("GET", ADJUSTMENT, adjustments.get_adjustment),
    Route("POST", ADJUSTMENT + "/approve", adjustments.approve_adjustment),
    Route("POST", ADJUSTMENT + "/send-back", adjustments.send_adjustment_back),
    Route("POST", ADJUSTMENT + "/void", adjustments.propose_void, 202),
    Route("POST", "/v1/waiver-batches", waiver_batches.preview_waivers, 202),
    Route("GET", WAIVERS, waiver_batches.get_waivers),
    Route("GET", WAIVERS + "/lines", waiver_batches.list_waiver_lines),
    Route("POST", WAIVERS + "/propose", waiver_batches.propose_waivers),
    Route("POST", WAIVERS + "/approve", waiver_batches.approve_waivers, 202),
    Route("POST", WAIVERS + "/send-back", waiver_batches.send_waivers_back),
    Route("POST", "/v1/write-off-batches", small_balances.preview_write_offs, 202),
    Route("GET", WRITE_OFFS, small_balances.get_write_offs),
    Route("GET", WRITE_OFFS + "/lines", small_balances.list_write_off_lines),
    Route("POST", WRITE_OFFS + "/propose", small_balances.propose_write_offs),
    Route("POST", WRITE_OFFS + "/approve", small_balances.approve_write_offs, 202),
    Route("POST", WRITE_OFFS + "/send-back", small_balances.send_write_offs_back),
    Route("POST", "/v1/billing-runs", billing_runs.start_billing_run, 202),
    Route("GET", "/v1/billing-runs", billing_runs.list_billing_runs),
    Route("GET", RUN, billing_runs.get_billing_run),
    Route("GET", RUN + "/entries", billing_runs.list_run_entries),
    Route("POST", RUN + "/results", billing_results.report_results, accepted=("recording",)),
    Route("GET", RUN + "/results", billing_results.list_results),
    Route("GET", RUN + "/file", delivery.get_run_file),
    Route("GET", "/v1/periods", closing.list_periods),
    Route("GET", "/v1/periods/{period}", closing.get_period),
    Route("POST", "/v1/periods/{period}/close", closing.close_period, 202),
    Route("GET", "/v1/periods/{period}/workbook", closing.get_period_workbook),
    Route("POST", "/v1/cutover", cutover.start_cutover, 201, accepted=WAITS),
    Route("PATCH", "/v1/cutover", cutover.correct_cutover, accepted=WAITS),
    Route("GET", "/v1/cutover", cutover.get_cutover),
    Route("POST", "/v1/cutover/finish", cutover.finish_cutover, 202),
    Route("GET", "/v1/reports/{report}", delivery.get_report),
    Route("POST", "/v1/exports", delivery.create_export, 201),
    Route("GET", "/v1/exports/{export_id}", delivery.get_export),
    Route("POST", "/v1/imports", uploads.create_import, 201),
    Route("GET", "/v1/imports", uploads.list_imports),
    Route("GET", IMPORT, uploads.get_import),
    Route("POST", IMPORT + "/start", uploads.start_import),
    Route("PUT", IMPORT + "/layout", uploads.change_layout),
    Route("POST", IMPORT + "/confirm", uploads.confirm_import),
    Route("GET", IMPORT + "/rejects", uploads.get_rejects),
    Route("GET", "/v1/templates/{kind}", uploads.get_template),
    Route("GET", "/v1/layouts", layouts.list_layouts),
    Route("DELETE", "/v1/layouts/{layout_id}", layouts.remove_layout),
]
