from console.pages import batches, deciding, disputes
from console.routing import Page, form
from tariffdesk.workflow.roles import ANYONE, APPROVER, FINANCE

BATCH = "/console/batches/{batch_id}"

PAGES = [
    *form("/console/file/dispute", ANYONE, disputes.file),
    Page("GET", "/console/dispute", ANYONE, disputes.show),
    Page("GET", "/console/disputes/{dispute_id}", ANYONE, disputes.filed),
    *form("/console/dispute/appeal", ANYONE, disputes.appeal),
    Page("GET", "/console/appeals/{appeal_id}", ANYONE, disputes.appealed),
    *form("/console/decide", FINANCE, deciding.decide),
    Page("POST", "/console/decide/choose", FINANCE, deciding.choose),
    Page("GET", "/console/decide/download", FINANCE, deciding.download),
    Page("GET", "/console/batches", FINANCE, batches.index),
    Page("GET", BATCH, FINANCE, batches.show),
    Page("GET", BATCH + "/download", FINANCE, batches.download),
    Page("POST", BATCH + "/approve", APPROVER, batches.approve),
    Page("POST", BATCH + "/take-out", FINANCE, batches.take_out),
    *form(BATCH + "/send-back", FINANCE, batches.send_back),
    *form(BATCH + "/attach", FINANCE, batches.attach),
    Page("GET", BATCH + "/agreement/download", ANYONE, batches.agreement),
    Page("POST", BATCH + "/agreement/{upload_id}", FINANCE, batches.confirm),
    Page("GET", BATCH + "/notice", ANYONE, batches.notice),
    Page("GET", BATCH + "/notice/download", ANYONE, batches.notice_download),
]
