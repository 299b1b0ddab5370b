"""The menu beside every page."""

from typing import NamedTuple

from console.addresses import to
from tariffdesk.workflow.roles import ADMIN, ANYONE, APPROVER, CARRIER, FINANCE, Actor, Roles


class Entry(NamedTuple):
    group: str
    name: str
    roles: Roles
    # The first word after /console, of its own page and then of the pages that lie under it.
    stems: tuple[str, ...]

    @property
    def address(self) -> str:
        return to(self.stems[0]) if self.stems[0] else to()


_CLAIMS = ("", "claims", "search", "disputes", "assign", "decide", "batches")
_ACCOUNTS = (
    "accounts",
    "account",
    "add-account",
    "carrier",
    "statement",
    "circuits",
    "add-circuit",
)
_NOTIFICATIONS = ("notifications", "webhooks", "add-webhook")
_TARIFFS = ("tariffs", "tariff-form", "tariff-text", "tariff-changes")
_MENU = (
    Entry("Administration", "Home", ADMIN, ("", "proposals")),
    Entry("Disputes", "Queue", FINANCE - APPROVER, (*_CLAIMS, "approvals", "proposals")),
    Entry("Disputes", "Queue", APPROVER, _CLAIMS),
    Entry("Disputes", "Claims", CARRIER, _CLAIMS),
    Entry("Disputes", "Approvals", APPROVER, ("approvals", "proposals")),
    Entry("Disputes", "Overview", FINANCE, ("overview",)),
    Entry("Disputes", "File a claim", ANYONE, ("file", "dispute")),
    Entry("Records", "Accounts", ANYONE, (*_ACCOUNTS, "apply-credits", "credit-runs")),
    Entry("Records", "Bills", ANYONE, ("bills", "add-bill", "write-offs", "waivers")),
    Entry("Records", "Remittances", ANYONE, ("remittances", "add-remittance", "short-payments")),
    Entry("Records", "Imports", ANYONE, ("imports", "layouts", "templates")),
    Entry("Records", "Reports", ANYONE, ("reports", "exports")),
    Entry("Records", "Month end", FINANCE, ("month-end", "go-live")),
    Entry("Tools", "Calculator", ANYONE, ("calculator", "audits")),
    Entry("Tools", "Tariffs", ANYONE, (*_TARIFFS, "indexes", "index-changes", "repricings")),
    Entry("Tools", "Notifications", CARRIER, _NOTIFICATIONS),
    Entry("Tools", "Settings", FINANCE, ("settings", *_NOTIFICATIONS)),
    Entry("Administration", "People", ADMIN, ("users", "user", "add-user")),
    Entry("Administration", "Settings", ADMIN, ("settings",)),
)


def menu_for(actor: Actor, path: str) -> dict[str, list[tuple[Entry, bool]]]:
    """By group, each entry with whether the page at `path` lies under it."""
    stem = path.removeprefix(to()).removeprefix("/").partition("/")[0]
    groups: dict[str, list[tuple[Entry, bool]]] = {}
    for entry in _MENU:
        if actor.role in entry.roles:
            groups.setdefault(entry.group, []).append((entry, stem in entry.stems))
    return groups
