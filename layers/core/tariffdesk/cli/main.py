"""Finds the command and runs it. Only that command's module is imported."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from tariffdesk import __version__
from tariffdesk.rules.errors import ExplainedError

# Each module has configure(parser) and run(args), which returns the exit status.
COMMANDS = {
    "quote": ("quote", "settle one case (JSON) or many (JSON Lines) offline"),
    "audit": ("audit", "work out what the tariff supports for an outage or a charge"),
    "serve": ("serve", "run the whole stack on this machine"),
    "token": ("token", "print a bearer token for the API"),
    "first-admin": ("first_admin", "create the first admin of a stack"),
    "check": ("check", "read a spreadsheet offline and report its errors"),
    "template": ("template", "write a blank spreadsheet to fill in"),
    "import": ("upload", "upload accounts, bills, payments, claims or resolutions, and wait"),
    "report": ("report", "download a report"),
    "doctor": ("doctor", "check that a running stack works, and change nothing"),
    "verify": ("verify", "recompute every settlement and ledger from the stored facts"),
    "restore": ("restore", "restore a table on AWS as it was at a moment, to a new table"),
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="tariffdesk", description="Access-billing disputes, settled to the cent."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"tariffdesk.cli.{module_name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    try:
        return int(args.run(args))
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ExplainedError, OSError) as error:
        print(f"tariffdesk: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
