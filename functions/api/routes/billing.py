"""The routes of accounts, bills, cash, credits, statements and collecting."""

from api.routing import WAITS, Route
from tariffdesk.workflow import history
from tariffdesk.workflow.billing import (
    accounts,
    bills,
    controlled,
    credit_runs,
    payments,
    remittance_views,
    remittances,
    short_payments,
    views,
)
from tariffdesk.workflow.collecting import carriers, notices, worklist
from tariffdesk.workflow.ledger import repricing
from tariffdesk.workflow.reports import statements

BILL = "/v1/bills/{bill_id}"
PAYMENT = BILL + "/payments/{payment_id}"
REMITTANCE = "/v1/remittances/{remittance_id}"
APPLYING = ("applying",)
SHORT_PAYMENT = "/v1/short-payments/{bill_id}"
CARRIER = "/v1/carriers/{carrier_id}"
NOTICES = "/v1/collection-notices"
NOTICE = NOTICES + "/{notice_id}"

ROUTES = [
    Route("POST", "/v1/accounts", accounts.add_account, 201),
    Route("GET", "/v1/accounts", accounts.list_accounts),
    Route("GET", "/v1/accounts/{account_number}", accounts.get_account),
    Route("PATCH", "/v1/accounts/{account_number}", controlled.correct_account, accepted=WAITS),
    Route("GET", "/v1/accounts/{account_number}/history", history.account_history),
    Route("POST", "/v1/bills", bills.add_bill, 201),
    Route("GET", "/v1/bills", views.list_bills),
    Route("GET", BILL, views.get_bill),
    Route("PATCH", BILL, controlled.correct_bill, accepted=WAITS),
    Route("POST", BILL + "/void", controlled.void_bill, accepted=WAITS),
    Route("GET", BILL + "/statement", views.get_statement),
    Route("GET", BILL + "/ledger", views.get_ledger),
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
    Route("POST", "/v1/remittances", remittances.add_remittance, 201, accepted=APPLYING),
    Route("GET", "/v1/remittances", remittance_views.list_remittances),
    Route("GET", REMITTANCE, remittance_views.get_remittance),
    Route("PATCH", REMITTANCE, controlled.correct_remittance, accepted=(*WAITS, *APPLYING)),
    Route("GET", REMITTANCE + "/history", remittance_views.remittance_history),
    Route("POST", REMITTANCE + "/applications", remittances.apply_remittance, accepted=APPLYING),
    Route(
        "POST", REMITTANCE + "/return", controlled.return_remittance, accepted=(*WAITS, *APPLYING)
    ),
    Route("POST", REMITTANCE + "/void", controlled.void_remittance, accepted=(*WAITS, *APPLYING)),
    Route("POST", REMITTANCE + "/refunds", controlled.refund_cash, 201, accepted=WAITS),
    Route(
        "POST",
        REMITTANCE + "/refunds/{refund_id}/void",
        controlled.void_cash_refund,
        accepted=WAITS,
    ),
    Route("GET", "/v1/short-payments", short_payments.list_short_payments),
    Route("GET", SHORT_PAYMENT, short_payments.get_short_payment),
    Route("POST", SHORT_PAYMENT + "/claim", short_payments.claim_short_payment, 201),
    Route(
        "POST",
        "/v1/accounts/{account_number}/apply-credits",
        credit_runs.apply_credits,
        accepted=APPLYING,
    ),
    Route("POST", "/v1/credit-runs", credit_runs.apply_all_credits, accepted=APPLYING),
    Route("GET", "/v1/credit-runs/{run_id}", credit_runs.get_credit_run),
    Route("GET", "/v1/accounts/{account_number}/statement", statements.get_account_statement),
    Route("GET", "/v1/carriers/{carrier_id}/statement", statements.get_carrier_statement),
    Route("GET", CARRIER, carriers.get_carrier),
    Route("PUT", CARRIER, carriers.put_carrier),
    Route("GET", CARRIER + "/notes", carriers.list_carrier_notes),
    Route("POST", CARRIER + "/notes", carriers.add_carrier_note, 201),
    Route("GET", "/v1/collections", worklist.list_collections),
    Route("POST", NOTICES, notices.draft_notice, 201),
    Route("GET", NOTICES, notices.list_collection_notices),
    Route("GET", NOTICE, notices.get_collection_notice),
    Route("POST", NOTICE + "/approve", notices.approve_notice),
    Route("POST", NOTICE + "/sent", notices.record_mailing),
    Route("POST", NOTICE + "/withdraw", notices.withdraw_notice),
]
