"""The pages of approvals, imports, reports and the month's end."""

from console.pages import (
    approval_requests,
    approvals,
    audit_trail,
    import_preview,
    imports,
    month_end,
    reports,
)
from console.routing import Page, form
from tariffdesk.workflow.roles import ADMIN, ANYONE, APPROVER, FINANCE

REQUEST = "/console/approvals/{approval_id}"
MONTH_END = "/console/month-end"

PAGES = [
    Page("GET", "/console/approvals", APPROVER, approvals.review),
    Page("POST", "/console/approvals", APPROVER, approvals.approve_several),
    Page("POST", "/console/approvals/choose", APPROVER, approvals.choose),
    Page("POST", REQUEST + "/approve", APPROVER, approval_requests.approve),
    *form(REQUEST + "/send-back", FINANCE, approval_requests.send_back),
    Page("GET", "/console/proposals", FINANCE | ADMIN, approvals.own_proposals),
    *form("/console/imports", ANYONE, imports.index),
    Page("GET", "/console/imports/{import_id}", ANYONE, imports.show),
    Page("POST", "/console/imports/{import_id}", ANYONE, imports.start),
    Page("GET", "/console/imports/{import_id}/rejects", ANYONE, imports.rejects),
    Page("POST", "/console/imports/{import_id}/confirm", ANYONE, import_preview.preview),
    Page("POST", "/console/layouts/{layout_id}/remove", ANYONE, imports.remove_layout),
    Page("GET", "/console/templates/{kind}", ANYONE, imports.template),
    Page("GET", "/console/reports", ANYONE, reports.index),
    Page("GET", "/console/reports/audit", FINANCE, audit_trail.show),
    Page("GET", "/console/reports/{name}", ANYONE, reports.show),
    Page("GET", "/console/reports/{name}/download", ANYONE, reports.download),
    Page("POST", "/console/reports/{name}/export", ANYONE, reports.export),
    Page("GET", "/console/exports/{export_id}", ANYONE, reports.show_export),
    Page("GET", MONTH_END, FINANCE, month_end.index),
    *form(MONTH_END + "/billing-run", FINANCE, month_end.run_billing),
    *form(MONTH_END + "/periods/{period}/close", APPROVER, month_end.close),
    Page("GET", MONTH_END + "/periods/{period}/workbook", FINANCE, month_end.workbook),
    *form(MONTH_END + "/cutover", APPROVER, month_end.start_cutover),
    *form(MONTH_END + "/cutover/finish", APPROVER, month_end.finish_cutover),
    Page("GET", MONTH_END + "/opening-balances", FINANCE, month_end.show_opening_balances),
]
