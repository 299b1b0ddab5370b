"""The menu is short, and shows where each page lies."""

import pytest

from console.menu import menu_for
from console.site import PAGES

ROLES = ["analyst", "approver", "carrier", "admin"]


def test_an_analyst_has_at_most_eight_entries():
    names = [link.name for link in menu_for("analyst", "/console").entries]
    assert names[:4] == ["Today", "Claims", "Accounts", "Payments"]
    assert len(names) <= 8


def test_a_carrier_is_offered_only_the_sections_that_it_may_open():
    sections = menu_for("carrier", "/console/bills").sections
    assert [(link.name, link.is_current) for link in sections] == [
        ("Accounts", False),
        ("Bills", True),
    ]


@pytest.mark.parametrize("role", ROLES)
def test_each_page_lies_under_one_entry(role):
    paths = {page.path for page in PAGES if page.method == "GET" and role in (page.roles or ())}
    marked = {path: sum(link.is_current for link in menu_for(role, path).entries) for path in paths}
    assert {path for path in paths if marked[path] != 1} == set()
