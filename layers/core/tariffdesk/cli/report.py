"""Downloads a report."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile

from tariffdesk.cli import remote
from tariffdesk.cli.spreadsheets import counted
from tariffdesk.rules.errors import RefusalError

REPORTS = (
    *("open-disputes", "resolutions", "journal", "claim-status"),
    *("aging", "statement", "audit", "billing-run", "roll-forward", "cash-roll-forward"),
)
FORMATS = ("json", "csv", "xlsx")
FILTERS = {
    "month": ("--month", "YYYY-MM", "that month; for open-disputes, as of its end"),
    "period": ("--period", "YYYY-MM", "for journal: the accounting month, not the month posted"),
    "billing_run": ("--billing-run", "ID", "for billing-run"),
    "date_from": ("--from", "DATE", "the period's first day"),
    "date_to": ("--to", "DATE", "the period's last day"),
    "as_of": ("--as-of", "DATE", "for open-disputes, aging and statement; default: today"),
    "known_on": ("--known-on", "DATE", "count what was recorded by this later day too"),
    "carrier": ("--carrier", "ID", None),
    "account_number": ("--account", "NUMBER", None),
    "tariff": ("--tariff", "ID", None),
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("report", choices=REPORTS, metavar="REPORT", help=", ".join(REPORTS))
    remote.add_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: print it")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--format", choices=FORMATS, help="default: by FILE's ending, or csv")
    form.add_argument("--json", action="store_const", const="json", dest="format")
    for name, (flag, value, about) in FILTERS.items():
        parser.add_argument(flag, dest=name, metavar=value, help=about)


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
