from console.pages import approval_requests, approvals
from console.routing import Page, form
from tariffdesk.workflow.roles import ADMIN, APPROVER, FINANCE

REQUEST = "/console/approvals/{approval_id}"

PAGES = [
    Page("GET", "/console/approvals", APPROVER, approvals.review),
    Page("POST", "/console/approvals", APPROVER, approvals.approve_several),
    Page("POST", "/console/approvals/choose", APPROVER, approvals.choose),
    Page("POST", REQUEST + "/approve", APPROVER, approval_requests.approve),
    *form(REQUEST + "/send-back", FINANCE, approval_requests.send_back),
    Page("GET", "/console/proposals", FINANCE | ADMIN, approvals.own_proposals),
]
