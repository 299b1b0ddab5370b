"""Follows the console's links through the sample data, and checks each look of a page once."""

import re
from urllib.parse import urlsplit

from console.site import PAGES
from tests.end_to_end.browser import chromium, flaws, signed_in
from tests.end_to_end.stack import Stack, eventually

# These answer with a file, or only lead on to another page.
FILES = ("/next", "/evidence/{evidence_id}", "/rejects", "/templates/{kind}", "/download")
FILES += ("{tariff_id}/file", "{change_id}/file", "{period}/workbook", "{bill_id}/pay")
SCREENS = {
    page.path: re.compile(re.sub(r"\{\w+\}", "[^/]+", page.path))
    for page in PAGES
    if page.method == "GET" and page.roles and not page.path.endswith(FILES)
}
FORMS = {page.path for page in PAGES if page.method == "POST"}
LINKS = "links => links.map(link => link.getAttribute('href'))"


def screen_of(address):
    path = urlsplit(address).path
    return next((name for name, pattern in SCREENS.items() if pattern.fullmatch(path)), None)


def tour(page, waiting, checked):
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
        if screen is None or key in opened:
            continue
        opened.add(key)
        assert page.goto(address).status == 200, address
        waiting += page.locator("a[href^='/console']").evaluate_all(LINKS)
        look = (screen, *page.locator(".title .badge").all_inner_texts()[:1])
        # The forms look the same with any data, and `test_accessibility.py` checks them all.
        if look not in checked and screen not in FORMS:
            checked.add(look)
            page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
            found += flaws(page)
    return found


def test_every_link_in_the_sample_data_leads_to_a_page_with_no_flaw(tmp_path):
    with chromium() as browser, Stack(tmp_path / "data", "--demo") as stack:
        carrier = stack.carrier("Example Telecom", "carrier")
        eventually(lambda: carrier.get("/imports")["data"][0]["status"] == "done")
        checked, found = set(), []
        for user in ("approver", "admin", "carrier"):
            with signed_in(browser, stack, user) as page:
                found += flaws(page) + tour(page, ["/console"], checked)
    assert found == []
    seen = {screen for screen, *_ in checked}
    assert {"/console/claims/{claim_id}", "/console/bills/{bill_id}", "/console/users"} <= seen
