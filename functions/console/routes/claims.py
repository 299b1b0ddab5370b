from console.pages import causes, claim, filing, overview, queue, resolution, search, steps
from console.routing import CLAIM, Page, form
from tariffdesk.workflow.roles import ANYONE, APPROVER, FINANCE

PAGES = [
    Page("GET", "/console/search", ANYONE, search.search),
    Page("POST", "/console/assign", FINANCE, queue.assign_several),
    Page("GET", "/console/overview", FINANCE, overview.overview),
    *form("/console/causes", FINANCE, causes.edit),
    *form("/console/file", ANYONE, filing.file),
    Page("GET", CLAIM, ANYONE, claim.show),
    Page("GET", CLAIM + "/next", FINANCE, queue.skip),
    Page("GET", CLAIM + "/notice", ANYONE, claim.notice),
    *form(CLAIM + "/edit", ANYONE, filing.amend),
    *form(CLAIM + "/resolve", FINANCE, resolution.resolve),
    Page("POST", CLAIM + "/approve", APPROVER, steps.approve),
    *form(CLAIM + "/send-back", FINANCE, steps.send_back),
    *form(CLAIM + "/request-information", FINANCE, steps.request_information),
    *form(CLAIM + "/withdraw", ANYONE, steps.withdraw),
    *form(CLAIM + "/escalate", ANYONE, steps.escalate),
    *form(CLAIM + "/reopen", FINANCE, steps.reopen),
    *form(CLAIM + "/accept", FINANCE, steps.accept),
    *form(CLAIM + "/comment", ANYONE, steps.comment),
    *form(CLAIM + "/assign", FINANCE, steps.assign),
]
