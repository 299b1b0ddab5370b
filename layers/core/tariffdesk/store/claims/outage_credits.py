"""Outage credits that were granted, so that they count toward a circuit's monthly cap."""

import zlib
from decimal import Decimal

from pydantic import Field

from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.records import Key, Record, join

# With a limit on the years that one claim spans, its circuits fit into one transaction.
BUCKETS = 16
MOST_YEARS = 4


class OutageCredits(Record):
    kind = "outage_credits"

    account_number: str
    year: str
    bucket: int
    # By circuit and month, then by claim.
    granted: dict[str, dict[str, Decimal]] = Field(default_factory=dict)

    @classmethod
    def empty(cls, account_number: str, circuit: str, month: str) -> "OutageCredits":
        bucket = zlib.crc32(circuit.encode()) % BUCKETS
        return cls(account_number=account_number, year=month[:4], bucket=bucket)

    @property
    def key(self) -> Key:
        return Key(Account.at(self.account_number).pk, join("OUTAGES", self.year, self.bucket))
