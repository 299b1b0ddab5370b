"""`make bench` runs the usual parts. `make bench ONLY="engine api"` runs some."""

import os
import platform
import sys
from importlib import import_module

import tests.conftest  # noqa: F401 - sets the dummy AWS keys

PARTS = (
    "engine",
    "quote",
    "api",
    "scale",
    "cost",
    "contention",
    "background",
    "growth",
    "imports",
    "lines",
    "reports",
    "collecting",
    "overview",
)
# Each takes longer than all the others together, so it runs only when named.
EVERY_PART = (*PARTS, "long_import", "long_reports", "batches")

print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or PARTS:
    if name not in EVERY_PART:
        sys.exit(f"{name} is not one of {', '.join(EVERY_PART)}")
    print(f"\n== {name}", flush=True)
    import_module(f"tests.benchmarks.{name}").run()
    sys.stdout.flush()
