"""From a file's bytes to its sheets. The content says which format it is, never the name."""

import re
from collections.abc import Callable, Iterator, Sequence

from tariffdesk.rules.errors import invalid
from tariffdesk.sheets.formats import delimited, xlsx
from tariffdesk.sheets.formats.markup import Tables
from tariffdesk.sheets.formats.workbooks import chosen, refusing_damage
from tariffdesk.sheets.grid import Cell, Grid
from tariffdesk.sheets.limits import check_size
from tariffdesk.text_files import decoded

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|div|table|meta|style)", re.IGNORECASE)
_OTHERS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a text document",
}
_BANK_FILES = {
    r"\s*01,[^,\n]*,[^,\n]*,\d{6},\d{0,4},[^\n]*(/|\s02,)": "a BAI2 bank statement",
    r"\s*(ISA\W\d\d\W|ST[*|^]8\d\d[*|^])": "an X12 EDI document",
    r"1\d\d[ \d]\d{9}.{10}\d{6}[ \d]{4}\w094": "a NACHA file of ACH entries",
    r"\s*<.*(camt\.\d{3}|BkToCstmr)": "an ISO 20022 camt bank statement",
    r"\s*<.*xsd:(pain|remt|pacs)\.\d{3}": "an ISO 20022 payment message",
    r"\s*(OFXHEADER|(<\?.*)?<OFX>)": "an OFX bank statement",
    r"\s*(\{1:F01|:20:.*\n:25:)": "a SWIFT MT940 bank statement",
    r"\s*!Type:": "a QIF file",
}


def grids(
    data: bytes,
    sheet: str | None,
    score: Callable[[Sequence[Cell]], int],
    skipped: list[str] | None = None,
) -> Iterator[Grid]:
    """Yield the named sheet, or all visible sheets. `score` counts the known headings in a row.

    The names of the other sheets are added to `skipped`.
    """
    check_size(len(data))
    for start, what in _OTHERS.items():
        if data.startswith(start):
            raise invalid("", f"the file is {what}, not a spreadsheet. Send CSV, XLSX or XLS")
    if data.startswith(b"PK\x03\x04"):
        return xlsx.grids(data, sheet, skipped)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        # Imported here, to keep xlrd off the cold start of the functions that read no files.
        from tariffdesk.sheets.formats import xls

        return xls.grids(data, sheet, skipped)
    text, encoding = decoded(data)
    # Old programs end a file with Ctrl-Z, or pad it with zeros.
    text = text.rstrip("\0\x1a")
    for pattern, what in _BANK_FILES.items():
        if re.match(pattern, text[:2000], re.DOTALL):
            advice = "Export a sheet from the bank's site or your own system, as CSV or XLSX"
            raise invalid("", f"the file is {what}, not a spreadsheet. {advice}")
    if _MARKUP.match(text):
        return _tables(text, sheet, skipped)
    found = delimited.grid_in(text, score)
    if not encoding.startswith("utf"):
        found.notes.append("The file is not UTF-8, so it was read as Windows-1252.")
    return iter([found])


def _tables(text: str, sheet: str | None, skipped: list[str] | None) -> Iterator[Grid]:
    with refusing_damage():
        found = Tables(text)
    # Markup gives no other sign of having been cut short, perhaps in the middle of an amount.
    if not found.is_whole:
        raise invalid("", "the file is a web page or XML with no whole table. Save it as XLSX")
    names = chosen({str(table.name): True for table in found.grids}, sheet, skipped)
    return (table for table in found.grids if table.name in names)
