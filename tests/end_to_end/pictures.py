"""`make pictures` takes the docs' pictures again, from the demo's sample disputes."""

import tempfile
from pathlib import Path

import tests.conftest  # noqa: F401 - sets the dummy AWS keys
from tests.end_to_end.browser import chromium, follow, signed_in
from tests.end_to_end.stack import Stack
from tests.manual import ROOT

WIDTH = 1200


def take(page, name, height):
    page.set_viewport_size({"width": WIDTH, "height": height})
    page.screenshot(path=ROOT / "docs" / "pictures" / f"{name}.png")


def take_all(browser, stack):
    claims = stack.analyst().every("/claims")
    supported = next(c for c in claims if c["amount"] == "107.16")
    partly_granted = next(c for c in claims if c["amount"] == "7500.00")
    with signed_in(browser, stack, "approver") as page:
        take(page, "today", 520)
    with signed_in(browser, stack, "analyst", "/console/claims") as page:
        take(page, "claims", 700)
        page.goto(f"/console/claims/{supported['id']}")
        take(page, "claim", 460)
        follow(page, "Resolve")
        take(page, "resolve", 700)
    with signed_in(browser, stack, "carrier", f"/console/bills/{supported['bill_id']}") as page:
        follow(page, "Dispute lines")
        page.get_by_label("Dispute DS1 termination").first.check()
        take(page, "lines", 560)
        page.goto(f"/console/claims/{partly_granted['id']}")
        take(page, "decision", 640)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder) / "data", "--demo") as stack,
        chromium() as browser,
    ):
        take_all(browser, stack)
