"""`map` over two processes, in order and in constant memory."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
# Each worker holds its own copy of the program, and more workers would pass 100 MB.
WORKERS = 2
_work: list[Callable[[Any], Any]] = []


def in_parallel(work: Callable[[T], R], inputs: Iterable[T]) -> Iterator[R]:
    # The work is a closure, which only a fork can hand over, and only Linux forks safely.
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < WORKERS:
        yield from map(work, inputs)
        return
    from multiprocessing import get_context

    sys.stdout.flush()
    with get_context("fork").Pool(WORKERS, _take_on, (work,)) as pool:
        # Pool.imap would read all of the input ahead.
        waiting: deque[Any] = deque()
        for each in inputs:
            waiting.append(pool.apply_async(_do, (each,)))
            if len(waiting) > 2 * WORKERS:
                yield waiting.popleft().get()
        yield from (result.get() for result in waiting)


def _take_on(work: Callable[[Any], Any]) -> None:
    # Ctrl-C is the parent's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _work.append(work)


def _do(each: Any) -> Any:
    return _work[0](each)
