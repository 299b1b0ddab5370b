"""Changes that wait for a second person."""

from datetime import datetime
from typing import Literal

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, PageQuery

ApprovalStatus = Literal["pending_approval", "approved", "sent_back"]


class ApprovalQuery(PageQuery):
    status: ApprovalStatus = "pending_approval"


class ApprovalView(View):
    id: str
    action: str
    status: ApprovalStatus
    summary: str
    reason: str | None
    amount: Amount | None
    bill_id: str | None
    job_id: str | None
    proposed_by: str
    proposed_at: datetime
    decided_by: str | None
    decided_at: datetime | None
    sent_back_because: str | None
