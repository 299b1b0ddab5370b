"""The one list of everything that waits for approval or is still running.

It is read from indexes, so what began a moment ago may be missing.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.approvals import ApprovalRequest, requests_with
from tariffdesk.store.claims.batches import ClaimBatch, batches_with
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.store.jobs import STALLED_AFTER, Job, jobs_due_by
from tariffdesk.store.paging import Listing
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.operations import Operation, declared

# A job is `previewing` while it only works out figures, and `stalled` once restarts do no good.
State = Literal["waiting", "previewing", "running", "stalled"]


class Pending(NamedTuple):
    operation: Operation
    state: State
    record: ApprovalRequest | Claim | Job
    # Its place in the list, from which a later page can go on.
    place: str

    @property
    def sentence(self) -> str:
        """Says what it is and what it is doing, for a refusal that names it."""
        if isinstance(self.record, ApprovalRequest):
            name = f'"{self.record.summary}"'
        elif isinstance(self.record, Claim):
            name = f"the resolution of claim {self.record.label}"
        else:
            name = f"{self.operation.title} {self.record.id}"
        return f"{name} {'waits for approval' if self.state == 'waiting' else 'is under way'}"

    @property
    def page(self) -> tuple[str, ...]:
        if isinstance(record := self.record, ApprovalRequest):
            return self.operation.page_for(job_id=record.job_id, bill_id=record.bill_id)
        return self.operation.page_for(job_id=record.id, claim_id=record.id)


def pending(
    context: Context, after: str = "", *, jobs: bool = True, proposals: bool = True
) -> Iterator[Pending]:
    """Lists the jobs that are under way, and then the proposals. Either can be left out."""
    if jobs:
        yield from (each for each in _under_way(context.now) if each.place > after)
    if proposals:
        yield from _proposals(after)


def has_paused(context: Context, address: Sequence[str]) -> bool:
    """Says whether a job that this page shows has stopped, and waits to be taken up again."""
    return any(
        isinstance(job := each.record, Job)
        and job.is_paused(context.now)
        and (job.id in address or each.page == tuple(address))
        for each in _under_way(context.now)
    )


def _under_way(now: datetime) -> Iterator[Pending]:
    """Finds the jobs by when they are due for a restart, which is always within minutes."""
    for job in sorted(jobs_due_by(now + 2 * STALLED_AFTER), key=lambda job: job.id):
        if job.under_way:
            operation = declared()[job.kind]
            working: State = "previewing" if operation.is_preview(job) else "running"
            yield Pending(operation, "stalled" if job.is_stalled else working, job, f"0{job.id}")


def _proposals(after: str) -> Iterator[Pending]:
    """A batch and a resolution keep their proposal on their own record. The rest are requests."""
    listings: dict[str, Listing[Any]] = {
        "1": requests_with("pending_approval"),
        "2": batches_with("pending_approval"),
        "3": claims_matching(ClaimQuery(status="pending_approval")),
    }
    for part, listing in listings.items():
        if part < after[:1]:
            continue
        for order, record in listing.records(after[1:] if after[:1] == part else None):
            if record.status == "pending_approval":
                yield Pending(declared()[_name_of(record)], "waiting", record, part + order)


def _name_of(record: ApprovalRequest | ClaimBatch | Claim) -> str:
    if isinstance(record, ApprovalRequest):
        return record.action
    return "resolution" if isinstance(record, Claim) else record.kind
