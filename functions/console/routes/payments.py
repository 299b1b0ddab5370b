from console.pages import payments
from console.routing import BILL, Page, form
from tariffdesk.workflow.roles import FINANCE

PAGES = [
    Page("GET", BILL + "/pay", FINANCE, payments.add),
    *form(BILL + "/refund", FINANCE, payments.refund),
    *form(BILL + "/refunds/{refund_id}/void", FINANCE, payments.void),
    *form(BILL + "/payments/{payment_id}/edit", FINANCE, payments.correct),
    *form(BILL + "/payments/{payment_id}/return", FINANCE, payments.mark_returned),
    *form(BILL + "/payments/{payment_id}/move", FINANCE, payments.move),
    *form(BILL + "/void", FINANCE, payments.void_bill),
]
