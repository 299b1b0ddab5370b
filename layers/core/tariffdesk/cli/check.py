"""Reads a spreadsheet offline, and reports what an import would refuse on sight."""

import json
import sys
from argparse import ArgumentParser, Namespace
from decimal import Decimal
from pathlib import Path

from tariffdesk.cli.spreadsheets import (
    KINDS,
    add_file_arguments,
    add_layout_arguments,
    contents,
    counted,
    layout_of,
)
from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.sheet_rows import DisputeRow
from tariffdesk.sheets.reading import Reading, file_error
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.rejects import write_rejects
from tariffdesk.sheets.table import CellError
from tariffdesk.sheets.values.text import tariff_names


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the request bodies and errors")
    parser.add_argument("--kind", choices=KINDS, default="claims", help="default: claims")
    parser.add_argument("--tariffs", type=Path, metavar="DIR", help="know these tariffs' names too")
    add_layout_arguments(parser)


def run(args: Namespace) -> int:
    try:
        folder = getattr(args, "tariffs", None)
        reading = Reading(
            contents(args.file),
            args.kind,
            layout=layout_of(args),
            tariffs=tariff_names(folder) if folder else None,
            with_disputes=True,
        )
    except InvalidError as error:
        refusal = file_error(error)
        if args.json:
            print(json.dumps({args.kind: [], "errors": [refusal._asdict()]}))
        else:
            print(f"{args.file}: {refusal}")
        return 1
    rejected = _print_json(args.kind, reading) if args.json else _print_report(args, reading)
    if args.rejects and rejected:
        with args.rejects.open("wb") as file:
            write_rejects(file, reading.table, rejected)
    return 1 if rejected else 0


def _errors(rejected: list[Record]) -> list[CellError]:
    return sorted((error for r in rejected for error in r.errors), key=lambda e: e.row or 0)


def _print_json(kind: str, reading: Reading) -> list[Record]:
    for note in reading.notes:
        print(note, file=sys.stderr)
    rejected, disputes, between = [], [], ""
    print(f'{{"{kind}": [', end="")
    for record in reading:
        if record.body is None:
            rejected.append(record)
        elif isinstance(record.shape, DisputeRow):
            disputes.append(record.body)
            print(_about_dispute(record, record.shape), file=sys.stderr)
        else:
            print(between + json.dumps(record.body), end="")
            between = ",\n"
    print(f'], "disputes": {json.dumps(disputes)}' if disputes else "]", end="")
    print(f', "errors": {json.dumps([error._asdict() for error in _errors(rejected)])}}}')
    return rejected


def _about_dispute(record: Record, dispute: DisputeRow) -> str:
    bills = record.bills_expected
    return (
        f"Row {record.rows[0].number} disputes ${dispute.amount:,} on each bill from "
        f"{dispute.from_bill_date} to {dispute.to_bill_date}"
        + (f", if the account has just {counted(bills, 'bills')} there." if bills else ".")
    )


def _print_report(args: Namespace, reading: Reading) -> list[Record]:
    rejected, disputes, credited, ready, total = [], [], [], 0, ZERO
    for record in reading:
        if record.body is None:
            rejected.append(record)
        elif isinstance(record.shape, DisputeRow):
            disputes.append(_about_dispute(record, record.shape))
        elif (amount := Decimal(record.body.get("amount", 0))) < 0 and args.kind == "bills":
            credited.append(-amount)
        else:
            ready, total = ready + 1, total + amount
    for line in [*_errors(rejected), *reading.notes, *disputes]:
        print(f"{args.file}: {line}")
    parts = [
        f"{counted(ready, args.kind)} ready" + (f" for ${total:,}" if total else ""),
        *([f"{counted(len(credited), 'credits')} for ${sum(credited):,}"] if credited else []),
        *([f"{counted(len(disputes), 'disputes')} over a range of bills"] if disputes else []),
        f"{len(rejected):,} with errors",
    ]
    print(f"{counted(reading.row_count, 'rows')} read: {', '.join(parts)}.")
    return rejected
