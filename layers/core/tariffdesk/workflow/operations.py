"""An operation is work that one request does not finish: it waits for approval, or goes on later.

`wiring.py` declares each one once. Stored records hold an operation's name, so that never changes.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.workflow.context import Context

HasTime = Callable[[], bool]


@dataclass(frozen=True)
class Operation:
    # An approval request's action, a job's kind, or a follow-up's name.
    name: str
    # What a person calls it.
    title: str
    # The console's page for it, below /console. It may name {job_id}, {bill_id} or {claim_id}.
    page: str
    _: KW_ONLY
    # A cut-over waits for every operation that can change a balance, and a close for such jobs.
    # So it is true unless the declaration says otherwise.
    changes_balance: bool = True
    # Carries out an approved request, in the approval's transaction. It checks the change afresh,
    # and its refusal leaves the request waiting.
    carry_out: Callable[[Context, ApprovalRequest], object] | None = None
    # Works on the stored job that has this id, while there is time.
    work: Callable[[str, HasTime], object] | None = None
    # Says whether a job that is under way is only working out figures, and so posts nothing.
    is_preview: Callable[[Any], bool] = lambda _: False
    # Does what a step left to be done on the bill that has this id.
    follow_up: Callable[[Context, str], object] | None = None

    def page_for(self, **ids: str | None) -> tuple[str, ...]:
        """Gives the parts of its page's address, or none if the page needs an id that is absent."""
        parts = [ids.get(part[1:-1]) if "{" in part else part for part in self.page.split("/")]
        return tuple(filter(None, parts)) if all(parts) else ()


def declared() -> Mapping[str, Operation]:
    """Gives every operation, by name.

    This is the workflow's one upward import. A step can leave work to a folder above its own, and
    importing the wiring here means that no entry point can forget to.
    """
    from tariffdesk.workflow.wiring import OPERATIONS

    return OPERATIONS
