"""What an auditor may open, and the same pages as an analyst sees, less what would be refused.

Links and forms are judged here by where they lead, so that no template needs to ask. The patterns
rely on our own markup, in which all that users type is escaped.
"""

import re
from functools import cache
from html import unescape
from urllib.parse import urlsplit

from console.routing import Page
from tariffdesk.workflow.roles import FINANCE

# Posting these changes none of the company's records.
_HARMLESS_FORMS = {
    "/console/api-token",
    "/console/calculator",
    "/console/audits/{tariff_id}/{kind}",
    "/console/reports/{name}/export",
}
# These pages have a form, and also show records that no other page does.
_FORMS_WITH_RECORDS = {
    "/console/bills/{bill_id}/repricing",
    "/console/causes",
    "/console/circuits/{record_id}",
    "/console/imports",
    "/console/notifications",
}

_LINK = re.compile(r'<a\b[^>]*\bhref="([^"]*)"[^>]*>(.*?)</a>', re.DOTALL)
_FORM = re.compile(r"<form\b([^>]*)>(.*?)</form>", re.DOTALL)
_REDIRECTED_BUTTON = re.compile(r'<button\b[^>]*\bformaction="([^"]*)".*?</button>', re.DOTALL)
_CONTROLS = re.compile(
    r'<div class="bulk">.*?</div>|<button\b.*?</button>|<input type="hidden"[^>]*>'
    r'|(?<=<td class="tick">)\s*<input[^>]*>|<input[^>]* data-tick-all[^>]*>',
    re.DOTALL,
)
_BLANK_FORM = re.compile(r'type="file"|required></textarea>')
_EMPTY_LIST_ITEM = re.compile(r"<li>\s*</li>")


@cache
def _pages() -> dict[tuple[str, str], Page]:
    # The pages import this module, through the request.
    from console.site import PAGES

    return {(page.method, page.path): page for page in PAGES}


def changes_records(page: Page) -> bool:
    """Say whether a page takes a step, or is only the form for one."""
    if page.path in _HARMLESS_FORMS or (page.method == "GET" and page.path in _FORMS_WITH_RECORDS):
        return False
    step = _pages().get(("POST", page.path))
    return step is not None and step.view is page.view


@cache
def _refused(method: str) -> re.Pattern[str]:
    paths = [
        re.sub(r"\{\w+\}", "[^/]+", page.path)
        for page in _pages().values()
        if page.method == method and page.roles
        if changes_records(page) or not page.roles >= FINANCE
    ]
    return re.compile("|".join(paths))


def _is_refused(method: str, address: str) -> bool:
    return bool(_refused(method).fullmatch(urlsplit(unescape(address)).path))


def _link(found: re.Match[str]) -> str:
    """A link that names a step has a capital. Any other leaves its words or its figure behind."""
    address, words = found.groups()
    if not _is_refused("GET", address):
        return found[0]
    return "" if words.lstrip()[:1].isupper() else words


def _form(found: re.Match[str], here: str) -> str:
    """A refused form keeps its tables, and its fields that show a record."""
    attributes, body = found.groups()
    method = "POST" if 'method="post"' in attributes else "GET"
    action = re.search(r'\baction="([^"]*)"', attributes)
    if not _is_refused(method, action[1] if action else here):
        return _REDIRECTED_BUTTON.sub(
            lambda button: "" if _is_refused(method, button[1]) else button[0], found[0]
        )
    if _BLANK_FORM.search(body):
        return ""
    body = re.sub(r"<(input|select|textarea)\b", r"<\1 disabled", _CONTROLS.sub("", body))
    style = re.search(r' class="[^"]*"', attributes)
    return f"<div{style[0] if style else ''}>{body}</div>"


def without_changes(html: str, here: str) -> str:
    """Return the page at the path `here`, with no link or button that would be refused."""
    html = _FORM.sub(lambda found: _form(found, here), _LINK.sub(_link, html))
    return _EMPTY_LIST_ITEM.sub("", html)
