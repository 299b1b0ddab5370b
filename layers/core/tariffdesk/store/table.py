"""The one table, as PynamoDB sees it. docs/storage.md lists its main keys."""

import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from pkgutil import walk_packages
from typing import Any

from botocore.exceptions import BotoCoreError, HTTPClientError
from botocore.exceptions import ConnectionError as ConnectionFailure
from pynamodb.attributes import BinaryAttribute, NumberAttribute, UnicodeAttribute
from pynamodb.connection import Connection
from pynamodb.exceptions import PynamoDBException, TransactWriteError
from pynamodb.indexes import GlobalSecondaryIndex, KeysOnlyProjection
from pynamodb.models import Model

from tariffdesk import store
from tariffdesk.rules.errors import invalid
from tariffdesk.store.errors import (
    BusyError,
    IndexNotReadyError,
    LostRaceError,
    NewerFormatError,
    TableError,
)
from tariffdesk.store.records import FORMAT, Key, Record, instant, shard_of

PACK_ABOVE = 4000
LARGEST_ITEM = 380_000
_RACES = {"ConditionalCheckFailed", "TransactionConflict"}
_THROTTLES = {"ThrottlingError", "ProvisionedThroughputExceeded"}
_PASSING = {
    "InternalServerError",
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "ServiceUnavailable",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
}


def _index(name: str) -> Any:
    members = {
        "Meta": type("Meta", (), {"index_name": name, "projection": KeysOnlyProjection()}),
        f"{name}_pk": UnicodeAttribute(hash_key=True),
        f"{name}_sk": UnicodeAttribute(range_key=True),
    }
    return type(name, (GlobalSecondaryIndex,), members)()


def _index_key() -> tuple[UnicodeAttribute, UnicodeAttribute]:
    return UnicodeAttribute(null=True), UnicodeAttribute(null=True)


class Item(Model):
    class Meta:
        table_name = ""
        # All tries of one call must end inside API Gateway's 30 seconds.
        connect_timeout_seconds = 2
        read_timeout_seconds = 8
        max_retry_attempts = 2
        # The parts of a page are read side by side, and so are the shards of each list.
        max_pool_connections = 32

    pk = UnicodeAttribute(hash_key=True)
    sk = UnicodeAttribute(range_key=True)
    kind = UnicodeAttribute()
    format = NumberAttribute()
    revision = NumberAttribute(null=True)
    # The record as JSON, in which money is text. A long one is packed with zlib instead.
    body = UnicodeAttribute(null=True)
    packed = BinaryAttribute(null=True, legacy_encoding=False)
    expires = NumberAttribute(null=True)

    index1_pk, index1_sk = _index_key()
    index2_pk, index2_sk = _index_key()
    index3_pk, index3_sk = _index_key()
    index4_pk, index4_sk = _index_key()
    index5_pk, index5_sk = _index_key()
    index6_pk, index6_sk = _index_key()
    index7_pk, index7_sk = _index_key()
    index8_pk, index8_sk = _index_key()
    index9_pk, index9_sk = _index_key()
    due_pk, due_sk = _index_key()
    index1, index2, index3, index4 = (_index(f"index{number}") for number in (1, 2, 3, 4))
    index5, index6, index7, index8 = (_index(f"index{number}") for number in (5, 6, 7, 8))
    index9, due = _index("index9"), _index("due")

    def serialize(self, null_check: bool = True) -> dict[str, dict[str, Any]]:
        """Only what is set. Looking at every index key of every item is a tenth of a filing."""
        kinds = self.get_attributes()
        values = self.attribute_values.items()
        return {name: {kinds[name].attr_type: kinds[name].serialize(v)} for name, v in values}


def has_table() -> bool:
    return "TABLE_NAME" in os.environ


def connect() -> Connection:
    return _connect(os.environ["TABLE_NAME"], os.environ.get("AWS_ENDPOINT_URL"))


@lru_cache(maxsize=1)
def _connect(table_name: str, _endpoint: str | None) -> Connection:
    Item.Meta.table_name = table_name
    Item._connection = None
    return Item._get_connection().connection


@contextmanager
def calling() -> Iterator[Connection]:
    """Turns DynamoDB's failures into a lost race, a passing fault, or a lasting one."""
    try:
        yield connect()
    except BotoCoreError as error:
        raise TableError(str(error)) from error
    except PynamoDBException as error:
        reasons = error.cancellation_reasons if isinstance(error, TransactWriteError) else []
        codes = {reason.code for reason in reasons if reason}
        if codes & _RACES:
            raise LostRaceError from error
        if "backfilling global secondary index" in str(error.cause):
            raise IndexNotReadyError(
                "This is not ready yet: DynamoDB is still building an index. Try again later."
            ) from error
        unanswered = isinstance(error.cause, HTTPClientError | ConnectionFailure)
        if unanswered or codes & _THROTTLES or error.cause_response_code in _PASSING:
            raise BusyError("The service is busy. Send the same request again.") from error
        raise TableError(error.msg) from error


def to_item(record: Record) -> Item:
    key = record.key
    values: dict[str, Any] = {"kind": record.kind, "format": FORMAT}
    body = record.__pydantic_serializer__.to_json(record, exclude_defaults=True)
    if len(body) <= PACK_ABOVE:
        values["body"] = body.decode()
    elif len(packed := zlib.compress(body, 3)) <= LARGEST_ITEM:
        values["packed"] = packed
    else:
        raise invalid("", f"the {record.kind} would be too large to store")
    listings = record.listings()
    if due_at := record.due_at():
        listings["due"] = Key(shard_of("DUE", key.pk), f"{instant(due_at)}#{key.pk}#{key.sk}")
    for index, listing in listings.items():
        values[f"{index}_pk"], values[f"{index}_sk"] = listing
    if expires_at := record.expires_at():
        values["expires"] = int(expires_at.timestamp())
    return Item(*key, revision=record.revision + 1, **values)


def size_of(item: Item) -> int:
    """Return an upper bound on the bytes that an item takes of a transaction."""
    values = item.attribute_values.values()
    return 200 + sum(len(v.encode() if isinstance(v, str) else v) for v in values if _is_text(v))


def _is_text(value: object) -> bool:
    return isinstance(value, str | bytes)


def _class_of(kind: str) -> type[Record]:
    if kind not in Record.kinds:
        # Only the sweep and the stream meet kinds that they did not ask for by class.
        for module in walk_packages(store.__path__, f"{store.__name__}."):
            import_module(module.name)
    return Record.kinds[kind]


def to_record(raw: Mapping[str, Mapping[str, Any]]) -> Record:
    """Read a record from an item in DynamoDB's own notation, with binary values as bytes."""
    if (version := int(raw["format"]["N"])) > FORMAT:
        raise NewerFormatError(f"an item has format {version}; this release reads up to {FORMAT}")
    body = zlib.decompress(raw["packed"]["B"]) if "packed" in raw else raw["body"]["S"]
    record = _class_of(raw["kind"]["S"]).model_validate_json(body)
    return record.but(revision=int(raw["revision"]["N"]))
