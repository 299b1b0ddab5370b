"""What an admin sees of their own work: what waits for approval, and what was changed."""

from datetime import timedelta
from typing import Literal

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.admin.users import UserChanges
from tariffdesk.store.approvals import requests_by, requests_with
from tariffdesk.store.company import Company
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import LAST
from tariffdesk.store.steps import Step
from tariffdesk.workflow.approvals import request_view
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import ADMIN, FINANCE

Subject = Literal["user", "settings"]
MOST_SHOWN = 50
LATELY = timedelta(days=14)


@use_case(ADMIN | FINANCE)
def waiting_changes(context: Context, subject: Subject) -> list[ApprovalView]:
    """List the changes that wait, and those of the caller's that were lately sent back.

    They are only those to users or settings. The others are about money, which no admin sees.
    """
    requests, _ = requests_with("pending_approval").page(
        MOST_SHOWN,
        None,
        keep=lambda each: (each.action, each.status) == (subject, "pending_approval"),
    )
    own, _ = requests_by(context.actor.id).page(MOST_SHOWN, None)
    requests += [
        each
        for each in own
        if (each.action, each.status) == (subject, "sent_back")
        and each.decided_at
        and context.now - each.decided_at < LATELY
    ]
    return [request_view(request) for request in requests]


@use_case(ADMIN | FINANCE)
def past_changes(context: Context, subject: Subject, query: PageQuery) -> Page[HistoryEntry]:
    """The newest first."""
    key = UserChanges.at() if subject == "user" else Company.at()
    history = Listing(Step, None, [key.pk], "STEP#", "STEP#" + LAST, backward=True)
    steps, cursor = history.page(
        query.limit, query.cursor, keep=lambda step: step.entry.type.startswith(f"{subject}.")
    )
    return Page(data=[step.entry for step in steps], next_cursor=cursor)
