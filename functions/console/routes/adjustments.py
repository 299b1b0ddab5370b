from console.pages import adjustments
from console.routing import BILL, Page, form
from tariffdesk.workflow.roles import FINANCE

BATCH = "/console/write-offs/{batch_id}"

PAGES = [
    *form(BILL + "/waive", FINANCE, adjustments.waive),
    *form(BILL + "/write-off", FINANCE, adjustments.write_off),
    *form(BILL + "/adjustments/{adjustment_id}/void", FINANCE, adjustments.void),
    *form(BILL + "/repricing/send-back", FINANCE, adjustments.send_repricing_back),
    *form("/console/write-offs", FINANCE, adjustments.find_small_balances),
    Page("GET", BATCH, FINANCE, adjustments.show_batch),
    Page("POST", BATCH + "/propose", FINANCE, adjustments.propose_batch),
    *form("/console/waivers", FINANCE, adjustments.find_late_charges),
    Page("GET", "/console/waivers/{batch_id}", FINANCE, adjustments.show_waivers),
    Page("POST", "/console/waivers/{batch_id}/propose", FINANCE, adjustments.propose_waivers),
]
