from api.routing import WAITS, Route
from tariffdesk.workflow import history
from tariffdesk.workflow.billing import bills, controlled, payments
from tariffdesk.workflow.billing import views as bill_views
from tariffdesk.workflow.ledger import repricing

BILL = "/v1/bills/{bill_id}"
PAYMENT = BILL + "/payments/{payment_id}"

ROUTES = [
    Route("POST", "/v1/bills", bills.add_bill, 201),
    Route("GET", "/v1/bills", bill_views.list_bills),
    Route("GET", BILL, bill_views.get_bill),
    Route("PATCH", BILL, controlled.correct_bill, accepted=WAITS),
    Route("POST", BILL + "/void", controlled.void_bill, accepted=WAITS),
    Route("GET", BILL + "/statement", bill_views.get_statement),
    Route("GET", BILL + "/ledger", bill_views.get_ledger),
    Route("GET", BILL + "/history", history.bill_history),
    Route("POST", BILL + "/payments", payments.add_payment, 201),
    Route("GET", BILL + "/payments", payments.list_payments),
    Route("GET", PAYMENT, payments.get_payment),
    Route("PATCH", PAYMENT, controlled.correct_payment, accepted=WAITS),
    Route("POST", PAYMENT + "/return", controlled.return_payment, accepted=WAITS),
    Route("POST", PAYMENT + "/move", controlled.move_payment, accepted=WAITS),
    Route("POST", BILL + "/refunds", controlled.add_refund, 201, accepted=WAITS),
    Route("POST", BILL + "/refunds/{refund_id}/void", controlled.void_refund, accepted=WAITS),
    Route("GET", BILL + "/repricing", repricing.preview_repricing),
    Route("POST", BILL + "/repricing", repricing.propose_repricing),
    Route("POST", BILL + "/repricing/approve", repricing.approve_repricing),
    Route("POST", BILL + "/repricing/send-back", repricing.send_repricing_back),
]
