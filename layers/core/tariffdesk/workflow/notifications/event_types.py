"""The types of event that a webhook can ask for."""

from collections.abc import Mapping, Sequence

from tariffdesk.rules.errors import Fault, InvalidError

_STEPS = {
    "claim": "filed amended matched unmatched information_requested commented evidence_added "
    "resolved resolution_undone restated withdrawn escalated reopened accepted reminder",
    "bill": "created corrected repriced accrued voided replaced",
    "payment": "recorded returned corrected moved unapplied",
    "remittance": "recorded applied returned corrected voided refunded refund_voided",
    "refund": "recorded voided",
    "waiver": "posted voided",
    "dispute": "filed escalated",
    "batch": "resolved",
    "collection_notice": "sent withdrawn",
    "import": "finished",
    "login": "added",
    "webhook": "ping",
}
# Only the company sees these.
_INTERNAL_STEPS = {
    "account": "created corrected",
    "approval": "requested granted sent_back",
    "batch": "proposed revised agreement_added approved sent_back posted",
    "bill": "lines_loaded invoice_attached repricing_proposed",
    "billing_run": "sent reported",
    "circuit": "added corrected",
    "claim": "assigned proposed sent_back overdue escalation_due audit_confirmed",
    "client": "registered secret_replaced removed",
    "cutover": "started finished",
    "period": "closed",
    "settings": "changed",
    "tariff": "changed index_changed",
    "write_off": "posted voided",
}


def _types(families: Mapping[str, str]) -> frozenset[str]:
    return frozenset(
        f"{family}.{step}" for family, steps in families.items() for step in [*steps.split(), "*"]
    )


CARRIER_TYPES = _types(_STEPS)
FEED_TYPES = CARRIER_TYPES | _types(_INTERNAL_STEPS)


def check_types(types: Sequence[str], *, for_feed: bool = False) -> None:
    """A webhook with a misspelt type would stay silent, and nobody would know why."""
    who, known = ("feeds", FEED_TYPES) if for_feed else ("carriers", CARRIER_TYPES)
    message = f"is not a type that {who} are sent, such as claim.resolved or claim.*"
    if unknown := [index for index, each in enumerate(types) if each not in known]:
        raise InvalidError(Fault(f"types[{index}]", message) for index in unknown)
