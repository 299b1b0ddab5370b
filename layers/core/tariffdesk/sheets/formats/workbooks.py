"""What XLSX and XLS share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from tariffdesk.rules.errors import RefusalError, invalid
from tariffdesk.sheets.grid import Cell
from tariffdesk.sheets.limits import MOST_SHEETS, past

MONTH_ONLY = "mmm yyyy"
PERCENT = "0%"
FOREIGN = "foreign"
_IMPLIED_POINT = re.compile(r"""[$#0,]+("\."|\\\.)00""")
_OTHER_MONEY = re.compile(r"[€£¥]|\[\$(?!USD)[A-Z]{3}[]-]")
_PADDING = re.compile(r"[0#() -]*00[0#() -]*")


def chosen(
    visible: Mapping[str, bool], wanted: str | None, skipped: list[str] | None = None
) -> list[str]:
    """The names of the sheets to read. The others are added to `skipped`."""
    names = _chosen(visible, wanted)
    if skipped is not None:
        skipped += [name for name in visible if name not in names]
    return names


def _chosen(visible: Mapping[str, bool], wanted: str | None) -> list[str]:
    if len(visible) > MOST_SHEETS:
        raise past(f"the workbook has {len(visible):,} sheets", str(MOST_SHEETS))
    if wanted is None:
        return [name for name in visible if visible[name]]
    if found := [name for name in visible if name.casefold().strip() == wanted.casefold().strip()]:
        return found
    raise invalid("", f"the workbook has no sheet {wanted!r}, only {', '.join(map(repr, visible))}")


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except (RefusalError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
        raise
    # A damaged file trips the readers in any number of ways, and a Rust panic is no Exception.
    except BaseException as error:
        message = "the workbook is damaged or cut short. Open it in Excel and save it again"
        raise invalid("", message) from error


def padding(number_format: str) -> str | None:
    """Return the picture of digits in a format such as `000000` or `0000\\ 000\\-0000`, or None.

    A format that shows a month and a year but no day gives `MONTH_ONLY`, and one that shows
    a percentage gives `PERCENT`. One that shows another currency gives `FOREIGN`.
    """
    codes = set(re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format[:200]).casefold())
    if {"m", "y"} <= codes and "d" not in codes:
        return MONTH_ONLY
    if "%" in codes:
        return PERCENT
    if "0" in codes and _OTHER_MONEY.search(number_format[:200]):
        return FOREIGN
    if _IMPLIED_POINT.fullmatch(number_format[:200]):
        # It shows 62500 as 625.00. Zeros in front make the reader ask whether that is in cents.
        return "0" * 16
    picture = re.sub(r'["\\]|;@$', "", number_format)
    return picture if len(picture) <= 64 and _PADDING.fullmatch(picture) else None


def padded(cell: Cell, picture: str) -> Cell:
    """A number as its format shows it. Such a format is how people keep leading zeros."""
    if picture == MONTH_ONLY:
        # Excel stores a typed "March 2026" as its first day. Any other day was really given.
        return f"{cell:%Y-%m}" if isinstance(cell, date) and cell.day == 1 else cell
    if picture == PERCENT:
        # Excel stores a typed 50% as 0.5, which would pass for fifty cents.
        return f"{(cell * 100).normalize():f}%" if isinstance(cell, Decimal) else cell
    if picture == FOREIGN:
        return f"{cell:f} in another currency" if isinstance(cell, Decimal) else cell
    if not isinstance(cell, Decimal) or not 0 <= cell < 10**15 or cell != int(cell):
        return cell
    digits, text = list(str(int(cell))), ""
    for mark in reversed(picture):
        if mark not in "0#":
            text = mark + text
        elif digits or mark == "0":
            text = (digits.pop() if digits else "0") + text
    return "".join(digits) + text
