"""Tells a table's records from its totals, repeated headings and notes, and checks the totals."""

import re
from decimal import Decimal
from functools import lru_cache

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.sheets.above import column_of, form_fields, has_figure
from tariffdesk.sheets.grid import Cell, Row, is_blank, listed, shown
from tariffdesk.sheets.headings import Headings
from tariffdesk.sheets.table import CellError, Table

_PLAIN_TOTAL = re.compile(
    r"\W*((grand|sub|page|report|claim|dispute|invoice|bill|account|ban|check|batch|net)[ -]?)*"
    r"(totals?|sum|ttl)( (of|all|this|amount|amt|disputed?|billed|paid|claim(ed|s)?|disputes"
    r"|bills?|payments?|accounts?|invoices?|charges|credit|requested|due))*\W*",
    re.IGNORECASE,
)
_ANY_TOTAL = re.compile(r"\b(sub-?)?totals?\b|^(sum|count|ttl)\b", re.IGNORECASE)
_NAMED_TOTAL = re.compile(r"sub[ -]?total|\btotals?\W*$|^\W*totals?( for\b|:| -)", re.IGNORECASE)
_COUNT = re.compile(r"[\d,]{1,7}( \w+)?|USD|\W+")
_RULE = re.compile(r"[-=_*+|\s]+")
_FOOTNOTE = re.compile(r".*:|.*[A-Za-z]{3}.*\s.*|.*\s.*[A-Za-z]{3}.*|confidential", re.I | re.S)
_GROUPED_BY = ("reference", "invoice_number", "account_number", "bill_date")


class _Sums:
    """The amounts so far, and where a total could have started from."""

    def __init__(self, table: Table) -> None:
        self.whole = self.at_last_total = ZERO
        self.complete = True
        self._at_totals = {ZERO}
        self._places = [table.places[name] for name in _GROUPED_BY if name in table.places]
        # By column, its latest value and the sum before that value's first row.
        self._runs: dict[int, tuple[Cell, Decimal]] = {}

    def add(self, row: Row, amount: Decimal | None) -> None:
        for at in self._places:
            cell = row.at(at)
            if not is_blank(cell) and (at not in self._runs or self._runs[at][0] != cell):
                self._runs[at] = (cell, self.whole)
        self.whole += amount or ZERO
        self.complete &= amount is not None

    def mark_total(self) -> None:
        self._at_totals.add(self.whole)
        self.at_last_total = self.whole

    def explains(self, row: Row, amount: Decimal, label: str) -> bool:
        """Say whether an amount is the sum since an earlier total, or of its claim or bill."""
        starts = {self.whole - amount, self.whole + amount}
        if "grand" in label.casefold():
            return ZERO in starts
        if not starts.isdisjoint(self._at_totals):
            return True
        partial = re.search(r"(?i)sub|claim |invoice |account ", label)
        return any(
            start in starts and (partial or row.at(at) == cell or shown(cell) in label.split())
            for at, (cell, start) in self._runs.items()
        )


def data_rows(table: Table, notes: list[str]) -> list[Row]:
    """The rows that are records. The notes name the others.

    Each total that disagrees with them is added to the table's `wrong_totals`.
    """
    kept: list[Row] = []
    passed: list[int] = []
    sums = _Sums(table)
    last = next((row for row in reversed(table.rows) if not _is_footnote(table, row)), None)
    for row in table.rows:
        amount, (at, label) = table.amount(row), _label(row)
        in_table = last is not None and row.number <= last.number
        filled = _filled(table, row)
        adds_up = (
            amount is not None and bool(label or not filled) and sums.explains(row, amount, label)
        )
        if label and len(filled) <= 2 and _stands_alone(table, row, at, filled, adds_up):
            is_total = True
        elif amount is None:
            is_total = _sums_figures(table, at, label, filled)
        elif label:
            is_total = _is_total_among_fields(table, row, at, kept, adds_up)
        else:
            is_total = not filled and _is_bare_sum(table, row, kept, adds_up, row is last)
        if is_total:
            if amount is not None and not adds_up:
                part = sums.whole - sums.at_last_total
                whole = row is last or not part
                _disagree(table, row.number, amount, sums.whole if whole else part, sums, notes)
            passed.append(row.number)
            sums.mark_total()
        elif not in_table or (amount is None and _is_filler(table, row)):
            passed.append(row.number)
        else:
            kept.append(row)
            sums.add(row, amount)
    for each in table.headings.above:
        stated = table.amount_in(each.value) if each.column.field == "amount" else None
        if kept and stated is not None and abs(stated) != abs(sums.whole):
            _disagree(table, each.row, stated, sums.whole, sums, notes)
    if passed:
        notes.append(f"Rows passed over as totals, headings or notes: {listed(passed)}.")
    return kept


def _disagree(
    table: Table, number: int, stated: Decimal, added: Decimal, sums: _Sums, notes: list[str]
) -> None:
    if sums.complete or abs(added) > abs(stated):
        message = f"gives a total of {stated:,}, but the amounts read add up to {added:,}"
        table.wrong_totals.append(CellError(number, None, message))
    elif len(notes) < 20:
        notes.append(f"The total in row {number} cannot be checked until every amount is read.")


@lru_cache(maxsize=4096)
def _says_total(text: str) -> bool:
    return bool(_ANY_TOTAL.search(text))


