"""How far the table's records have been brought up to this release's format."""

from datetime import datetime

from tariffdesk.store.reading import get_many
from tariffdesk.store.records import MIGRATED_TO, Key, Record


class Upgrade(Record):
    kind = "upgrade"
    keyed_by = ("to_format",)

    to_format: int
    # The passes that are over.
    passes: tuple[str, ...] = ()
    # The one that was left midway, the last sort key that it did, and whether a record failed.
    under_way: str | None = None
    after: str | None = None
    failed: bool = False
    finished: bool = False
    # The format of the last release that began to go over the records.
    begun_by: int = MIGRATED_TO
    # When all the passes are to be made a second time.
    again_at: datetime | None = None

    @staticmethod
    def at(to_format: int = MIGRATED_TO) -> Key:
        return Key("UPGRADE", f"FORMAT#{to_format}")


def is_upgraded() -> bool:
    """Whether every record has the keys that this format gives it."""
    upgrade = get_many([Upgrade.at()]).get(Upgrade.at())
    return isinstance(upgrade, Upgrade) and upgrade.finished
