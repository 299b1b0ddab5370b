"""Downloads a report."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import get_args

from tariffdesk.cli import remote
from tariffdesk.cli.spreadsheets import counted
from tariffdesk.rules.errors import RefusalError
from tariffdesk.schemas.reports import Format, ReportQuery
from tariffdesk.workflow.reports.output import REPORTS

FORMATS = get_args(Format)
FILTERS = {name: each for name, each in ReportQuery.model_fields.items() if name != "format"}
_SHORT_FLAGS = {"date_from": "from", "date_to": "to", "account_number": "account"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("report", choices=REPORTS, metavar="REPORT", help=", ".join(REPORTS))
    remote.add_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: print it")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--format", choices=FORMATS, help="default: by FILE's ending, or csv")
    form.add_argument("--json", action="store_const", const="json", dest="format")
    for name, field in FILTERS.items():
        flag = _SHORT_FLAGS.get(name, name.replace("_", "-"))
        takers = [report.name for report in REPORTS.values() if name in report.parameters]
        about = f"{field.description} For {', '.join(takers)}."
        parser.add_argument(f"--{flag}", dest=name, metavar="VALUE", help=about)


def run(args: Namespace) -> int:
    ending = args.output.suffix.lower().lstrip(".") if args.output else ""
    if ending == "xls" and not args.format:
        raise RefusalError("workbooks are written as .xlsx, not .xls")
    form = args.format or (ending if ending in FORMATS else "csv")
    if form == "xlsx" and not args.output and sys.stdout.isatty():
        raise RefusalError("a workbook needs a file: give --output")
    service = remote.Remote(args)
    asked = {"report": args.report, "format": form} | {
        k: v for k in FILTERS if (v := vars(args)[k])
    }
    path = f"/exports/{service.call('POST', '/exports', asked)['id']}"
    job = next(job for job in service.watch(path) if job["status"] not in ("queued", "running"))
    if job["status"] != "done":
        raise RefusalError(job["problem"] or "the service could not make the report")
    # Fetched whole first, so that a broken download never replaces last month's file.
    with TemporaryFile() as fetched:
        remote.fetch(job["url"], fetched)
        fetched.seek(0)
        if not args.output:
            copyfileobj(fetched, sys.stdout.buffer)
            return 0
        with args.output.open("wb") as file:
            copyfileobj(fetched, file)
    print(f"Wrote {counted(job['rows'], 'rows')} to {args.output}.")
    return 0
