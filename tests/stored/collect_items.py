"""Add to a sample an item of each kind that its data folder lacks. make_sample.py runs this.

No one table holds every kind, since some last only while a job runs. So tests are run until each
kind has been stored, and the fullest item is kept. The tests that served last time run first.
After them come those whose names and files have most in common with a kind that is still lacking.
"""

import json
import re
import sys
from base64 import b64encode
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from moto.dynamodb.models import DynamoDBBackend

import tests.conftest  # noqa: F401 - it sets dummy AWS keys
from tariffdesk.store.records import Record
from tests.stored.samples import items_in, written_kinds

LARGEST, MOST_TESTS = 8000, 300
# For each kind, the test that stored it last time. A name can be put there by hand.
SOURCES = Path(__file__).with_name("item_sources.json")
FOLDERS = ["tests/workflow", "tests/importer", "tests/notifier", "tests/api/test_permissions.py"]


@cache
def stems(text):
    return {word[:5] for word in re.findall("[a-z]{3,}", text.lower())}


@cache
def names_in(path):
    return set(re.findall(r"\w+", path.read_text()))


def likeness(kind, test):
    record = Record.kinds[kind]
    module = record.__module__.removeprefix("tariffdesk.store.")
    return (
        2 * len(stems(kind) & stems(test.nodeid))
        + len(stems(module) & stems(test.nodeid))
        + len(stems(record.__doc__ or "") & stems(test.name)) / 2
        + (record.__name__ in names_in(test.path))
    )


class Collector:
    """A pytest plugin that chooses which tests run, and keeps what they store."""

    def __init__(self, wanted):
        self.wanted, self.kept, self.running = wanted, {}, None
        self.sources = json.loads(SOURCES.read_text())

    @property
    def lacking(self):
        return sorted(self.wanted - self.kept.keys())

    def keep(self, item):
        line = json.dumps(item, sort_keys=True, default=lambda raw: b64encode(raw).decode())
        kind = item.get("kind", {}).get("S")
        if kind in self.wanted and len(self.kept.get(kind, "")) < len(line) <= LARGEST:
            self.kept[kind], self.sources[kind] = line, self.running

    def pytest_runtestloop(self, session):
        left = [test for test in session.items if "app" in test.fixturenames]
        for turn in range(MOST_TESTS):
            if not self.lacking:
                break
            kind = self.lacking[turn % len(self.lacking)]
            test = max(left, key=lambda t: (t.nodeid == self.sources.get(kind), likeness(kind, t)))
            left.remove(test)
            self.running = test.nodeid
            session.config.hook.pytest_runtest_protocol(item=test, nextitem=None)
        return True


def main(sample):
    collector = Collector(
        written_kinds() - {item["kind"]["S"] for item in items_in(sample / "data")}
    )
    put_item = DynamoDBBackend.put_item

    def keeping(backend, table, item, *args, **options):
        collector.keep(item)
        return put_item(backend, table, item, *args, **options)

    with patch.object(DynamoDBBackend, "put_item", keeping):
        pytest.main(["-q", "--tb=line", "--show-capture=no", *FOLDERS], [collector])
    kinds = sorted(collector.kept)
    (sample / "items.jsonl").write_text("".join(f"{collector.kept[kind]}\n" for kind in kinds))
    SOURCES.write_text(json.dumps({k: collector.sources[k] for k in kinds}, indent=1) + "\n")
    if collector.lacking:
        return f"In {SOURCES}, name a test that stores each of: {', '.join(collector.lacking)}"
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
