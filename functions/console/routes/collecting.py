from console.pages import collecting
from console.routing import Page, form
from tariffdesk.workflow.roles import ANYONE, FINANCE

NOTICE = "/console/collection-notices/{notice_id}"

PAGES = [
    Page("GET", "/console/collections", FINANCE, collecting.worklist),
    *form("/console/carrier/address", FINANCE, collecting.edit_address),
    *form("/console/carrier/note", FINANCE, collecting.add_note),
    *form("/console/carrier/notice", FINANCE, collecting.draft),
    Page("GET", NOTICE, ANYONE, collecting.notice),
    *form(NOTICE + "/sent", FINANCE, collecting.record_mailing),
    *form(NOTICE + "/withdraw", FINANCE, collecting.withdraw),
]
