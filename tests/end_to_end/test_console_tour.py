"""Follows the console's links through the sample data, and checks each kind of page once."""

import re
from urllib.parse import quote, urlsplit

from console.site import PAGES
from tests.end_to_end.browser import chromium, flaws, signed_in
from tests.end_to_end.stack import Stack, eventually
from tests.receiver import Receiver
from tests.workflow.tariffs.agreement import PRIME_PLUS_ONE, TEXT

# These answer with a file, or only lead on to another page.
FILES = ("/next", "/evidence/{evidence_id}", "/rejects", "/templates/{kind}", "/download")
FILES += ("{tariff_id}/file", "{change_id}/file", "{period}/workbook", "{bill_id}/pay")
SCREENS = {
    page.path: re.compile(re.sub(r"\{\w+\}", "[^/]+", page.path))
    for page in PAGES
    if page.method == "GET" and page.roles and not page.path.endswith(FILES)
}
LINKS = "links => links.map(link => link.getAttribute('href'))"


def screen_of(address):
    path = urlsplit(address).path
    return next((name for name, pattern in SCREENS.items() if pattern.fullmatch(path)), None)


def tour(page, waiting, checked, only=""):
    """Every claim is opened, since each status has its own links and its own look."""
    opened, found = set(), []
    while waiting:
        address = waiting.pop(0)
        screen = screen_of(address)
        key = (
            address
            if screen and screen.endswith(("{claim_id}", "{bill_id}", "{batch_id}"))
            else screen
        )
        if screen is None or only not in screen or key in opened:
            continue
        opened.add(key)
        assert page.goto(address).status == 200, address
        waiting += page.locator("a[href^='/console']").evaluate_all(LINKS)
        look = (screen, *page.locator(".title .badge").all_inner_texts()[:1])
        if look not in checked:
            checked.add(look)
            page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
            found += flaws(page)
    return found


def with_lines(carrier):
    """Gives a bill's lines, and the form that disputes the first of them."""
    path = next(f"/bills/{e['id']}/lines" for e in carrier.every("/bills") if e["has_lines"])
    return f"/console{path}", f"/console{path}/dispute?line={carrier.get(path)['data'][0]['id']}"


def appeal_a_dispute(stack, carrier, bill):
    """Gives the page of one dispute's appeal, and the form that would appeal another."""
    named, why = {"account_number": bill["account_number"]}, {"reason": "As ordered"}
    for reference in ("Appealed", "Denied"):
        notice = {"invoice_number": bill["invoice_number"], "amount": "1", "reference": reference}
        path = f"/claims/{carrier.post('/claims', named | notice)['id']}"
        stack.analyst().post(f"{path}/resolution", {"granted": "0"} | why)
        stack.approver().post(f"{path}/approve")
    appeal = carrier.post("/disputes/escalate", named | why | {"reference": "Appealed"})
    form = f"dispute/appeal?reference=Denied&account_number={quote(bill['account_number'])}"
    return f"/console/appeals/{appeal['id']}", f"/console/{form}"


def forgive_a_little(stack):
    """An old bill with a waiver, in a batch of small balances that waits. Gives its page."""
    analyst, why = stack.analyst(), {"reason": "Too small to collect"}
    account = {"account_number": "old"}
    analyst.post("/accounts", account | {"carrier": "Example Telecom", "tariff": "broadwing-fl-3"})
    bill = {"invoice_number": "old", "bill_date": "2026-03-05", "amount": "10.00"}
    path = "/bills/" + analyst.post("/bills", account | bill)["id"]
    waiver = analyst.post(f"{path}/adjustments", {"kind": "waiver", "amount": "0.01"} | why)
    stack.approver().post(f"/approvals/{waiver['id']}/approve")
    batch = analyst.post("/write-off-batches", {"up_to": "100.00"} | why)
    analyst.post(f"/write-off-batches/{batch['id']}/propose")
    return f"/console{path}"


def remit_a_little(stack):
    """A check that pays a bill short, with cash left and a refund. Gives its page."""
    analyst, account = stack.analyst(), {"account_number": "remitted"}
    analyst.post("/accounts", account | {"carrier": "Example Telecom", "tariff": "broadwing-fl-3"})
    line = account | {"invoice_number": "short", "amount": "900.00"}
    analyst.post("/bills", line | {"bill_date": "2026-03-05", "amount": "1000.00"})
    check = {"carrier": "Example Telecom", "reference": "short", "received_on": "2026-04-01"}
    paid = analyst.post("/remittances", check | {"amount": "950.00", "applications": [line]})
    path = f"/remittances/{paid['id']}"
    analyst.post(f"{path}/refunds", {"amount": "1.00", "refunded_on": "2026-04-02"})
    return f"/console{path}"


