"""The settings: what an admin has stored, over the stack's parameters in the environment."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import get_args

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import EntryKind
from tariffdesk.store.company import StoredSettings

PHRASES = (*get_args(EntryKind), "transfer")


@dataclass(frozen=True)
class Settings:
    # A resolution below this needs no second person.
    approval_threshold: Decimal = ZERO
    answer_days: int = 30
    escalate_days: tuple[int, ...] = (60, 90)
    # Each is `name=code` pairs with commas between. A faulty one stops only what reads it.
    journal_accounts: str = ""
    phrase_codes: str = ""
    company_name: str | None = None
    company_address: str | None = None
    second_person_for: tuple[str, ...] = ()
    remit_to: str | None = None

    @property
    def pay_to(self) -> str | None:
        """Where notices and statements say to send payment."""
        own = "\n".join(filter(None, (self.company_name, self.company_address)))
        return self.remit_to or (own if self.company_address else None)


def mail_sender() -> str | None:
    return os.environ.get("MAIL_SENDER") or None


def from_environment() -> Settings:
    usual, get = Settings(), os.environ.get
    escalate = get("ESCALATE_DAYS")
    return Settings(
        Decimal(get("APPROVAL_THRESHOLD") or usual.approval_threshold),
        int(get("ANSWER_DAYS") or usual.answer_days),
        usual.escalate_days
        if escalate is None
        else tuple(sorted(int(days) for days in escalate.split(",") if days.strip())),
        get("JOURNAL_ACCOUNTS", ""),
        get("PHRASE_CODES", ""),
    )


def in_force(defaults: Settings, stored: StoredSettings) -> Settings:
    values = {name: value for name, value in stored if value is not None}
    for name in ("journal_accounts", "phrase_codes"):
        # Of two pairs with one name, the later counts.
        pairs = [getattr(defaults, name), *map("=".join, values[name].items())]
        values[name] = ",".join(filter(None, pairs))
    return replace(defaults, **values)


def codes_in(setting: str, names: Collection[str], parameter: str) -> dict[str, str]:
    """Read the codes, by name, from text such as `receivable=1180,fee=5264`."""
    codes = {}
    for pair in filter(str.strip, setting.split(",")):
        name, _, code = (part.strip() for part in pair.partition("="))
        if name not in names or not code:
            wanted = f"must be name=code pairs, for any of {', '.join(names)}"
            message = f"the operator's {parameter} setting {wanted}; {pair.strip()!r} is not"
            raise invalid("", message)
        codes[name] = code
    return codes


def phrase_codes(setting: str) -> dict[str, str]:
    """Return by kind of entry the code of the phrase that the billing system prints for it."""
    return codes_in(setting, PHRASES, "PhraseCodes")
