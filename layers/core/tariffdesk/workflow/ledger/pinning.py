"""Keeps a bill on the terms under which it was settled, whatever happens to the tariff.

The indexes that those terms follow are not pinned: a bill always takes their latest values. So that
a figure can still be reproduced, a digest names the text and then each index's values, joined by +.
"""

import json
from collections.abc import Mapping
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from tariffdesk.rules.deadlines import due_date
from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.terms import Tariff
from tariffdesk.store.billing.bills import Bill, Terms
from tariffdesk.store.tariffs.tariffs import read_text
from tariffdesk.tariffs.loader import read_document, read_tariff
from tariffdesk.workflow.catalog import read_index
from tariffdesk.workflow.context import Context


class Pinned(NamedTuple):
    tariff: Tariff
    digest: str
    text: str


def text_digest(digest: str) -> str:
    """Return the part of a digest that names the tariff's text, without its indexes' values."""
    return digest.partition("+")[0]


@lru_cache(maxsize=64)
def _digest(text: str) -> str:
    """Digest the payment terms alone, so that a new comment or audit rate outdates no bill."""
    document = read_document(text, "terms")
    document.pop("audits", None)
    document.pop("private", None)
    document.pop("discontinuance", None)
    readings = document.pop("readings", {}).items()
    settings = {name: reading["chosen"] for name, reading in readings if _sets_terms(reading)}
    canonical = json.dumps([document, settings], sort_keys=True, default=str)
    return sha256(canonical.encode()).hexdigest()[:32]


def _sets_terms(reading: dict[str, list[str]]) -> bool:
    return any(
        not path.startswith(("audits", "discontinuance")) for path in reading.get("sets", [])
    )


def on_file(context: Context, tariff_id: str) -> Pinned:
    file = context.tariffs.file(tariff_id)
    return with_indexes(context, Pinned(file.tariff, _digest(file.text), file.text))


def from_text(context: Context, text: str) -> Pinned:
    """Return the terms as they would be if this text were on file."""
    return with_indexes(context, _read(_digest(text), text))


def with_indexes(context: Context, terms: Pinned, other: Mapping[str, str] | None = None) -> Pinned:
    """Return the same terms with the index values in force, or with `other` values by name."""
    if not terms.tariff.indexes:
        return terms
    kept = {**context.catalog.index_digests, **(other or {})}
    followed = [kept[name] for name in sorted(terms.tariff.indexes) if name in kept]
    return _read("+".join([text_digest(terms.digest), *followed]), terms.text)


def current(context: Context, bill: Bill) -> Pinned | None:
    """Return the tariff now in force, unless it is gone or no longer covers the bill."""
    try:
        terms = on_file(context, bill.tariff)
        if text_digest(terms.digest) != text_digest(bill.terms):
            due_date(terms.tariff, bill.facts)
    except InvalidError:
        return None
    return terms


@lru_cache(maxsize=64)
def _read(digest: str, text: str) -> Pinned:
    indexes = dict(read_index(read_text(each)) for each in digest.split("+")[1:])
    return Pinned(read_tariff(text, f"terms {digest}", indexes=indexes), digest, text)


def by_digest(context: Context, digest: str) -> Pinned:
    stored = context.tx.get(Terms, Terms.at(text_digest(digest)))
    if stored is None:
        raise LookupError(f"the terms {digest} are not in the table")
    return _read(digest, stored.text)


def is_settled(bill: Bill) -> bool:
    return bool(bill.entries or bill.decided)


def terms_of(context: Context, bill: Bill) -> Pinned:
    """A bill follows its tariff until something on it is settled or posted."""
    terms = current(context, bill)
    if terms and (text_digest(terms.digest) == text_digest(bill.terms) or not is_settled(bill)):
        return terms
    return with_indexes(context, by_digest(context, bill.terms))


def store_terms(context: Context, terms: Pinned) -> None:
    digest = text_digest(terms.digest)
    if context.tx.get(Terms, Terms.at(digest)) is None:
        context.tx.put(Terms(digest=digest, text=terms.text))
