"""Finds the row of headings in a sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, zip_longest

from tariffdesk.sheets.above import FormField, form_fields, has_figure
from tariffdesk.sheets.columns import Kind, Match, Rank, spelling
from tariffdesk.sheets.grid import Cell, Grid, Row, is_blank, letters, shown
from tariffdesk.sheets.kinds import PERIOD_FIELDS
from tariffdesk.sheets.limits import MOST_TITLE_ROWS


@dataclass(frozen=True)
class Headings:
    kind: Kind
    row: Row
    # For each field, the columns that name it equally well. More than one is a fault.
    candidates: dict[str, list[int]]
    # By column, every heading that is known, even if a better one is read in its place.
    matches: dict[int, Match] = field(default_factory=dict)
    above: tuple[FormField, ...] = ()

    @classmethod
    def of(cls, kind: Kind, row: Row) -> "Headings":
        matches = _matches(kind, row)
        candidates: dict[str, list[int]] = {}
        for index, (column, rank) in sorted(matches.items(), key=lambda pair: pair[1].rank):
            places = candidates.setdefault(column.field, [])
            if not places or matches[places[0]].rank == rank:
                places.append(index)
        for name, _ in kind.given:
            candidates.pop(name, None)
        # Beside an invoice, "From" and "To" are the days that a charge covers.
        if candidates.keys() & set(kind.one_of):
            for name in candidates.keys() & set(PERIOD_FIELDS):
                if matches[candidates[name][0]].rank > Rank.FIRM:
                    del candidates[name]
        return cls(kind, row, candidates, matches)

    @cached_property
    def from_above(self) -> dict[str, FormField]:
        """Return the fields that only the rows above the table give. An amount there is a total."""
        taken = {"amount", *self.candidates, *dict(self.kind.given)}
        return {f.column.field: f for f in self.above[::-1] if f.column.field not in taken}

    @cached_property
    def constants(self) -> dict[str, Cell]:
        """Return the values that every row is given, by field."""
        above = {name: each.value for name, each in reversed(self.from_above.items())}
        return above | dict(self.kind.given)

    @property
    def lacking(self) -> list[str]:
        kind, has = self.kind, {*self.candidates, *self.constants}
        needs = [(column.field,) for column in kind.columns if column.required]
        return [
            " or ".join(kind.by_field[name].heading for name in fields)
            for fields in [*needs, () if has & set(PERIOD_FIELDS) else kind.one_of]
            if fields and not has & set(fields)
        ]

    @cached_property
    def labels(self) -> dict[int, str]:
        """Return each column's heading, as `--column` takes it."""
        return labels_of(self.row)

    def name(self, index: int) -> str:
        """Return a column's heading as the file has it, or else its letter."""
        cell = self.row.at(index)
        return f"column {letters(index)}" if is_blank(cell) else " ".join(shown(cell).split())[:120]


def labels_of(row: Row) -> dict[int, str]:
    """Return each column's heading by its index. A second "Amount" is labeled "Amount [2]"."""
    seen: Counter[str] = Counter()
    labels = {}
    for index, cell in enumerate(row.cells):
        if not is_blank(cell):
            text = " ".join(shown(cell).split())[:190]
            seen[name := spelling(text)] += 1
            labels[index] = text if seen[name] == 1 else f"{text} [{seen[name]}]"
    return labels


def _matches(kind: Kind, row: Row) -> dict[int, Match]:
    found = {at: match for at, cell in enumerate(row.cells) if (match := kind.ranked(cell))}
    if kind.chosen:
        found = {at: match for at, match in found.items() if match.rank > Rank.CHOSEN}
        for at, label in labels_of(row).items():
            if spelling(label) in kind.choices:
                found.pop(at, None)
                found |= {at: match} if (match := kind.ranked(label)) else {}
    if found and (contact := kind.by_field.get("contact_name")):
        # A form that has a column for the carrier's name means a person by "Name".
        names = {spelling(str(cell)): at for at, cell in enumerate(row.cells)}
        if "name" in names.keys() - kind.choices and names.keys() & {
            "carrier name",
            "company name",
        }:
            found[names["name"]] = Match(contact, Rank.VAGUE)
    return found


def score(kind: Kind, cells: Sequence[Cell]) -> int:
    return len({match[0].field for cell in cells if (match := kind.match(cell))})


def find(kind: Kind, grid: Grid) -> Headings | None:
    """Return the likeliest headings among the top rows. They may still lack a required column."""
    top = grid.rows[:MOST_TITLE_ROWS]

    def at(count: int, row: Row) -> Headings:
        found = Headings.of(kind, row)
        if not found.candidates or has_figure(row):
            return found
        return replace(found, above=tuple(form_fields(kind, top[:count])))

    found = [at(*each) for each in enumerate(top)]
    if all(headings.lacking for headings in found):
        found += [at(count, _stacked(*pair)) for count, pair in enumerate(pairwise(top))]
    # A form's cover lines can name an account and an amount too, so the fullest row wins.
    return min(
        (each for each in found if each.candidates),
        key=lambda h: (len(h.lacking), -len(h.candidates) - len(h.from_above)),
        default=None,
    )


def _stacked(upper: Row, lower: Row) -> Row:
    """Headings typed over two rows: "Invoice" above "Number"."""
    pairs = zip_longest(upper.cells, lower.cells, fillvalue="")
    cells = tuple(f"{shown(above)} {shown(below)}".strip() for above, below in pairs)
    return Row(lower.number, cells if lower.number == upper.number + 1 else ())
