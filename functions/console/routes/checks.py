from console.pages import bill_lines, circuits, item_audits
from console.routing import BILL, CLAIM, Page, form
from tariffdesk.workflow.roles import ANYONE, FINANCE

PAGES = [
    Page("GET", BILL + "/lines", ANYONE, bill_lines.show),
    Page("GET", BILL + "/lines/download", ANYONE, bill_lines.download),
    *form(BILL + "/lines/dispute", ANYONE, bill_lines.dispute),
    Page("GET", BILL + "/check", FINANCE, bill_lines.check),
    *form(BILL + "/attach", FINANCE, bill_lines.attach),
    Page("GET", BILL + "/evidence/{evidence_id}", ANYONE, bill_lines.download_file),
    Page("POST", BILL + "/evidence/{evidence_id}", FINANCE, bill_lines.confirm_file),
    Page("GET", "/console/circuits", FINANCE, circuits.index),
    *form("/console/add-circuit", FINANCE, circuits.add),
    *form("/console/circuits/{record_id}", FINANCE, circuits.show),
    *form(CLAIM + "/items/{item}/audit", FINANCE, item_audits.confirm),
]
