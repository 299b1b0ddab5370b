"""Steps on accounts, bills, their charges and their terms."""

from datetime import timedelta
from decimal import Decimal

from tests.books import download
from tests.walk.cash_steps import import_cash_of
from tests.walk.identities import same
from tests.walk.walker import WHY, step

CARRIERS = ("ZZA", "ZZB", "ZZC")
TARIFFS = ("embarq-mo-26", "nuvox-mo-2", "broadwing-fl-3")
MOST_BILLS = 14


def open_accounts(walk):
    """Two carriers have two accounts each, and every tariff with payment terms is in use."""
    tariffs = [*TARIFFS, walk.pick([*TARIFFS, "bps-mo-1"])]
    for number, tariff in enumerate(walk.rng.sample(tariffs, 4)):
        account = {
            "account_number": f"A{number}",
            "carrier": CARRIERS[number % 2],
            "tariff": tariff,
        }
        walk.accounts[account["account_number"]] = walk.post("/accounts", account)
    if walk.chance(0.3):
        controls = {"second_person_for": ["refunds", "corrections"]}
        walk.post("/settings", controls, by=walk.app.admin, method="PATCH")


def add_bill(walk, account, invoice, bill_date, amount):
    facts = {"bill_date": bill_date, "amount": amount}
    bill = walk.post("/bills", {"account_number": account, "invoice_number": invoice} | facts)
    walk.billed[bill["id"]] = facts
    return bill


@step(6)
def bill(walk):
    account = walk.pick(walk.accounts if len(walk.live_bills()) < MOST_BILLS else ())
    amount = Decimal(walk.pick(["1000.00", "4000.00", "10000.00", "5300.17", "-400.00"]))
    day = walk.lately() - timedelta(walk.pick([0, 0, 25]))
    add_bill(walk, account, f"N{len(walk.billed) + 1}", day, amount)


@step(1)
def import_bills_again(walk):
    names = ("account_number", "invoice_number", "bill_date", "amount")
    rows = [
        [each[name] for name in names]
        for each in walk.some(walk.live_bills() if walk.at_rest else ())
    ]
    heading = "Account Number,Invoice Number,Bill Date,Amount"
    walk.upload("bills", heading, rows, lambda job: same(job["duplicates"], len(rows), "Bills"))
    walk.finish_jobs()


@step(1)
def correct_bill(walk):
    old = walk.pick(walk.live_bills())
    changes = [{"amount": old["amount"] + by} for by in (-300, 250)]
    change = walk.pick([*changes, {"bill_date": old["bill_date"] - timedelta(9)}])
    note = lambda: walk.billed[old["id"]].update(change)  # noqa: E731
    walk.correct(f"/bills/{old['id']}", change | WHY, note, method="PATCH")


@step(3)
def void_bill(walk):
    old = walk.pick(walk.live_bills() + [each for each in walk.live_bills() if each["paid"]] * 3)
    invoice = old["invoice_number"] + walk.pick(["", "", "R"])
    body = WHY | {"replaced_by": invoice}
    walk.correct(f"/bills/{old['id']}/void", body, lambda: walk.chance(0.7) and _reissue(walk, old))


@step(1)
def reissue_bill(walk):
    _reissue(
        walk, walk.pick(b for b in walk.bills.values() if b["voided_on"] and not b["replaced_by"])
    )


def _reissue(walk, old):
    was = walk.billed[old["id"]]
    day, amount = (
        walk.pick([was["bill_date"], walk.today]),
        was["amount"] + walk.pick([0, 0, -200, 150]),
    )
    voided = walk.get(f"/bills/{old['id']}")
    new = add_bill(walk, old["account_number"], voided["replacement_invoice"], day, amount)
    same(_waivers(walk.get(f"/bills/{new['id']}")), _waivers(voided), "Waivers that pass on")
    if walk.chance(0.6):
        import_cash_of(walk, old, new)


def _waivers(bill):
    return {a["id"] for a in bill["adjustments"] if a["kind"] == "waiver" and not a["voided_on"]}


@step(1)
def move_account(walk):
    number = walk.pick(() if any(c.landing for c in walk.checks.values()) else walk.accounts)
    change = walk.pick([{"carrier": walk.pick(CARRIERS)}] * 3 + [{"tariff": walk.pick(TARIFFS)}])
    walk.correct(f"/accounts/{number}", change | WHY, method="PATCH")


def _adjust(walk, bill, **asked):
    path = f"/bills/{bill['id']}/adjustments"
    walk.propose(f"{path}/{walk.post(path, asked | WHY)['id']}")


def charged_bills(walk):
    return [b for b in walk.live_bills() if b["balance_parts"] and b["balance_parts"]["charges"]]


@step(3)
def waive(walk):
    bill = walk.pick(charged_bills(walk))
    how = [
        {},
        {"amount": walk.part_of(bill["balance_parts"]["charges"])},
        {"through": walk.lately()},
    ]
    _adjust(walk, bill, kind="waiver", **walk.pick(how))


@step(1)
def write_off(walk):
    _adjust(walk, walk.pick(b for b in walk.live_bills() if b["balance"] > 0), kind="write_off")


@step(2)
def void_adjustment(walk):
    made = ((b, a) for b in walk.live_bills() for a in b["adjustments"] if not a["voided_on"])
    bill, adjustment = walk.pick(made)
    asked = walk.post(f"/bills/{bill['id']}/adjustments/{adjustment['id']}/void", WHY)
    walk.propose(f"/approvals/{asked['id']}")


def _batch_of_bills(walk, route, **asked):
    path = f"/{route}/{walk.post(f'/{route}', asked | WHY)['id']}"
    while walk.get(path)["status"] == "preparing":
        walk.queue.run_one()
    walk.post(f"{path}/propose")
    walk.propose(path)


@step(1)
def waive_in_a_batch(walk):
    _batch_of_bills(
        walk, "waiver-batches", through=walk.lately(), carrier=walk.pick([None, *CARRIERS[:2]])
    )


@step(1)
def write_off_in_a_batch(walk):
    _batch_of_bills(walk, "write-off-batches", up_to=walk.pick(["100.00", "1100.00"]))


@step(1)
def change_terms(walk):
    """Switches how Broadwing counts part of a month, which the oracle can follow."""
    chosen = "days" if walk.readings_now else "whole"
    text = download(walk.app, "/tariffs/broadwing-fl-3/file").decode()
    text = text.replace(
        f'chosen = "{"whole" if walk.readings_now else "days"}"', f'chosen = "{chosen}"', 1
    )
    walk.log.append(f"    part_month = {chosen}")
    change = walk.app.analyst.post("/tariff-changes", {"text": text} | WHY)
    while walk.get(f"/tariff-changes/{change['id']}").get("review", {}).get("status") == "counting":
        walk.queue.run_one()
    walk.post(f"/tariff-changes/{change['id']}/approve", by=walk.app.approver)
    walk.readings_now = {"part_month": chosen} if chosen == "whole" else {}


@step(2)
def reprice(walk):
    bill = walk.pick(walk.live_bills(terms_outdated=True))
    if walk.chance(0.5):
        _batch_of_bills(walk, "repricing-batches", tariff=bill["tariff"])
    else:
        walk.post(f"/bills/{bill['id']}/repricing", WHY)
        walk.propose(f"/bills/{bill['id']}/repricing")
