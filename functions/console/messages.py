"""A refusal as a person reads it. Refusals are written for programs, which know codes and ids."""

import re

from console.words import words
from tariffdesk.rules.errors import ExplainedError, as_faults

_PHRASES = {
    "must be true": "must be checked",
    'such as "1250.00"': "such as 1,250.00",
    "filed_on": "the filing date",
    "received_on": "the day it was received",
    "resolved_on": "a resolution date",
    "bill_date": "the bill date",
    "end_offices": "end offices",
    "date_from": "the first day",
    "as_of": "the as-of date",
    "pending_approval": "awaiting approval",
    "awaiting_carrier": "awaiting the carrier",
    "is escalated": "is appealed",
    "be escalated": "be appealed",
    "or escalated": "or appealed",
    "to escalate": "to appeal",
    "late penalty or fee": "late payment charge or fee",
    "since that version was read": "since you opened them",
    "2026-03-02T09:00:00-06:00": "2026-03-02 09:00 -06:00",
    "the remittance": "the payment",
    "The remittance": "The payment",
    "that remittance": "that payment",
    "with applications": "together with lines",
    "only with apply": "only for oldest first",
    "with POST /v1/exports": "as a download",
}
_PHRASE = re.compile(f"({'|'.join(map(re.escape, _PHRASES))})(?! advice)")
_ID = r"[a-z]{3}_[0-9A-Za-z]{16,}"
# Each pattern with what takes its place, in order. Most are pydantic's own sentences.
_REWRITES = (
    (rf"(,? as)? \(?{_ID}\)?", ""),
    (r"Input should be a valid integer[^;]*", "must be a whole number"),
    (r"Input should be a valid (number|decimal)[^;]*", "must be a number"),
    (r"Input should be a valid [^;]*", "is not in the form that this field takes"),
    (r"String should match pattern [^;]*", "is not in the form that this field takes"),
    (r"Input should be '[^;]*", "must be one of the choices"),
    (r"greater than or equal to", "at least"),
    (r"less than or equal to", "at most"),
    (r" after validation, not \d+", ""),
    (r"\b(Input|String|Tuple|List|Decimal input|Value|Dictionary) should", "must"),
)


def is_id(value: object) -> bool:
    return bool(re.fullmatch(_ID, str(value)))


def plainer(message: object) -> str:
    text = str(message)
    for pattern, plain in _REWRITES:
        text = re.sub(pattern, plain, text)
    text = re.sub(r"must be one of [^;]*", lambda found: found[0].replace("_", " "), text)
    return _PHRASE.sub(lambda found: _PHRASES[found[0]], text)


def path_in_words(path: str) -> str:
    """`items[0].amount` becomes "Items 1, amount"."""
    numbered = re.sub(r"\[(\d+)\]", lambda at: f" {int(at[1]) + 1}", path)
    return words(numbered.replace(".", ", "))


def refusal_in_words(error: ExplainedError) -> str:
    said = (f"{path_in_words(path)} {plainer(text)}".strip() for path, text in as_faults(error))
    return "; ".join(said)
