from console.pages import programs
from console.routing import Page, form
from tariffdesk.workflow.roles import APPROVER, FINANCE

PAGES = [
    Page("GET", "/console/programs", FINANCE, programs.index),
    *form("/console/add-program", APPROVER, programs.add),
    *form("/console/programs/{client_id}/secret", APPROVER, programs.replace_secret),
    *form("/console/programs/{client_id}/remove", APPROVER, programs.shut_out),
]
