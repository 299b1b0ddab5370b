"""The routes of tariffs and rate indexes, and of the quotes and repricings under them."""

from api.routing import Route
from tariffdesk.workflow.claims import quotes
from tariffdesk.workflow.tariffs import changes, indexes, repricing, versions

TARIFF_CHANGE = "/v1/tariff-changes/{change_id}"
INDEX_CHANGE = "/v1/index-changes/{change_id}"
BATCH = "/v1/repricing-batches/{batch_id}"

ROUTES = [
    Route("POST", "/v1/quotes", quotes.quote, writes=False),
    Route("POST", "/v1/audits", quotes.audit_case, writes=False),
    Route("GET", "/v1/tariffs", quotes.list_tariffs),
    Route("GET", "/v1/tariffs/{tariff_id}", quotes.get_tariff),
    Route("GET", "/v1/tariffs/{tariff_id}/source", versions.get_tariff_source),
    Route("GET", "/v1/tariffs/{tariff_id}/versions", versions.list_tariff_versions),
    Route("GET", "/v1/tariffs/{tariff_id}/file", versions.download_tariff),
    Route("POST", "/v1/tariff-previews", changes.preview_tariff, writes=False),
    Route("POST", "/v1/tariff-changes", changes.propose_tariff, 201),
    Route("GET", "/v1/tariff-changes", changes.list_tariff_changes),
    Route("GET", TARIFF_CHANGE, changes.get_tariff_change),
    Route("GET", TARIFF_CHANGE + "/file", changes.download_proposed_tariff),
    Route("POST", TARIFF_CHANGE + "/approve", changes.approve_tariff),
    Route("POST", TARIFF_CHANGE + "/send-back", changes.send_tariff_back),
    Route("GET", "/v1/indexes", indexes.list_indexes),
    Route("GET", "/v1/indexes/{index}", indexes.get_index),
    Route("GET", "/v1/indexes/{index}/versions", indexes.list_index_versions),
    Route("POST", "/v1/index-changes", indexes.propose_index, 201),
    Route("GET", "/v1/index-changes", indexes.list_index_changes),
    Route("GET", INDEX_CHANGE, indexes.get_index_change),
    Route("POST", INDEX_CHANGE + "/approve", indexes.approve_index),
    Route("POST", INDEX_CHANGE + "/send-back", indexes.send_index_back),
    Route("POST", "/v1/repricing-batches", repricing.preview_repricings, 202),
    Route("GET", BATCH, repricing.get_repricings),
    Route("GET", BATCH + "/lines", repricing.list_repricing_lines),
    Route("POST", BATCH + "/propose", repricing.propose_repricings),
    Route("POST", BATCH + "/approve", repricing.approve_repricings, 202),
    Route("POST", BATCH + "/send-back", repricing.send_repricings_back),
]
