"""The two ways in which a call is tried again. The pauses are tenacity's."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from tenacity import (
    Retrying,
    retry_if_exception_type,
    retry_if_result,
    stop_after_attempt,
    wait_exponential,
)

from tariffdesk.store.errors import BusyError

T = TypeVar("T")


def until_whole(attempt: Callable[[], T | None], tries: int = 8, longest: float = 2) -> T:
    """Repeats an attempt that gives None, as when the table answered only in part."""
    found = Retrying(
        retry=retry_if_result(lambda result: result is None),
        stop=stop_after_attempt(tries),
        wait=wait_exponential(0.01, longest),
        retry_error_callback=lambda _: None,
    )(attempt)
    if found is None:
        raise BusyError("The service is busy. Send the same request again.")
    return found


def patiently(
    attempt: Callable[[], T], pauses: Sequence[float], has_time: Callable[[], bool] = lambda: True
) -> T:
    """Repeats a throttled attempt after each of the pauses, while there is time."""
    return Retrying(
        retry=retry_if_exception_type(BusyError),
        stop=lambda state: state.attempt_number > len(pauses) or not has_time(),
        wait=lambda state: sum(pauses[state.attempt_number - 1 : state.attempt_number]),
        reraise=True,
    )(attempt)
