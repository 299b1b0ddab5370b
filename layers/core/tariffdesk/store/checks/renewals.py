"""The claims whose stored verdicts a request had no time to renew."""

from typing import Literal

from tariffdesk.store.jobs import Job


class VerdictRenewal(Job):
    kind = "verdicts"

    status: Literal["running", "done"]
    claim_ids: tuple[str, ...]
