"""What holds for the whole company, and so for every step: open months, settings, tariffs."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field

from tariffdesk.store.records import Key, Part, Record
from tariffdesk.store.transaction import Transaction

# Two transactions conflict even if they only check one item, so each checks one of many guards.
GUARDS = 48


class Cutover(Part):
    # The last day that the old books cover.
    date: date
    status: Literal["loading", "posting", "live"]


class StoredSettings(Part):
    """What an admin has set. None leaves a setting to the stack's parameter."""

    company_name: str | None = None
    company_address: str | None = None
    remit_to: str | None = None
    approval_threshold: Decimal | None = None
    second_person_for: tuple[str, ...] | None = None
    answer_days: int | None = None
    escalate_days: tuple[int, ...] | None = None
    journal_accounts: dict[str, str] = Field(default_factory=dict)
    phrase_codes: dict[str, str] = Field(default_factory=dict)


class Revocation(Part):
    """All the rights that are left to a user's earlier tokens and sessions."""

    role: str | None
    carrier: str | None
    # When Cognito learned of the change. What it issued later is right.
    applied_at: datetime | None = None


class Company(Record):
    kind = "company"
    keyed_by = ()
    # The revision of every guard.
    edition: int = 0
    # The first day of the earliest open month. It is set with the first entry or sweep.
    first_open: date | None = None
    has_entries: bool = False
    # The last day of the month that a close is reading. A step that changes that month clears it.
    closing: date | None = None
    # Whether a close has noted what it counted of every bill, so that the next needs only changes.
    has_counted: bool = False
    cutover: Cutover | None = None
    settings: StoredSettings = Field(default_factory=StoredSettings)
    # The id of the catalog of stored tariffs and indexes that is in force.
    catalog: str | None = None
    # By the user's name, case-folded.
    revocations: dict[str, Revocation] = Field(default_factory=dict)
    # Of a new stack's checklist. None until an admin has changed something.
    setup: Literal["begun", "done"] | None = None

    @staticmethod
    def at() -> Key:
        return Key("COMPANY", "COMPANY")

    @property
    def is_loading(self) -> bool:
        return self.cutover is not None and self.cutover.status == "loading"

    def open_from(self, today: date) -> date:
        """The first day of the earliest open month: last month, unless another is on record."""
        year, month = divmod(today.year * 12 + today.month - 2, 12)
        return self.first_open or date(year, month + 1, 1)

    def period_of(self, effective_on: date, today: date) -> str:
        """The month in which an entry takes effect if that is open, or else the earliest one."""
        return f"{max(effective_on, self.open_from(today)):%Y-%m}"


class Guard(Record):
    """Stands for the company's record in a condition check."""

    kind = "company_guard"
    keyed_by = ("number",)
    number: int

    @staticmethod
    def at(number: int) -> Key:
        return Key(f"COMPANY#{number}", "GUARD")


def read_company(tx: Transaction) -> Company:
    return tx.get(Company, Company.at()) or Company()


def rely_on_company(tx: Transaction) -> Company:
    """Read the company's record, and let the transaction commit only if that has not changed."""
    company = read_company(tx)
    tx.expect(Guard.at(tx.lane % GUARDS), company.edition)
    return company


def change_company(tx: Transaction, **changes: Any) -> Company:
    """Change the company's record, and so stop each step that relied on it, in 49 actions."""
    company = read_company(tx)
    if not tx.written(Guard.at(0)):
        for number in range(GUARDS):
            tx.put(Guard(number=number, revision=company.edition))
        company = company.but(edition=company.edition + 1)
    return tx.put(company.but(**changes))
