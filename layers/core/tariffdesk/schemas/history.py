from datetime import datetime
from typing import Literal

from tariffdesk.schemas.answers import View

Role = Literal["carrier", "analyst", "approver", "auditor", "admin", "feed", "system"]


class Change(View):
    field: str
    before: str | None
    after: str | None


class HistoryEntry(View):
    id: str
    # Such as `claim.filed` or `payment.returned`.
    type: str
    at: datetime
    actor: str
    role: Role
    claim_id: str | None = None
    bill_id: str | None = None
    # The claim's, after this step.
    status: str | None = None
    text: str | None = None
    details: dict[str, str] | None = None
    changes: tuple[Change, ...] = ()
    # Never shown to a carrier.
    internal: bool = False
