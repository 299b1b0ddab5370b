"""What happens when the journal cannot be written."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def or_stop() -> Iterator[None]:
    """End the process if a write fails, as serving on would show data that a restart loses."""
    try:
        yield
    except OSError as error:
        print(
            f"tariffdesk: stopping, as the data folder failed: {error}", file=sys.stderr, flush=True
        )
        os._exit(1)
