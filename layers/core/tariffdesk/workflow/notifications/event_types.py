"""The types of event that a carrier's webhook can ask for."""

from collections.abc import Sequence

from tariffdesk.rules.errors import Fault, InvalidError

_STEPS = {
    "claim": "filed amended matched unmatched information_requested commented evidence_added "
    "resolved resolution_undone restated withdrawn escalated reopened accepted reminder",
    "bill": "created corrected repriced accrued voided replaced",
    "payment": "recorded returned corrected moved unapplied",
    "remittance": "recorded applied returned corrected voided refunded refund_voided",
    "refund": "recorded voided",
    "waiver": "posted voided",
    "dispute": "filed",
    "batch": "resolved",
    "import": "finished",
    "login": "added",
    "webhook": "ping",
}
CARRIER_TYPES = frozenset(
    f"{family}.{step}" for family, steps in _STEPS.items() for step in [*steps.split(), "*"]
)


def check_types(types: Sequence[str]) -> None:
    """A webhook with a misspelt type would stay silent, and nobody would know why."""
    message = "is not a type that carriers are sent, such as claim.resolved or claim.*"
    unknown = [index for index, each in enumerate(types) if each not in CARRIER_TYPES]
    if unknown:
        raise InvalidError(Fault(f"types[{index}]", message) for index in unknown)
