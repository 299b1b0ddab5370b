from tests.console.examples.base import BILL, FINANCE, MARKUP, ONLY_TEXT, WHY, World, after, own

PAYMENT = BILL + "/payments/{payment_id}"
PAID = {"reference": "2", "received_on": "2026-04-03", "amount": "$5"}

EXAMPLES = {
    BILL + "/pay": own(FINANCE, get_status=303),
    BILL + "/refund": own(
        FINANCE, after(World.resolved, {"amount": "5", "refunded_on": "2026-09-30"})
    ),
    PAYMENT + "/edit": own(FINANCE, PAID),
    BILL + "/refunds/{refund_id}/void": own(FINANCE, WHY, too_late=409, bad_input=ONLY_TEXT),
    PAYMENT + "/move": own(
        FINANCE,
        lambda world: WHY | {"to_bill": world.app.bill(account=MARKUP)["invoice_number"]},
        too_late=409,
    ),
    BILL + "/void": own(FINANCE, WHY, too_late=409, bad_input=ONLY_TEXT),
    PAYMENT + "/return": own(FINANCE, WHY, too_late=409, bad_input=ONLY_TEXT),
}
