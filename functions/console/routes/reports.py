from console.pages import audit_trail, reports
from console.routing import Page
from tariffdesk.workflow.roles import ANYONE, FINANCE

PAGES = [
    Page("GET", "/console/reports", ANYONE, reports.index),
    Page("GET", "/console/reports/audit", FINANCE, audit_trail.show),
    Page("GET", "/console/reports/{name}", ANYONE, reports.show),
    Page("GET", "/console/reports/{name}/download", ANYONE, reports.download),
    Page("POST", "/console/reports/{name}/export", ANYONE, reports.export),
    Page("GET", "/console/exports/{export_id}", ANYONE, reports.show_export),
]
