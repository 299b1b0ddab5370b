"""Everything that waits for approval, as an approver reads it."""

from itertools import islice
from typing import NamedTuple

from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.batches import BatchSummary
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.batches import ClaimBatch
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.paging import cursor_after, sort_key_in
from tariffdesk.workflow.approvals import request_view
from tariffdesk.workflow.claims.batches.views import summary_of
from tariffdesk.workflow.claims.views import view_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger
from tariffdesk.workflow.pending import pending
from tariffdesk.workflow.roles import APPROVER


class Proposals(NamedTuple):
    changes: list[ApprovalView]
    batches: list[BatchSummary]
    claims: list[ClaimView]
    next_cursor: str | None


@use_case(APPROVER)
def count_waiting(context: Context, most: int) -> int:
    """Count the proposals that wait, but no more than `most` of them."""
    return len(list(islice(pending(context, jobs=False), most)))


@use_case(APPROVER)
def list_waiting(context: Context, query: PageQuery) -> Proposals:
    """List one page of all that waits: approval requests, then batches, then resolutions."""
    waiting = pending(context, sort_key_in(query.cursor) or "", jobs=False)
    found = list(islice(waiting, query.limit + 1))
    records = [each.record for each in found[: query.limit]]
    claims = [each for each in records if isinstance(each, Claim)]
    context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    return Proposals(
        [request_view(each) for each in records if isinstance(each, ApprovalRequest)],
        [summary_of(each) for each in records if isinstance(each, ClaimBatch)],
        [view_of(context, claim, claim_ledger(context, claim)) for claim in claims],
        cursor_after(found[-2].place) if len(found) > query.limit else None,
    )
