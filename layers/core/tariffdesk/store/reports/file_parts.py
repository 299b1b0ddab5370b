"""Files that are kept in the table, since the bucket would drop them in time."""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from tariffdesk.store.reading import get_many, under
from tariffdesk.store.records import Key, Record, join
from tariffdesk.store.retrying import patiently
from tariffdesk.store.transaction import Transaction

# In base64, and written in a transaction, a part takes 652 of a partition's 1,000 units a second.
PART_BYTES = 250_000
PARTS_A_READ = 10
PAUSES_WHEN_BUSY = (0.1, 0.5, 1, 2, 4)


class FilePart(Record):
    kind = "file_part"

    file_id: str
    number: int
    base64: str
    until: datetime | None = None
    # How many parts the file has, each in a partition of its own. An earlier release left this
    # out, and kept all of a file's parts in one partition.
    parts: int | None = None

    @staticmethod
    def at(file_id: str, number: int) -> Key:
        own = [number] if number else []
        return Key(join("FILE", file_id, *own), f"PART#{number:06}")

    @property
    def key(self) -> Key:
        key = self.at(self.file_id, self.number)
        return key if self.parts else Key(join("FILE", self.file_id), key.sk)

    def expires_at(self) -> datetime | None:
        return self.until


def write_file(
    file_id: str, data: bytes, until: datetime | None = None, owner: Record | None = None
) -> None:
    """Stores a file over any that has this id. A part that is throttled is tried again alone.

    It raises LostRaceError once `owner` has changed, so a worker that was overtaken stops writing.
    """

    def put(part: FilePart) -> None:
        (tx := Transaction()).overwrite(part)
        if owner:
            tx.expect(owner.key, owner.revision)
        tx.commit()

    starts = range(0, len(data), PART_BYTES)
    for number, start in enumerate(starts):
        text = b64encode(data[start : start + PART_BYTES]).decode()
        part = FilePart(file_id=file_id, number=number, base64=text, until=until, parts=len(starts))
        patiently(partial(put, part), PAUSES_WHEN_BUSY)


def _pieces(file_id: str) -> Iterator[bytes]:
    first = list(under(FilePart, Key(join("FILE", file_id), "PART#")))
    yield from (b64decode(part.base64) for part in first)
    count = first[0].parts if first else None
    keys = [FilePart.at(file_id, number) for number in range(1, count or 0)]
    for start in range(0, len(keys), PARTS_A_READ):
        found = get_many(some := keys[start : start + PARTS_A_READ])
        parts = (found.get(key) for key in some)
        yield from (b64decode(part.base64) for part in parts if isinstance(part, FilePart))


def read_file(file_id: str) -> bytes:
    return b"".join(_pieces(file_id))


def _tagged(value: Decimal | date) -> list[str]:
    return ["money" if isinstance(value, Decimal) else "date", str(value)]


def _untagged(kind: str, text: str) -> Decimal | date:
    return Decimal(text) if kind == "money" else date.fromisoformat(text)


def pack_rows(rows: Iterable[dict[str, Any]]) -> bytes:
    """Returns the rows as compressed lines of JSON, which `read_rows` can read back."""
    encode, packer = json.JSONEncoder(default=_tagged).encode, zlib.compressobj(3)
    packed = b"".join([packer.compress(f"{encode(row)}\n".encode()) for row in rows])
    return packed + packer.flush()


def read_rows(file_id: str) -> Iterator[dict[str, Any]]:
    """A file that lacks a part fails its check sum, so rows are never lost unnoticed."""
    unpacker, rest = zlib.decompressobj(), b""
    for piece in _pieces(file_id):
        *lines, rest = (rest + unpacker.decompress(piece)).split(b"\n")
        for row in map(json.loads, lines):
            yield {name: _untagged(*v) if type(v) is list else v for name, v in row.items()}
    if not unpacker.eof:
        raise zlib.error(f"the file {file_id} is not whole")
