"""Reads the table items of a stored sample."""

import json
import re
import zlib
from base64 import b64decode
from importlib import import_module
from pkgutil import walk_packages

from tariffdesk import store
from tariffdesk.local.journal import Journal
from tariffdesk.store.records import Record
from tests.app import aws

NO_LONGER_WRITTEN = {"deposit"}
# A deadline is described for people, in words that a release may improve.
REWORDED = re.compile(r"\.deadlines\[\d+\]\.description$")


def _decoded(item):
    return {name: {"B": b64decode(v["B"])} if "B" in v else v for name, v in item.items()}


def items_in(data):
    """Of a data folder, in DynamoDB's notation."""
    return [_decoded(item) for item in Journal(data / "journal").section("item").values()]


def items_of(path):
    """Of a file with one on each line."""
    return [_decoded(json.loads(line)) for line in path.read_text().splitlines()]


def contents(item):
    body = zlib.decompress(item["packed"]["B"]) if "packed" in item else item["body"]["S"]
    fields = json.loads(body, object_hook=_without_new_totals)
    return item["pk"], item["sk"], item["kind"], item.get("expires"), fields


def _without_new_totals(fields):
    """A settlement's totals have gained a last member, which is empty for earlier ones."""
    totals = fields.get("totals")
    return (
        fields | {"totals": totals[:4]}
        if isinstance(totals, list) and totals[4:] == [[]]
        else fields
    )


def put_items(items):
    for item in items:
        aws("dynamodb").put_item(TableName="tariffdesk", Item=item)


def stored_kinds():
    """Return every kind of item, leaving out those that are only the base of others."""
    for module in walk_packages(store.__path__, f"{store.__name__}."):
        import_module(module.name)
    bases = {
        kind
        for kind, record in Record.kinds.items()
        if any(each.kind != kind for each in record.__subclasses__())
    }
    return {*Record.kinds, "tally"} - bases


def written_kinds():
    return stored_kinds() - NO_LONGER_WRITTEN


def changes(old, new, where=""):
    """Yield each value that an answer has lost or changed. It may have gained fields and notes."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from changes(value, new.get(name, "(absent)"), f"{where}.{name}")
    elif where.endswith((".notes", ".sentences")):
        yield from ((where, note, "(absent)") for note in old if note not in new)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, f"{where}[{at}]")
    elif old != new and not REWORDED.search(where):
        yield where, old, new
