"""Tariffs and rate indexes that finance keeps in the table.

The company's record names the catalog in force, and the catalog names each text. Neither ever
changes, so a container reads each once, and still learns of an approval with its very next step.
"""

from functools import lru_cache
from hashlib import sha256
from typing import Literal, TypeVar

from pydantic import Field

from tariffdesk.store.records import Key, Part, Record, join
from tariffdesk.store.retrying import until_whole
from tariffdesk.store.transaction import Transaction

R = TypeVar("R", bound=Record)
Subject = Literal["tariff", "index"]


def digest_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:32]


class Document(Record):
    """A tariff's TOML, or an index's values as JSON."""

    kind = "document"
    keyed_by = ("digest",)

    digest: str
    text: str

    @staticmethod
    def at(digest: str) -> Key:
        return Key(join("DOCUMENT", digest), "DOCUMENT")


class Entry(Part):
    """The version that is in force, and its document."""

    version: int
    digest: str


class TariffEntry(Entry):
    """With what lists show, so that they need not read every tariff."""

    name: str
    time_zone: str
    has_payment_terms: bool
    private: bool = False
    audits: tuple[str, ...] = ()
    indexes: tuple[str, ...] = ()
    # Of the deployed file with this id, as it was at the approval.
    file_digest: str | None = None


class Catalog(Record):
    kind = "catalog"

    id: str = ""
    tariffs: dict[str, TariffEntry] = Field(default_factory=dict)
    indexes: dict[str, Entry] = Field(default_factory=dict)

    @staticmethod
    def at(catalog_id: str) -> Key:
        return Key(join("CATALOG", catalog_id), "CATALOG")

    def __hash__(self) -> int:
        return hash(self.id)

    @property
    def index_digests(self) -> dict[str, str]:
        return {name: entry.digest for name, entry in self.indexes.items()}


def _committed(kind: type[R], key: Key) -> R:
    """A read can see one part of a commit a moment before the rest."""
    return until_whole(lambda: Transaction().get(kind, key), tries=6)


@lru_cache(maxsize=4)
def read_catalog(catalog_id: str | None) -> Catalog:
    return _committed(Catalog, Catalog.at(catalog_id)) if catalog_id else Catalog()


@lru_cache(maxsize=128)
def read_text(digest: str) -> str:
    return _committed(Document, Document.at(digest)).text


def text_in(tx: Transaction, digest: str) -> str:
    """Return a document's text, even if this transaction has yet to commit the document."""
    written = tx.written(Document.at(digest))
    return written.text if isinstance(written, Document) else read_text(digest)


def store_text(tx: Transaction, text: str) -> str:
    """Store a text unless it is on file, and return its digest."""
    document = Document(digest=digest_of(text), text=text)
    if tx.get(Document, document.key) is None:
        tx.put(document)
    return document.digest
