"""A stack's data folder: who holds it, and where that stack listens."""

import fcntl
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from operator import not_
from pathlib import Path
from typing import TextIO

from tenacity import Retrying, retry_if_result, wait_fixed

from tariffdesk.rules.errors import RefusalError

DEFAULT_FOLDER = Path(".tariffdesk")
# A stack that was just killed lets go within this time, and one just started takes hold.
HANDOVER_SECONDS = 2
LONGEST_START_SECONDS = 120


@dataclass(frozen=True)
class Running:
    """`url` serves the API and console, and `endpoint` the emulated AWS services.

    `environment` is the functions' own. With it, boto3 and PynamoDB reach this stack.
    """

    url: str
    endpoint: str
    user_pool_id: str
    environment: dict[str, str]


@contextmanager
def held(data: Path) -> Iterator[None]:
    """Holds the folder for one stack. The system lets go of it when the process dies."""
    if data.exists() and not data.is_dir():
        raise RefusalError(f"{data}: is a file, and --data needs a folder")
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (data / "lock").open("a") as lock:
        if not _poll(lambda: _take(lock, fcntl.LOCK_EX), lambda: HANDOVER_SECONDS):
            raise RefusalError(
                f"{data}: is in use by another `tariffdesk serve`; "
                "stop that one, or choose another --data folder"
            )
        (data / "running.json").unlink(missing_ok=True)
        yield


def announce(data: Path, stack: Running) -> None:
    draft = data / "running.new"
    draft.write_text(json.dumps(asdict(stack), indent=2))
    draft.replace(data / "running.json")


def running(data: Path) -> Running:
    """Return the stack that holds this folder, and wait for it if it is still starting."""
    if not _poll(
        lambda: _in_use(data) and (data / "running.json").exists(),
        lambda: LONGEST_START_SECONDS if _in_use(data) else HANDOVER_SECONDS,
    ):
        raise RefusalError(
            f"{data}: no local stack is running on this folder; "
            f"start one with `tariffdesk serve --data {data}`"
        )
    return Running(**json.loads((data / "running.json").read_text()))


def _poll(holds: Callable[[], bool], seconds: Callable[[], float]) -> bool:
    """Wait until a condition holds, and say whether it did in time."""
    return Retrying(
        retry=retry_if_result(not_),
        stop=lambda state: (state.seconds_since_start or 0) > seconds(),
        wait=wait_fixed(0.05),
        retry_error_callback=lambda _: False,
    )(holds)


def _in_use(data: Path) -> bool:
    if not (data / "lock").exists():
        return False
    with (data / "lock").open() as lock:
        return not _take(lock, fcntl.LOCK_SH)


def _take(lock: TextIO, mode: int) -> bool:
    try:
        fcntl.flock(lock, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
