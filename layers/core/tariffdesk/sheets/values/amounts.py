"""Dollars and other numbers, with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from tariffdesk.rules.money import CENT, LARGEST
from tariffdesk.sheets.grid import Cell, shown
from tariffdesk.sheets.values.text import intact, quoted, tidy

_DOLLARS = re.compile(r"^(?:US ?\$|USD ?\$?|\$)\s*|\s*(?:US ?\$|\$? ?USD|\$)$", re.IGNORECASE)
_NEGATIVE = re.compile(r"\((.*\d.*)\)|<(.*\d.*)>|[-\u2212\u2013](.*\d.*)|(.*\d) ?(?:-|CR)", re.I)
_NUMBER = {
    mark: re.compile(
        rf"\+?(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}'\u2019\s])[0-9]{{3}}"
        rf"(?:(?P=gap)[0-9]{{3}})*)(?:[{mark}](?P<part>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_SCIENTIFIC = re.compile(r"\+?[0-9]([.,][0-9]{1,20})?[Ee][-+]?[0-9]{1,3}")
_NAMES = {".": "point", ",": "comma"}
_LONGEST = 60
# Binary arithmetic leaves less than this on a sum of dollars. No one types so little.
_NOISE = Decimal("0.00000005")


class Amounts:
    """Reads one column. `1,234` means what the rest of the column shows that it means."""

    def __init__(
        self,
        column: Iterable[Cell],
        delimiter: str | None,
        *,
        signed: bool = False,
        in_cents: bool = False,
    ) -> None:
        self._signed, self._in_cents = signed, in_cents
        proofs: Counter[str] = Counter()
        for cell, count in Counter(column).items():
            if isinstance(cell, str) and len(found := _readings(_unsigned(tidy(cell))[1])) == 1:
                proofs[next(iter(found))] += count
        self._proved = bool(proofs)
        # Semicolons stand between cells where commas stand in numbers.
        self._commas_likely = delimiter == ";"
        self._mark = max(",." if self._commas_likely else ".,", key=proofs.__getitem__)

    def __call__(self, cell: Cell) -> Decimal:
        if isinstance(cell, date):
            raise ValueError(f"{quoted(cell)} is a date, not an amount")
        amount = cell if isinstance(cell, Decimal) else self._from_text(intact(cell))
        if self._in_cents:
            if re.search(r"[.,$]", shown(cell)):
                raise ValueError(f"{quoted(cell)} is not a whole number of cents, such as 62500")
            amount = amount.scaleb(-2)
        if amount <= -_NOISE and not self._signed:
            raise ValueError(f"{quoted(cell)} is negative. Give the amount as a positive number")
        if abs(amount) > LARGEST:
            raise ValueError(f"must be at most {LARGEST:,}")
        exact = amount.quantize(CENT)
        if abs(amount - exact) >= max(_NOISE, abs(amount).scaleb(-15)):
            raise ValueError(
                f"{quoted(cell)} has more than two decimals; amounts are never rounded"
            )
        return exact or abs(exact)

    def or_none(self, cell: Cell) -> Decimal | None:
        try:
            return self(cell)
        except ValueError:
            return None

    def _from_text(self, text: str) -> Decimal:
        sign, bare = _unsigned(text)
        if _SCIENTIFIC.fullmatch(bare):
            amount = Decimal(bare.replace(",", "."))
            if amount and int(amount.as_tuple().exponent) > -2:
                raise ValueError(
                    f"{quoted(text)} is in scientific notation, with too few digits to show its "
                    "cents. Format the column as a number, and save the file again"
                )
            return sign * amount
        found = _readings(bare)
        if not found:
            raise ValueError(f"{quoted(text)} is not an amount in dollars, such as 1,234.50")
        if self._mark not in found:
            raise ValueError(
                f"{quoted(text)} does not fit the rest of the column, "
                f"which has a decimal {_NAMES[self._mark]}"
            )
        doubtful = not self._proved and (self._commas_likely or "." in bare)
        if doubtful and len(set(found.values())) > 1:
            raise ValueError(
                f"{quoted(text)} has either a thousands mark or more than two decimals. "
                "Write it with exactly two"
            )
        return sign * found[self._mark]


class Numbers(Amounts):
    """Reads a column of quantities or rates, which may have up to eight decimals."""

    def __call__(self, cell: Cell) -> Decimal:
        if isinstance(cell, date):
            raise ValueError(f"{quoted(cell)} is a date, not a number")
        number = cell if isinstance(cell, Decimal) else self._number_in(intact(cell))
        if abs(number) > 10**12:
            raise ValueError(f"must be at most {10**12:,}")
        exact = round(number, 8)
        if abs(number - exact) > max(Decimal("1e-13"), abs(number).scaleb(-14)):
            raise ValueError(f"{quoted(cell)} has more than eight decimals")
        return exact.normalize() + 0

    def _number_in(self, text: str) -> Decimal:
        sign, bare = _unsigned(text)
        if _SCIENTIFIC.fullmatch(bare):
            number = Decimal(bare.replace(",", "."))
            if int(number.as_tuple().exponent) > 0:
                raise ValueError(f"{quoted(text)} may have lost digits. Write the number in full")
            return sign * number
        if not (found := _readings(bare)):
            raise ValueError(f"{quoted(text)} is not a number, such as 23 or 0.0025")
        if self._mark not in found:
            mark = _NAMES[self._mark]
            raise ValueError(f"{quoted(text)} does not fit the file's decimal {mark}")
        if len(set(found.values())) > 1 and self._commas_likely and not self._proved:
            raise ValueError(f"{quoted(text)} may have a thousands mark. Write it with none")
        return sign * found[self._mark]


def read_rate(numbers: Numbers, cell: Cell) -> Decimal:
    """Show at least the cents, which a workbook does not store."""
    if isinstance(cell, str) and re.fullmatch(r"0+[1-9][0-9]*", tidy(cell)):
        raise ValueError(f"{quoted(cell)} has zeros in front. Write it with its decimal point")
    return numbers(cell) + Decimal("0.00")


def percent_reader(numbers: Numbers, column: Iterable[Cell]) -> Callable[[Cell], Decimal]:
    """Return a reader for a column in which 57 and 57% are the same."""
    may_be_fractions = all((numbers.or_none(cell) or 0) <= 1 for cell in set(column))

    def read(cell: Cell) -> Decimal:
        if isinstance(cell, str) and tidy(cell).endswith("%"):
            return numbers(tidy(cell)[:-1])
        if (number := numbers(cell)) and (may_be_fractions or number < 1):
            raise ValueError(f"{quoted(cell)} may be a fraction. Write it with a % sign")
        return number

    return read


def _bare(text: str) -> str:
    return _DOLLARS.sub("", text) if len(text) <= _LONGEST else text


def _unsigned(text: str) -> tuple[int, str]:
    bare = _bare(text)
    if len(bare) <= _LONGEST and (negative := _NEGATIVE.fullmatch(bare)):
        return -1, _bare("".join(negative.groups("")).strip())
    return 1, bare


def _readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that it allows."""
    found = {}
    for mark, pattern in _NUMBER.items():
        match = pattern.fullmatch(text) if len(text) <= _LONGEST else None
        if match and (match["whole"] or match["part"]):
            whole = match["whole"].replace(match["gap"], "") if match["gap"] else match["whole"]
            found[mark] = Decimal(f"{whole or 0}.{match['part'] or 0}")
    return found
