"""Checks a local stack, or a deployed table, against its own facts."""

import json
import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from tariffdesk.rules.errors import RefusalError
from tariffdesk.store.errors import BusyError, TableError
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.roles import SYSTEM


def configure(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--data", type=Path, metavar="DIR", help="a running local stack's folder")
    where.add_argument("--table", metavar="NAME", help="a table on AWS, with your own credentials")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> int:
    if args.data:
        from tariffdesk.local.folder import running

        os.environ.pop("AWS_PROFILE", None)
        os.environ.update(running(args.data).environment)
    else:
        os.environ["TABLE_NAME"] = args.table
    try:
        verdict = verify(Context(SYSTEM))
    except BusyError:
        raise RefusalError("the table stayed too busy, so the check did not finish") from None
    except TableError as error:
        raise RefusalError(f"the table cannot be read: {error}") from None
    if args.json:
        print(json.dumps(asdict(verdict)))
    else:
        for each in verdict.differences:
            where = " ".join(filter(None, (each.bill_id, each.claim_number or each.claim_id)))
            print(f"{where}: {each.what}: stored {each.stored}, recomputed {each.recomputed}")
        for case in verdict.to_review:
            print(f"{case.about}: to review: {case.text}")
        for bill_id in verdict.pending:
            print(f"{bill_id}: a true-up is under way, so its ledger was not checked")
        checked = f"Bills: {verdict.bills}. Settlements: {verdict.settlements}."
        print(f"{checked} Differences: {len(verdict.differences)}.")
    return 1 if verdict.differences else 0
