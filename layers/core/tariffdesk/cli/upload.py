"""Uploads a spreadsheet, and waits for it to be imported."""

import json
import re
import sys
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import requests
from tqdm import tqdm

from tariffdesk.cli import remote
from tariffdesk.cli.spreadsheets import (
    KINDS,
    add_file_arguments,
    add_layout_arguments,
    contents,
    counted,
    layout_of,
)
from tariffdesk.rules.errors import RefusalError
from tariffdesk.sheets.limits import check_size

# With no progress for this long, the service is asked to restart the work.
QUIET_SECONDS = 35
ERRORS_PRINTED = 20


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    add_file_arguments(parser)
    remote.add_arguments(parser)
    add_layout_arguments(parser)
    parser.add_argument("--save-layout", metavar="NAME", help="use it again for the same headings")
    parser.add_argument("--dry-run", action="store_true", help="say what would land; store nothing")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: Namespace) -> int:
    data = contents(args.file)
    check_size(len(data))
    service = remote.Remote(args)
    name = "".join(filter(str.isprintable, Path(args.file).name))[:200]
    asked = {"kind": args.kind, "dry_run": args.dry_run, "filename": name}
    # Defaults are left out, which a service of an earlier release would refuse.
    asked |= layout_of(args).model_dump(exclude_defaults=True)
    if layout_name := getattr(args, "save_layout", None):
        asked["save_layout"] = layout_name
    job = service.call("POST", "/imports", asked)
    _send(job["upload"], data)
    path = f"/imports/{job['id']}"
    service.call("POST", f"{path}/start")
    try:
        job = _wait(service, path, args.kind)
    except (KeyboardInterrupt, RefusalError):
        print(f"The import goes on without us: GET {service.base}{path}", file=sys.stderr)
        raise
    saved = None
    if job["has_rejects"] and (saved := args.rejects or _beside(args)):
        try:
            with saved.open("wb") as file:
                service.download(f"{path}/rejects", file)
        except (OSError, RefusalError) as error:
            print(f"tariffdesk: the rejected rows were not saved: {error}", file=sys.stderr)
            saved = None
    if args.json:
        print(json.dumps(job))
    else:
        print("\n".join(_summary(args.file, job, saved)))
    return 0 if job["status"] == "done" and not job["failed"] else 1


def _send(form: dict[str, Any], data: bytes) -> None:
    try:
        sent = {"file": ("upload", data)}
        requests.post(form["url"], form["fields"], files=sent, timeout=300).raise_for_status()
    except requests.RequestException:
        raise RefusalError("the file could not be uploaded, and nothing was imported") from None


def _wait(service: remote.Remote, path: str, kind: str) -> dict[str, Any]:
    moved_at = time.monotonic()
    with tqdm(unit=f" {kind}", disable=None, leave=False) as bar:
        done = 0
        for job in service.watch(path):
            if job["status"] not in ("queued", "running"):
                break
            bar.total = job["total"]
            bar.update(job["processed"] - done)
            if job["processed"] > done:
                done, moved_at = job["processed"], time.monotonic()
            elif time.monotonic() > moved_at + QUIET_SECONDS:
                service.call("POST", f"{path}/start")
                moved_at = time.monotonic()
    return job


def _beside(args: Namespace) -> Path | None:
    """Return a free name for the rejected rows, beside the file sent. --json needs --rejects."""
    if args.json or args.file == "-":
        return None
    sent = Path(args.file)
    stem = re.sub(r"-rejected(-\d+)?$", "", sent.stem)
    names = (f"{stem}-rejected{f'-{n}' if n > 1 else ''}.xlsx" for n in range(1, 1000))
    return next((path for name in names if not (path := sent.with_name(name)).exists()), None)


def _summary(name: str, job: dict[str, Any], saved: Path | None) -> list[str]:
    lines = []
    for error in job["errors"][:ERRORS_PRINTED]:
        place = ", ".join(filter(None, [error["row"] and f"row {error['row']}", error["column"]]))
        lines.append(": ".join(filter(None, [name, place, error["message"]])))
    if len(job["errors"]) > ERRORS_PRINTED:
        lines.append(f"{name}: and more.")
    for each in job.get("mismatches", ()):
        lines.append(f"{name}: row {each['row']}: recorded, but: {each['message']}")
    for claim in job.get("incomplete_claims", ()):
        why = "; ".join(each["message"] for each in claim["missing"])
        which = claim["reference"] or claim["number"] or "the claim"
        lines.append(f"{name}: row {claim['row']}: {which} is incomplete: {why}")
    lines += [f"{name}: {note}" for note in job["notes"]]
    if job["status"] == "failed" and not job["processed"]:
        return [*lines, "Nothing was imported."]
    created = "would be created" if job["dry_run"] else "created"
    lacking = f" ({job['incomplete']:,} incomplete)" if job["incomplete"] else ""
    mended = f"{job['mended']:,} mended, " if job.get("mended") else ""
    lines.append(
        f"{counted(job['created'], job['kind'])} {created}{lacking}, {mended}"
        f"{counted(job['duplicates'], 'duplicates')}, {job['failed']:,} failed."
    )
    if bills := job.get("bills_created"):
        lines.append(f"Not on file, and {created} from the lines: {counted(bills, 'bills')}.")
    for change_id in job.get("change_ids", ()):
        lines.append(f"The tariff change {change_id} waits for an approver.")
    if job.get("batch_id") and job["created"]:
        lines.append(f"They are the batch {job['batch_id']}. Follow or approve it in the console.")
    if job["status"] == "stalled":
        lines.append("The service stopped on a fault of its own. Send the file again later.")
    if job.get("incomplete_claims"):
        lines.append("To complete a claim, correct its rows and import the file again.")
    if saved and job["dry_run"]:
        lines.append(f"Nothing was stored. The bad rows are in {saved}; mend them in {name}.")
    elif saved:
        lines.append(f"Mend the rows in {saved}, and import that file.")
    return lines
