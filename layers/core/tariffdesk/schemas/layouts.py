"""How a spreadsheet is to be read, and how it was."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Flag, Maybe, Name, Remark, Schema

# Stands for a field in a column that gives each row's type, side, status or currency.
ROW_TYPE = "Row Type"


class Layout(Schema):
    """A person's choices about a file. A field is named by its heading in our template."""

    sheet: Maybe[Name] = Field(None, description="The sheet to read, if several hold a table.")
    columns: Annotated[dict[Name, Maybe[Name]], Field(max_length=256)] = Field(
        default_factory=dict,
        description="From a heading of the file to the field that it is read as. Null leaves the "
        "column unread.",
    )
    values: Annotated[dict[Name, Remark], Field(max_length=50)] = Field(
        default_factory=dict, description="From a field to the value that every row is given."
    )
    fill_down: Flag = Field(False, description="Read a blank cell as the value above it.")
    negative_claims: Flag = Field(False, description="Read (250.00) as a claim for 250.00.")
    range_amount: Maybe[Literal["each", "shared"]] = Field(
        None, description="Whether the amount of a range of bills is for each, or shared equally."
    )
    accept_total: Flag = Field(
        False, description="Go on although a total in the file disagrees with its rows."
    )
    amounts_in: Maybe[Literal["dollars", "cents"]] = Field(
        None,
        description="Whether 00062500 is 62,500.00 or 625.00. Without it, such a file is refused.",
    )

    @property
    def choices(self) -> "Layout":
        """Without the other fields of a request that holds a layout."""
        return Layout.model_construct(**{name: getattr(self, name) for name in Layout.model_fields})


class ColumnSummary(View):
    """A column of the file."""

    heading: str = Field(description="As a layout's `columns` takes it.")
    field: str | None = Field(description="What it is read as, or null if it is not read.")
    example: str = Field("", description="The start of its first value.")


class SheetSummary(View):
    """What was made of one sheet. Only the one that is read has a count and a total."""

    name: str | None = Field(description="Null for a text file.")
    read: bool = Field(False, description="Whether its rows could be read.")
    heading_row: int | None = Field(None, description="The row that holds the headings.")
    columns: tuple[ColumnSummary, ...] = Field((), description="Those that have a heading.")
    values: dict[str, str] = Field(
        default_factory=dict,
        description="By field, what every row is given: from above the table, or by the layout.",
    )
    lacking: tuple[str, ...] = Field((), description="The fields that are still needed.")
    count: int | None = Field(None, description="Its records, with or without errors.")
    total: Amount | None = Field(None, description="The sum of the amounts that could be read.")


class PreviewRow(View):
    """A row as it will be read."""

    row: int = Field(description="As a spreadsheet program numbers it.")
    values: dict[str, str] = Field(description="By field. A cell that is blank or bad has none.")


class Preview(View):
    """How a file will be read. Its faults are in the import's `errors`."""

    ready: bool = Field(description="Whether the import can be confirmed.")
    sheet: SheetSummary = Field(description="The sheet that is read, or the likeliest.")
    sheet_names: tuple[str, ...] = Field(description="Of every sheet in the workbook.")
    fields: tuple[str, ...] = Field(description="All that a column can be read as.")
    rows: tuple[PreviewRow, ...] = Field((), description="The first ten.")
    with_errors: int = Field(0, description="Records that will be rejected on sight.")
    total_disagrees: bool = Field(False, description="Whether a total differs from its rows.")


class SavedLayoutView(View):
    """A layout that is used again for any file with the same headings."""

    id: str = Field(description="Its id.")
    name: str = Field(description="What it was saved as.")
    kind: str = Field(description="The kind of import that it is for.")
    headings: tuple[str, ...] = Field(description="By which a file is recognized.")
    layout: Layout = Field(description="The choices that were saved.")
    saved_by: str = Field(description="Who saved it.")
    saved_at: datetime = Field(description="When.")
