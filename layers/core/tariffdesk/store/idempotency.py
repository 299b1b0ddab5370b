from tariffdesk.store.records import Key, Record, join


class IdempotencyRecord(Record):
    """The first answer to an idempotency key. It never expires, because money rests on it."""

    kind = "receipt"
    keyed_by = ("caller", "idempotency_key")

    caller: str
    idempotency_key: str
    fingerprint: str
    answer: str

    @staticmethod
    def at(caller: str, idempotency_key: str) -> Key:
        return Key(join("RECEIPT", caller, idempotency_key), "RECEIPT")
