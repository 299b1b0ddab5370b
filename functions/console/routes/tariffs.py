"""The pages of tariffs and rate indexes, the calculator, and repricings."""

from console.pages import bill_batches, calculator, indexes, tariff_changes, tariff_editing, tariffs
from console.routing import Page, form
from tariffdesk.workflow.roles import ANYONE, FINANCE

CHANGE = "/console/tariff-changes/{change_id}"
BATCH = "/console/repricings/{batch_id}"

PAGES = [
    *form("/console/calculator", ANYONE, calculator.calculator),
    Page("GET", "/console/audits", ANYONE, calculator.audits),
    *form("/console/audits/{tariff_id}/{kind}", ANYONE, calculator.run_audit),
    Page("GET", "/console/tariffs", ANYONE, tariffs.index),
    Page("GET", "/console/tariffs/{tariff_id}", ANYONE, tariffs.show),
    Page("GET", "/console/tariffs/{tariff_id}/file", FINANCE, tariffs.download),
    *form("/console/tariff-form", FINANCE, tariff_editing.in_a_form),
    *form("/console/tariff-text", FINANCE, tariff_editing.as_text),
    Page("GET", "/console/tariff-changes", FINANCE, tariff_changes.list_changes),
    Page("GET", CHANGE, FINANCE, tariff_changes.show_change),
    Page("GET", CHANGE + "/file", FINANCE, tariff_changes.download_change),
    Page("GET", "/console/indexes", FINANCE, indexes.list_indexes),
    Page("GET", "/console/indexes/{index}", FINANCE, indexes.show_index),
    *form("/console/index-changes", FINANCE, indexes.change_index),
    Page("GET", "/console/index-changes/{change_id}", FINANCE, indexes.show_index_change),
    *form("/console/repricings", FINANCE, bill_batches.find_bills_to_reprice),
    Page("GET", BATCH, FINANCE, bill_batches.repricings.show),
    Page("POST", BATCH + "/propose", FINANCE, bill_batches.repricings.propose),
]
