from tests.console.examples.base import (
    ALL,
    BILL,
    FINANCE,
    MARKUP,
    ONLY_TEXT,
    WHY,
    Example,
    World,
    after,
    own,
)

NEW_BILL = {"invoice_number": "2", "bill_date": "2026-04-05", "amount": "12,000"}

EXAMPLES = {
    "/bills": Example(ALL),
    "/add-bill": Example(FINANCE, NEW_BILL | {"account_number": MARKUP}, too_late=409),
    BILL: own(ALL, World.resolved),
    BILL + "/edit": own(FINANCE, NEW_BILL | {"invoice_number": MARKUP, "tariff": "embarq-mo-26"}),
    BILL + "/repricing": own(FINANCE, after(World.outdated, WHY), bad_input=ONLY_TEXT),
    BILL + "/repricing/send-back": own(
        FINANCE, after(World.repricing_proposed, WHY), too_late=409, bad_input=ONLY_TEXT
    ),
}
