"""What `check` and `import` share."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.imports import ImportKind
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.limits import MOST_BYTES

KINDS = get_args(ImportKind)


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, XLSX or XLS; - for standard input")
    parser.add_argument("--sheet", metavar="NAME", help="where several sheets hold a table")
    parser.add_argument("--rejects", type=Path, metavar="FILE", help="write bad rows here, as XLSX")


def add_layout_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "other layouts", "A FIELD is a heading of our template."
    ).add_argument
    add(
        "--column",
        action="append",
        metavar="THEIRS=FIELD",
        help="read that column as that field; with no FIELD, leave it unread",
    )
    add("--value", action="append", metavar="FIELD=VALUE", help="give every row that value")
    add("--fill-down", action="store_true", help="read a blank as the same as above")
    add("--negative-claims", action="store_true", help="read (250.00) as a claim for 250.00")
    add(
        "--range-amount",
        choices=("each", "shared"),
        help="whether a range's amount is for each bill, or is shared equally",
    )
    add("--amounts-in", choices=("dollars", "cents"), help="how to read an amount like 00062500")
    add("--accept-total", action="store_true", help="go on although a total disagrees")


def layout_of(args: Namespace) -> Layout:
    """Build a layout from the options of `add_file_arguments` and `add_layout_arguments`."""
    given = {name: value for name, value in vars(args).items() if name in Layout.model_fields}
    # Their heading and a value may hold an equals sign. A field's name never does.
    columns = [each.rpartition("=") for each in getattr(args, "column", None) or ()]
    values = [each.partition("=") for each in getattr(args, "value", None) or ()]
    given["columns"] = _pairs("--column", "THEIRS=FIELD", columns)
    given["values"] = _pairs("--value", "FIELD=VALUE", values)
    return parse(Layout, given)


def _pairs(option: str, form: str, parts: list[tuple[str, str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for left, equals, right in parts:
        if not (equals and left.strip()):
            raise invalid(option, f"{left + equals + right!r} must be written {form}")
        if found.setdefault(left.strip(), right) != right:
            raise invalid(option, f"names {left!r} twice")
    return found


def contents(name: str) -> bytes:
    """Read a file, or standard input for "-". An oversized file is cut to just past the limit."""
    if name == "-":
        return sys.stdin.buffer.read(MOST_BYTES + 1)
    with Path(name).open("rb") as file:
        return file.read(MOST_BYTES + 1)


def counted(number: int, things: str) -> str:
    return f"{number:,} {things.removesuffix('s') if number == 1 else things}"
