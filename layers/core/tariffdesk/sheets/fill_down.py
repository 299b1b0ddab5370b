"""Fills blank cells from the rows above, on request."""

from collections.abc import Iterable, Iterator

from tariffdesk.sheets.grid import Cell, Row, is_blank
from tariffdesk.sheets.kinds import PERIOD_FIELDS
from tariffdesk.sheets.table import Table
from tariffdesk.sheets.values.placeholders import is_ditto

_ACCOUNT = ("account_number",)
_BILL = ("invoice_number", "bill_date", *PERIOD_FIELDS)
_OF_CLAIM = ("explanation", "reason", "service", "against", "filed_on", "documented_on")
# The fields that are filled, each with those whose change ends its run. So a row that starts
# another account never takes the invoice of the one before. An amount is never filled.
_RUNS: dict[str, dict[str, tuple[str, ...]]] = {
    "accounts": {"carrier": (), "tariff": ()},
    "bills": {"account_number": (), "bill_date": ()},
    "payments": {
        "account_number": (),
        "invoice_number": _ACCOUNT,
        "reference": ("received_on",),
        "received_on": ("reference",),
        "funds_available_on": ("reference", "received_on"),
    },
    "lines": {"account_number": ()}
    | dict.fromkeys(("invoice_number", "bill_date"), _ACCOUNT + _BILL),
    "circuits": {"account_number": ()},
    "rates": {"tariff": ()},
    "claims": {"account_number": (), "contact_name": (), "reference": _ACCOUNT}
    | dict.fromkeys(_BILL, _ACCOUNT + _BILL)
    | dict.fromkeys(_OF_CLAIM, (*_ACCOUNT, "reference")),
}


def filled_down(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows with blanks filled. A ditto mark is filled in any column but the amount."""
    runs = _RUNS.get(table.kind.name, {})
    places = {field: at for field, at in table.places.items() if field != "amount"}
    above: dict[str, Cell] = {}
    for row in rows:
        cells = {field: row.at(at) for field, at in places.items()}
        own = {f: cell for f, cell in cells.items() if not (is_blank(cell) or is_ditto(cell))}
        changed = {field for field, cell in own.items() if above.get(field) != cell}
        kept = {
            field: cell
            for field, cell in above.items()
            if is_ditto(cells[field]) or (field in runs and changed.isdisjoint(runs[field]))
        }
        above = kept | own
        yield row.with_cells({places[field]: cell for field, cell in above.items()})
