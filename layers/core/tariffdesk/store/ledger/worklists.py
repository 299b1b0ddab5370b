"""Bills that wait for a job, listed in the table itself, because an index could miss a new one."""

from typing import Literal

from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Record, shard_of, shards

# A billing run, or the end of a cut-over.
Worklist = Literal["UNBILLED", "OPENING"]


class ListedBill(Record):
    kind = "listed_bill"
    keyed_by = ("worklist", "bill_id")

    worklist: Worklist
    bill_id: str
    # In a cut-over, the last of its positions whose settlement was worked out again.
    after: str = ""

    @staticmethod
    def at(worklist: Worklist, bill_id: str) -> Key:
        return Key(shard_of(worklist, bill_id), bill_id)


def listed_in(worklist: Worklist) -> Listing[ListedBill]:
    return Listing(ListedBill, None, shards(worklist))
