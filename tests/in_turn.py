"""Makes the product's side-by-side reads one after another, and counts their calls as one.

moto is not thread-safe, and the simulations must decide for themselves which worker goes next.
"""

from concurrent.futures import Executor
from types import SimpleNamespace
from unittest.mock import patch

from botocore.client import BaseClient

from tariffdesk.store import reading

counted = SimpleNamespace(calls=0, in_sequence=0)


class InTurn(Executor):
    def __init__(self, workers):
        self.workers = workers

    def map(self, read, asked):
        """Each read starts when a worker would be free, and the last to end sets the count."""
        free, results = [counted.in_sequence] * self.workers, []
        for each in asked:
            counted.in_sequence = free.pop(free.index(min(free)))
            results.append(read(each))
            free.append(counted.in_sequence)
        counted.in_sequence = max(free)
        return results


def calls_of(act):
    """Return the result, the number of calls, and the longest chain of calls made in turn."""
    real = BaseClient._make_api_call

    def make_call(*call):
        counted.calls += 1
        counted.in_sequence += 1
        return real(*call)

    counted.calls = counted.in_sequence = 0
    with (
        patch.object(BaseClient, "_make_api_call", make_call),
        patch.object(reading, "ThreadPoolExecutor", InTurn),
    ):
        return act(), counted.calls, counted.in_sequence
