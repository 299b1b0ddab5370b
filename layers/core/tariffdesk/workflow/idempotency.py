"""Idempotency keys: a request that is sent twice takes effect once."""

import re
from collections.abc import Callable
from hashlib import sha256

from tariffdesk.rules.errors import RefusalError, invalid
from tariffdesk.store.idempotency import IdempotencyRecord
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError

LONGEST_KEY = 255
# No record keeps a program's secret, so a repeat is answered with null in its place.
_SECRET = re.compile(r'(?<=[{,]"client_secret":)"[^"]*"')


def once(context: Context, key: str, request: str, act: Callable[[], str]) -> str:
    """Acts once for a key, and gives a repeat the first answer.

    The key commits with the step. It is looked for only if the step fails or is raced, so a first
    request pays for no read.
    """
    if not (0 < len(key) <= LONGEST_KEY and key.isascii() and key.isprintable()):
        raise invalid("Idempotency-Key", f"must be 1 to {LONGEST_KEY} printable ASCII characters")
    fingerprint = sha256(request.encode(errors="surrogatepass")).hexdigest()
    # A person's role or carrier can change, and an old answer must not follow them there.
    caller = f"{context.actor.id} {context.actor.carrier or ''}"
    tried = False

    def first_answer() -> str | None:
        first = context.tx.get(IdempotencyRecord, IdempotencyRecord.at(caller, key))
        if first and first.fingerprint != fingerprint:
            raise invalid("Idempotency-Key", "was already used for another request")
        return first.answer if first else None

    def attempt() -> str:
        nonlocal tried
        if tried and (answer := first_answer()) is not None:
            return answer
        tried = True
        answer = act()
        kept = _SECRET.sub("null", answer)
        context.tx.put(
            IdempotencyRecord(
                caller=caller, idempotency_key=key, fingerprint=fingerprint, answer=kept
            )
        )
        return answer

    context.idempotency_record = IdempotencyRecord.at(caller, key)
    try:
        return context.atomically(attempt)
    except RefusalError:
        if (answer := context.atomically(first_answer)) is None:
            raise
        return answer


def must_be_no_repeat(context: Context) -> None:
    """Stop a repeat before it acts outside the table. `once` then gives it the first answer."""
    if (key := context.idempotency_record) and context.tx.get(IdempotencyRecord, key):
        raise ConflictError("This request was taken already.")
