"""Axe finds nothing on any page, at a phone's width or a desktop's.

The browser gets each page from the console's handler, so no stack is needed.
"""

import pytest

from console.site import PAGES
from tests.app import built_once
from tests.console.examples import example_for
from tests.console.examples.base import World
from tests.console.visitor import ENVIRONMENT
from tests.end_to_end.browser import chromium, flaws

pytestmark = pytest.mark.slow
ORIGIN = ENVIRONMENT["PUBLIC_URL"]
# These answer with a file.
FILES = ("/download", "/rejects", "/templates/{kind}", "_id}/file", "/workbook")
SCREENS = [
    page
    for page in PAGES
    if page.method == "GET"
    and page.roles
    and example_for(page).get_status == 200
    and not page.path.endswith(FILES)
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def world(app, monkeypatch, tmp_path):
    return built_once(World, app, monkeypatch, tmp_path)


@pytest.mark.parametrize("screen", SCREENS, ids=lambda page: page.path)
def test_a_page_has_no_flaw(screen, browser, world, people):
    example = example_for(screen)
    address, _ = example.body(world, screen.path)
    visitor = getattr(people, "approver" if "approver" in example.roles else max(example.roles))

    def answer(route):
        shown = visitor.get(route.request.url.removeprefix(ORIGIN))
        route.fulfill(status=shown.status, headers=shown.headers, body=shown.html)

    with browser.new_page() as page:
        page.route("**/*", answer)
        assert page.goto(ORIGIN + address).status == 200
        page.locator("details").evaluate_all("all => all.forEach(each => each.open = true)")
        assert flaws(page) == []
