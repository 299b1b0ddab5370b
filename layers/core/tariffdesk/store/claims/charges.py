"""Which claim first disputed each circuit's charge on a bill, and which claims were denied it."""

from hashlib import sha256

from pydantic import Field

from tariffdesk.schemas.bill_lines import BillLineView
from tariffdesk.schemas.claims import Item
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.records import Key, Record

# A claim's items fall into these few records, however many items and claims there are.
BUCKETS = 32
MOST_IN_BUCKET = 2500
# A resolution writes these beside its entries, so they are fewer.
DENIAL_BUCKETS = 4


def plain(code: str) -> str:
    """Circuits are written with dots, slashes or spaces, in either case."""
    return "".join(filter(str.isalnum, code)).upper()


def charge_of(item: Item | BillLineView) -> str | None:
    charge = item.usoc or item.rate_element or item.description
    if not (item.circuit_id and charge):
        return None
    return sha256(f"{plain(item.circuit_id)} {plain(charge)}".encode()).hexdigest()[:16]


def bucket_of(charge: str) -> int:
    return int(charge, 16) % BUCKETS


class Charges(Record):
    kind = "charges"
    keyed_by = ("bill_id", "bucket")

    bill_id: str
    bucket: int
    claims: dict[str, str] = Field(default_factory=dict)

    @staticmethod
    def at(bill_id: str, bucket: int) -> Key:
        return Key(Bill.at(bill_id).pk, f"CHARGES#{bucket:02}")


class Denials(Record):
    """Where to look for a decided claim that a new one may repeat. That claim has the last word."""

    kind = "denials"
    keyed_by = ("bill_id", "bucket")

    bill_id: str
    bucket: int
    # By an item's digest, the latest claims that were denied it or settled it finally.
    claims: dict[str, tuple[str, ...]] = Field(default_factory=dict)

    @staticmethod
    def at(bill_id: str, bucket: int) -> Key:
        return Key(Bill.at(bill_id).pk, f"DENIALS#{bucket}")
