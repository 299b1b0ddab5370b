"""A change that waits for a second person."""

from datetime import datetime
from decimal import Decimal

from tariffdesk.schemas.approvals import ApprovalStatus
from tariffdesk.store import indexes
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Record, instant, join, shard_of, shards


class ApprovalRequest(Record):
    kind = "approval"
    id: str
    # What approving it does: the name of an operation in workflow/wiring.py.
    action: str
    status: ApprovalStatus = "pending_approval"
    summary: str
    reason: str | None = None
    amount: Decimal | None = None
    bill_id: str | None = None
    # The job that approving it starts.
    job_id: str | None = None
    # What the action needs, as JSON.
    payload: str
    proposer_id: str
    proposed_by: str
    proposed_at: datetime
    decided_by: str | None = None
    decided_at: datetime | None = None
    sent_back_because: str | None = None

    @staticmethod
    def at(approval_id: str) -> Key:
        return Key(join("APPROVAL", approval_id), "APPROVAL")

    def listings(self) -> Listings:
        order = join(instant(self.proposed_at), self.id)
        listings = {
            indexes.BY_STATUS: Key(shard_of(join("APPROVALS", self.status), self.id), order),
            indexes.BY_PROPOSER: Key(join("PROPOSALS", self.proposer_id), order),
        }
        if self.bill_id:
            listings[indexes.BY_INVOICE] = Key(join("APPROVALS", self.bill_id), order)
        return listings


def requests_with(status: ApprovalStatus) -> Listing[ApprovalRequest]:
    return Listing(ApprovalRequest, indexes.BY_STATUS, shards(join("APPROVALS", status)))


def requests_by(proposer_id: str) -> Listing[ApprovalRequest]:
    """List one person's requests, newest first."""
    partition = join("PROPOSALS", proposer_id)
    return Listing(ApprovalRequest, indexes.BY_PROPOSER, [partition], backward=True)


def requests_on(bill_id: str) -> Listing[ApprovalRequest]:
    return Listing(ApprovalRequest, indexes.BY_INVOICE, [join("APPROVALS", bill_id)])