def change_a_tariff(stack):
    """A stored tariff that follows prime, with a later version and a repricing. Gives two pages."""
    analyst, approver, why = stack.analyst(), stack.approver(), {"reason": "Amendment 2"}

    def approved(path, body):
        approver.post(change := f"{path}/{analyst.post(path, body | why)['id']}/approve")
        return change.removesuffix("/approve")

    approved("/tariff-changes", {"text": TEXT})
    account = {"account_number": "own"}
    analyst.post("/accounts", account | {"carrier": "Example Telecom", "tariff": "acme-ica"})
    bill = {"invoice_number": "own", "bill_date": "2026-03-05", "amount": "1000.00"}
    late = {"reference": "late", "received_on": "2026-05-04", "amount": "1000.00"}
    analyst.post(f"/bills/{analyst.post('/bills', account | bill)['id']}/payments", late)
    prime = {"index": "prime", "values": [{"effective_on": "2026-01-01", "rate": "0.07"}]}
    approved("/index-changes", prime)
    change = approved("/tariff-changes", {"text": PRIME_PLUS_ONE})
    batch = analyst.post("/repricing-batches", {"tariff": "acme-ica"} | why)
    return f"/console{change}", f"/console/repricings/{batch['id']}"


def tour_a_cutover(browser, folder, checked):
    """Its pages are offered only on a stack with no ledger entry."""
    with Stack(folder) as stack:
        approver = stack.approver()
        with signed_in(browser, stack, "approver") as page:
            found = tour(page, ["/console/go-live"], checked, only="go-live")
            found += tour(page, ["/console/month-end/cutover"], checked, only="month-end")
            approver.post("/cutover", {"date": "2026-08-31"})
            return found + tour(page, ["/console/month-end"], checked, only="month-end")


def test_the_sample_data_shows_every_screen_and_none_has_a_flaw(tmp_path):
    with chromium() as browser, Receiver() as receiver, Stack(tmp_path / "data", "--demo") as stack:
        carrier = stack.carrier("Example Telecom", "carrier")
        eventually(lambda: carrier.get("/imports")["data"][0]["status"] == "done")
        # The samples hold no webhook, which would call out, and no export, refund or repricing.
        hook = carrier.post("/webhooks", {"url": receiver.url})
        carrier.post(f"/webhooks/{hook['id']}/ping")
        export = carrier.post("/exports", {"report": "claim-status"})
        analyst, bill = stack.analyst(), carrier.get("/bills")["data"][0]
        path = f"/bills/{bill['id']}"
        today = carrier.get(f"{path}/statement")["as_of"]
        analyst.post(
            f"{path}/payments", {"reference": "spare", "received_on": today, "amount": "9999999"}
        )
        analyst.post(f"{path}/refunds", {"amount": "1.00", "refunded_on": today})
        again = {"account_number": bill["account_number"], "reference": "Again"}
        again["bills"] = [{"invoice_number": bill["invoice_number"], "amount": "1.00"}]
        unlinked = [
            f"/console/disputes/{carrier.post('/disputes', again)['id']}",
            f"/console{path}",
            f"/console/exports/{export['id']}",
            f"/console{path}/repricing",
            f"/console/file/dispute?account_number={quote(bill['account_number'])}",
            f"/console/credit-runs/{analyst.post('/credit-runs', {})['id']}",
            *with_lines(carrier),
            *appeal_a_dispute(stack, carrier, bill),
            forgive_a_little(stack),
            remit_a_little(stack),
            *change_a_tariff(stack),
        ]
        checked, found = set(), []
        with signed_in(browser, stack, "approver") as page:
            found += tour(page, ["/console/claims?status=all", *unlinked], checked)
        with signed_in(browser, stack, "admin") as page:
            found += tour(page, ["/console/users"], checked)
        with signed_in(browser, stack, "carrier") as page:
            found += flaws(page) + tour(page, ["/console"], checked)
        found += tour_a_cutover(browser, tmp_path / "new", checked)
    assert found == []
    # A comment or an assignment is made on the claim's page, and comes here only to be mended.
    unseen = SCREENS.keys() - {screen for screen, *_ in checked}
    assert {each.rpartition("/")[2] for each in unseen} == {"comment", "assign", "search"}
