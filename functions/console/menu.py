"""The menu beside every page, and the row of links to the pages that share an entry."""

from typing import NamedTuple

from console.addresses import to
from console.site import PAGES

# Each entry lists its sections, and leads to the first that the role may open. A section gives the
# first word after /console of its own page, and then of each page that lies under it.
_MENU: dict[str, dict[str, tuple[str, ...]]] = {
    "Today": {
        "Today": ("", "go-live", "search"),
        "Approvals": ("approvals",),
        "Your proposals": ("proposals",),
    },
    "Claims": {
        "Claims": (
            "claims",
            "file",
            "dispute",
            "disputes",
            "appeals",
            "assign",
            "decide",
            "batches",
        ),
        "Calculator": ("calculator", "audits"),
    },
    "Accounts": {
        "Accounts": (
            *("accounts", "account", "add-account", "carrier", "carriers", "statement"),
            *("apply-credits", "credit-runs", "collection-notices"),
        ),
        "Bills": ("bills", "add-bill", "write-offs", "waivers"),
        "Circuits": ("circuits", "add-circuit"),
    },
    "Payments": {
        "Payments": ("remittances", "add-remittance"),
        "Short payments": ("short-payments",),
    },
    "Collections": {"Collections": ("collections",)},
    "Imports": {"Imports": ("imports", "layouts", "templates")},
    "Reports": {
        "Overview": ("overview",),
        "Reports": ("reports", "exports"),
        "Month end": ("month-end",),
    },
    "People": {"People": ("users", "user", "add-user")},
    "Settings": {
        "Settings": ("settings",),
        "Tariffs": (
            *("tariffs", "tariff-form", "tariff-text", "tariff-changes"),
            *("indexes", "index-changes", "repricings"),
        ),
        "Causes": ("causes",),
        "Notifications": ("notifications", "webhooks", "add-webhook"),
        "Programs": ("programs", "add-program"),
        "API token": ("api-token",),
    },
}
_ROLES = {page.path: page.roles or () for page in PAGES if page.method == "GET"}


class Link(NamedTuple):
    name: str
    address: str
    is_current: bool


class Menu(NamedTuple):
    entries: list[Link]
    # These are shown on a section's own page, if its entry has more than one.
    sections: list[Link]


def menu_for(role: str, path: str) -> Menu:
    """Return the links that the role may follow, and mark those above the page at `path`."""
    stem = path.removeprefix(to()).removeprefix("/").partition("/")[0]
    role = "analyst" if role == "auditor" else role
    entries, beside = [], []
    for entry, sections in _MENU.items():
        links = [
            Link(name, to(stems[0]).rstrip("/"), stem in stems) for name, stems in sections.items()
        ]
        is_current = any(link.is_current for link in links)
        if links := [link for link in links if role in _ROLES.get(link.address, ())]:
            entries.append(Link(entry, links[0].address, is_current))
        if len(links) > 1 and path in (link.address for link in links):
            beside = links
    return Menu(entries, beside)