def _label(row: Row) -> tuple[int, str]:
    for at, cell in enumerate(row.cells):
        if isinstance(cell, str) and len(cell) < 100 and _says_total(cell):
            return at, cell.strip()
    return -1, ""


def _filled(table: Table, row: Row) -> list[int]:
    """Return the known columns, other than the amount, in which the row has a value."""
    return [
        at for name, at in table.places.items() if name != "amount" and not is_blank(row.at(at))
    ]


def _stands_alone(table: Table, row: Row, index: int, filled: list[int], adds_up: bool) -> bool:
    """Say whether a label has next to nothing beside it, as a record would have."""
    others = [shown(row.at(at)).strip() for at in filled if at != index]
    if _PLAIN_TOTAL.fullmatch(str(row.at(index))):
        return len(others) < 2 and (adds_up or all(map(_COUNT.fullmatch, others)))
    in_prose = index in (table.places.get("description"), table.places.get("explanation"))
    return not others and not in_prose


def _sums_figures(table: Table, index: int, label: str, filled: list[int]) -> bool:
    """In a sheet with no Amount, a total is a label with nothing beside it but figures."""
    if "amount" in table.kind.by_field or index == table.places.get("resolution_reason"):
        return False
    columns = table.kind.by_field
    sums = (at for f, at in table.places.items() if columns[f].holds in ("money", "rate", "number"))
    return bool(_PLAIN_TOTAL.fullmatch(label)) and {index, *sums}.issuperset(filled)


def _is_total_among_fields(
    table: Table, row: Row, index: int, kept: list[Row], adds_up: bool
) -> bool:
    """A subtotal may repeat its claim's account and invoice. If in doubt, the row is refused."""
    label = str(row.at(index)).strip()
    certain = re.search(r"(?i)sub[ -]?total|grand total", label)
    own = table.places.get("reference" if table.kind.name == "claims" else "invoice_number")
    if own is not None and not certain:
        if own != index and not is_blank(row.at(own)):
            # It starts a claim or a bill of its own.
            if not kept or kept[-1].at(own) != row.at(own):
                return len(kept) > 1 and adds_up and _doubt(table, row, index, len(kept) > 2)
        elif own == index and len(kept) == 1 and _is_only_label(table, row, index):
            return False
    if _PLAIN_TOTAL.fullmatch(label) or certain or (adds_up and _NAMED_TOTAL.search(label)):
        return True
    return _doubt(table, row, index, adds_up or bool(_NAMED_TOTAL.search(label)))


def _is_only_label(table: Table, row: Row, index: int) -> bool:
    """A file that totals its first row alone would total the later ones too."""
    later = [each for each in table.rows if each.number > row.number]
    return bool(later) and not any(_label(each)[0] == index for each in later)


def _doubt(table: Table, row: Row, index: int, doubtful: bool) -> bool:
    """Mark a row that may be a total, so that it is refused. Return False, to keep the row."""
    if doubtful:
        message = "may be a total of the rows above. Remove the row, or say what it is for"
        table.doubts[row.number] = CellError(row.number, table.headings.name(index), message)
    return False


def _is_bare_sum(table: Table, row: Row, kept: list[Row], adds_up: bool, is_last: bool) -> bool:
    """Say whether a row is a total with no label: only an amount, under rows that say more."""
    if not (kept and (adds_up or is_last)) or "amount" not in table.places:
        return False
    if table.layout.fill_down and (len(kept) == 1 or not adds_up):
        return _doubt(table, row, table.places["amount"], doubtful=True)
    said = [sum(not is_blank(cell) for cell in each.cells) for each in (kept[-1], row)]
    return said[0] > said[1] and (is_last or len(kept) > 1)


def _is_filler(table: Table, row: Row) -> bool:
    again = Headings.of(table.kind, row)
    if again.candidates == table.headings.candidates:
        return True
    _refuse_new_form(table, row)
    known = [shown(row.at(index)) for index in table.places.values()]
    if all(is_blank(text) or _RULE.fullmatch(text) for text in known):
        return True
    if not has_figure(row) and (len(again.candidates) > 2 or not again.lacking):
        raise invalid("", f"row {row.number} starts a table with other columns. Send it apart")
    return False


def _refuse_new_form(table: Table, row: Row) -> None:
    """Refuse a second form, such as another "BAN:", whose rows would get the first one's values."""
    used = table.headings.from_above
    if not used:
        return
    given = {each.column.field: each.value for each in form_fields(table.kind, [row])}
    for cell in row.cells:
        column = column_of(table.kind, str(cell).partition(":")[0])
        if column and column.field in used and given.get(column.field) != used[column.field].value:
            message = f"row {row.number} starts a form with another {column.heading}. Send it apart"
            raise invalid("", message)


def _is_footnote(table: Table, row: Row) -> bool:
    """Say whether a row is only a remark, such as "Prepared by: billing" or "Page 1 of 1"."""
    texts = [shown(cell).strip()[:200] for cell in row.cells if not is_blank(cell)]
    if len(texts) > 2 or table.amount(row) is not None:
        return False
    if len(texts) == 2:
        return texts[0].endswith(":") or texts[1].lower().startswith("page ")
    return not texts or bool(_FOOTNOTE.fullmatch(texts[0]))
