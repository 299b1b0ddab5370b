"""Puts /v1/diagnostics into words: storage, and the work that no request waits for."""

from collections.abc import Iterator
from typing import Any

from tariffdesk.cli.checkup.findings import Finding

_STORAGE = {
    "indexes": "Compare the table's indexes and the api function's role with template.yaml. "
    "The function's log has the error. An index that was just added can take minutes to appear.",
    "buckets": "Check that the bucket exists, and that no policy denies it to the api function. "
    "The function's log has the error.",
}
# For each kind of background work: what is counted, and what to look at if any of it is late.
_WORK = {
    "sweep": (
        "Records over 15 minutes past due",
        "Check that the sweeper's schedule is enabled, and read the sweeper function's log.",
    ),
    "events": (
        "Steps not announced after 2 minutes",
        "Check that the notifier's trigger on the table's stream is enabled, and read the notifier "
        "function's log. A large import can leave it behind for a while.",
    ),
    "jobs": (
        "Imports and exports not begun after 15 minutes",
        "Check that the importer's trigger on ImportQueue is enabled, and read the importer "
        "function's log.",
    ),
    "deliveries": (
        "Webhook calls and e-mails over 15 minutes late",
        "Check that the notifier's trigger on DeliveryQueue is enabled, and read the notifier "
        "function's log. Mend the sweep first, if it is late too.",
    ),
}


def check_background(seen: dict[str, Any]) -> Iterator[Finding]:
    building = [each["name"] for each in seen["indexes"] if each.get("building")]
    not_ready = f"Not ready yet: DynamoDB is still building {', '.join(building)}."
    for name, mend in _STORAGE.items():
        silent = [each["name"] for each in seen[name] if not each["answers"]]
        if broken := [each for each in silent if each not in building]:
            yield Finding(name, "fault", f"These cannot be read: {', '.join(broken)}.", mend)
        elif silent:
            yield Finding(name, "skipped", not_ready)
        else:
            yield Finding(name, "ok", f"All {len(seen[name])} answer.")
    for name, (counted, mend) in _WORK.items():
        if (backlog := seen[name]) is None and building:
            yield Finding(name, "skipped", not_ready)
        elif backlog is None:
            yield Finding(name, "fault", "Its waiting work cannot be read.", _STORAGE["indexes"])
        elif backlog["late"]:
            since = backlog["since"][:16].replace("T", " ")
            text = f"{counted}: at least {backlog['late']}, the oldest since {since} UTC."
            yield Finding(name, "fault", text, mend)
        else:
            yield Finding(name, "ok", f"{counted}: none.")
