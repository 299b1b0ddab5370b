"""Whether this function can work at all."""

import os
from collections.abc import Callable

from tariffdesk.store.admin.probes import probe_table
from tariffdesk.store.company import read_company
from tariffdesk.store.tariffs.tariffs import read_catalog
from tariffdesk.store.transaction import Transaction
from tariffdesk.tariffs.repository import configured_tariffs
from tariffdesk.workflow.reports.journal import account_codes
from tariffdesk.workflow.settings import from_environment, phrase_codes

_NEEDED = ("FILES_BUCKET", "EVIDENCE_BUCKET", "IMPORT_QUEUE_URL", "DELIVERY_QUEUE_URL")

TARIFFS_FAIL = "The tariff files do not load."
SETTINGS_FAIL = "A setting is missing or malformed."
TABLE_FAILS = "The table does not answer."
CATALOG_FAILS = "The table's list of approved terms cannot be read."


class UnhealthyError(Exception):
    """Anyone may read its message, which names no file, setting or resource. Its cause does."""


def check_health() -> None:
    checks: dict[str, Callable[[], object]] = {
        TARIFFS_FAIL: _load_tariffs,
        SETTINGS_FAIL: _read_settings,
        TABLE_FAILS: probe_table,
        CATALOG_FAILS: lambda: read_catalog(read_company(Transaction()).catalog),
    }
    for failure, check in checks.items():
        try:
            check()
        except Exception as error:
            raise UnhealthyError(failure) from error


def _load_tariffs() -> None:
    tariffs = configured_tariffs()
    if not [tariffs[tariff_id] for tariff_id in tariffs.ids()]:
        raise LookupError("no tariff is on file")


def _read_settings() -> None:
    settings = from_environment()
    account_codes(settings.journal_accounts)
    phrase_codes(settings.phrase_codes)
    if missing := [name for name in _NEEDED if not os.environ.get(name)]:
        raise LookupError(f"not set: {', '.join(missing)}")
