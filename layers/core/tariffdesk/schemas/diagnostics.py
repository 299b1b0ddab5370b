"""What a stack can see of its own working."""

from datetime import datetime

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.history import Role


class Probe(View):
    name: str
    answers: bool
    # An index does not answer while DynamoDB is filling it, which is no fault.
    building: bool


class Backlog(View):
    """Work that should have been done by now. Only the oldest few hundred are counted."""

    late: int
    since: datetime | None


class Diagnostics(View):
    version: str
    # Whether the sweep has still to go over the records that an earlier release stored.
    migrating: bool
    caller: str
    role: Role
    own_tariffs: list[str]
    # Stored tariffs whose deployed file has changed since their approval, to no effect.
    ignored_files: list[str]
    indexes: list[Probe]
    buckets: list[Probe]
    # Each is null if it cannot be read.
    sweep: Backlog | None
    events: Backlog | None
    jobs: Backlog | None
    deliveries: Backlog | None
