"""A pass over an XLSX file's XML, before calamine is trusted with it.

calamine allocates a sheet's whole extent and copies each shared string at each use, so a small
file could exhaust memory. It also gives errors as blanks, and drops a number's format.
"""

import posixpath
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NoReturn
from xml.parsers import expat
from zipfile import ZipFile

from tariffdesk.rules.errors import invalid
from tariffdesk.sheets.formats.workbooks import MONTH_ONLY, PERCENT, padding
from tariffdesk.sheets.grid import UNCALCULATED, Merge
from tariffdesk.sheets.limits import (
    MB,
    MOST_CELLS,
    MOST_CHARACTERS,
    MOST_UNPACKED,
    check_extent,
    past,
)

Attributes = dict[str, str]


class Package:
    """The parts of a workbook that all its sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise past("the workbook is too large once unpacked", f"{MOST_UNPACKED // MB} MB")
        if "xl/workbook.xml" not in self._parts:
            raise invalid("", "the file is not an XLSX workbook. Save it as XLSX, XLS or CSV")
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: link["Target"] for _, link in links}
        self.is_1904 = False
        self.visible: dict[str, bool] = {}
        self.paths: dict[str, str] = {}
        for tag, given in self._elements("xl/workbook.xml", "sheet", "workbookPr"):
            if tag == "workbookPr":
                self.is_1904 |= given.get("date1904") in ("1", "true")
            elif link := next((targets[v] for k, v in given.items() if k.endswith(":id")), None):
                path = link if link.startswith("xl/") else posixpath.join("/xl", link)
                self.paths.setdefault(given["name"], posixpath.normpath(path).lstrip("/"))
                self.visible[given["name"]] = given.get("state", "visible") == "visible"
        self.pictures = self._pictures()
        self.lengths = self._string_lengths()

    def scan(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        text: Callable[[str], None] | None = None,
    ) -> None:
        if part := self._parts.get(path.lower()):
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler = start
            parser.CharacterDataHandler = text
            parser.StartDoctypeDeclHandler = _no_doctype
            with self._archive.open(part) as file:
                while chunk := file.read(MB):
                    parser.Parse(chunk)
            parser.Parse(b"", True)

    def _elements(self, path: str, *wanted: str) -> list[tuple[str, Attributes]]:
        found = []

        def start(tag: str, given: Attributes) -> None:
            if _local(tag) in wanted:
                found.append((_local(tag), given))
                if len(found) > 200_000:
                    raise past("the workbook has too many styles or parts", "200,000")

        self.scan(path, start)
        return found

    def _pictures(self) -> dict[str, str]:
        """Return the picture of each style that shows leading zeros, a month or a percentage."""
        # Excel's own formats: 0%, 0.00% and mmm-yy.
        formats: dict[str, str | None] = {"9": PERCENT, "10": PERCENT, "17": MONTH_ONLY}
        styles: list[str] | None = None
        for tag, given in self._elements("xl/styles.xml", "numFmt", "cellXfs", "xf"):
            if tag == "cellXfs":
                styles = []
            elif tag == "numFmt" and styles is None:
                formats[given["numFmtId"]] = padding(given.get("formatCode", ""))
            elif tag == "xf" and styles is not None:
                styles.append(given.get("numFmtId", ""))
        return {str(i): found for i, key in enumerate(styles or ()) if (found := formats.get(key))}

    def _string_lengths(self) -> list[int]:
        lengths = [0]

        def start(tag: str, given: Attributes) -> None:
            if _local(tag) == "si":
                lengths.append(0)
            if max(len(lengths), int(given.get("uniqueCount", 0))) > MOST_CELLS:
                raise past("the workbook has too many texts", f"{MOST_CELLS:,}")

        def text(piece: str) -> None:
            lengths[-1] += len(piece)

        self.scan("xl/sharedStrings.xml", start, text)
        return lengths[1:]


class SheetScan:
    """One sheet's true extent, whatever it declares, and what calamine would lose."""

    def __init__(self, package: Package, name: str) -> None:
        self.last_row = self.last_column = 0
        self.merges: list[Merge] = []
        # Pictures and errors are listed by row number, each with its cell's column.
        self.pictures: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)
        self.errors: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)
        self._package = package
        self._row = self._column = self._characters = 0
        self._cell: Attributes = {}
        self._in_value = self._awaits_result = False
        package.scan(package.paths[name], self._start, self._text)
        self._end_formula()

    def _start(self, tag: str, given: Attributes) -> None:
        tag = _local(tag)
        self._in_value = tag == "v"
        if self._awaits_result and tag in ("c", "row"):
            self._end_formula()
        if tag == "c":
            self._cell = given
            self._column += 1
            if place := given.get("r"):
                self._column, self._row = _place(place)
        elif tag in ("v", "is", "f"):
            if self._row > self.last_row or self._column > self.last_column:
                self.last_row = max(self.last_row, self._row)
                self.last_column = max(self.last_column, self._column)
                check_extent(self.last_row, self.last_column)
            # A formula that gives text may rightly give none.
            if tag == "f" and self._cell.get("t") not in ("str", "inlineStr"):
                self._awaits_result = True
        elif tag == "row":
            self._row, self._column = int(given.get("r", self._row + 1)), 0
        elif tag == "mergeCell" and ":" in given["ref"] and len(self.merges) < MOST_CELLS:
            (column, top), (_, bottom) = map(_place, given["ref"].split(":"))
            self.merges.append(Merge(column - 1, top, bottom))

    def _text(self, text: str) -> None:
        if not self._in_value or text.isspace():
            return
        self._in_value = self._awaits_result = False
        kind = self._cell.get("t")
        if kind == "s":
            self._characters += self._package.lengths[int(text)]
            if self._characters > MOST_CHARACTERS:
                raise past("the sheet holds too much text", f"{MOST_CHARACTERS:,} characters")
        elif kind == "e":
            self.errors[self._row].append((self._column - 1, text))
        elif picture := self._package.pictures.get(self._cell.get("s", "0")):
            self.pictures[self._row].append((self._column - 1, picture))

    def _end_formula(self) -> None:
        if self._awaits_result:
            self.errors[self._row].append((self._column - 1, UNCALCULATED))
            self._awaits_result = False


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _place(reference: str) -> tuple[int, int]:
    """`B7` is column 2 and row 7."""
    letters = reference.rstrip("0123456789")
    return _column_number(letters), int(reference[len(letters) :])


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper().replace("$", "")[:8]:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def _no_doctype(*_: object) -> NoReturn:
    raise ValueError("a workbook's XML has no document type")
