"""Reads the table items of a stored sample."""

import json
import zlib
from base64 import b64decode
from importlib import import_module
from pkgutil import walk_packages

from tariffdesk import store
from tariffdesk.local.journal import Journal
from tariffdesk.store.records import Record
from tests.app import aws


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
    """Every kind of item, but for those that only stand for others."""
    for module in walk_packages(store.__path__, f"{store.__name__}."):
        import_module(module.name)
    return {*Record.kinds, "tally"} - {"job", "delivery", "batch_page", "bill_batch", "bill_line"}
