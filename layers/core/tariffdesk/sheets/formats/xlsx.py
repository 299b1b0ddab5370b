"""Workbooks of Excel 2007 and later."""

import io
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from tariffdesk.sheets.formats.workbooks import chosen, padded, refusing_damage
from tariffdesk.sheets.formats.xlsx_scan import Package, SheetScan
from tariffdesk.sheets.grid import Cell, Grid, Row, epoch, has_value, sharing


def grids(data: bytes, wanted: str | None, skipped: list[str] | None = None) -> Iterator[Grid]:
    # Imported here, to keep it off the cold start of the functions that read no files.
    from python_calamine import CalamineWorkbook

    with refusing_damage():
        package = Package(ZipFile(io.BytesIO(data)))
        for name in chosen(package.visible, wanted, skipped):
            scan = SheetScan(package, name)
            if scan.last_row:
                with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                    rows = list(_rows(book.get_sheet_by_name(name), scan))
                yield Grid(rows, name, epoch=epoch(package.is_1904), merges=scan.merges)


def _rows(sheet: Any, scan: SheetScan) -> Iterator[Row]:
    # calamine starts at the first row, but at the first column that is used.
    margin: list[Cell] = [""] * (sheet.start[1] if sheet.start else 0)
    shared = sharing()
    source = sheet.iter_rows()
    for number in range(1, scan.last_row + 1):
        cells = [*margin, *map(shared, next(source, ()))]
        cells += [""] * (scan.last_column - len(cells))
        for column, picture in scan.pictures.pop(number, ()):
            cells[column] = padded(cells[column], picture)
        for column, error in scan.errors.pop(number, ()):
            cells[column] = error
        if has_value(cells):
            yield Row(number, tuple(cells))
