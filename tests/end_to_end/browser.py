"""Chromium from PATH, signed in to a local stack's console."""

import os
import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tariffdesk.local.access import DEFAULT_PASSWORD

DESKTOP, PHONE = {"width": 1360, "height": 900}, {"width": 360, "height": 740}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def signed_in(browser, stack, user, path="/", **options):
    """Through Cognito's own page. A script error or a breach of the policy fails the test."""
    with browser.new_context(base_url=stack.url, **{"viewport": DESKTOP} | options) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
        page.goto(path)
        page.fill("[name=username]", user)
        page.fill("[name=password]", DEFAULT_PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{stack.url}/console**")
        yield page
        assert errors == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("main").get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    with page.expect_navigation():
        button(page, name).click()


def flaws(page):
    """At both widths: whatever axe finds, and anything that makes the page scroll sideways."""
    found = []
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        for each in Axe().run(page).response["violations"]:
            found.append((page.url, size["width"], each["id"], each["nodes"][0]["html"]))
        if page.evaluate("document.documentElement.scrollWidth") > size["width"]:
            found.append((page.url, size["width"], "scrolls sideways"))
    return found
