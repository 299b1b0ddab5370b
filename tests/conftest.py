import gc
import os

import pytest

# Before anything imports boto3, so that no test can reach a real account.
for name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[name]
os.environ |= {
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
}

# Slow without a mark of their own: the kill, fuzz, fault, browser, install and upgrade tests, and
# those that walk through every page, route or call of a function.
SLOW_PATHS = (
    "tests/workflow/ledger/test_stateful.py",
    "tests/end_to_end/",
    "tests/api/test_faults.py",
    "tests/api/test_permissions.py",
    "tests/api/test_rights.py",
    "tests/api/test_schema.py",
    "tests/console/test_every_page.py",
    "tests/console/test_rights.py",
    "tests/local/test_demo.py",
    "tests/local/test_server.py",
    "tests/stored/test_format_1.py::test_its_data_folder_is_served",
    "tests/stored/test_upgrade.py",
)
# Each of these starts a local stack.
SLOW_FIXTURES = {"stack", "probe"}
# These start first, so that no worker is left with one at the end while the others are idle.
LONGEST_FILES = {"test_schema.py", "test_faults.py", "test_races.py", "test_walk.py"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        # pytest 9.2 leaves Schemathesis's operation out of the id, and xdist runs equal ids once.
        if not item.nodeid.endswith(item.name):
            item._id = item.parent.id.child(item.name)
        if item.nodeid.startswith(SLOW_PATHS) or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    if len({item.nodeid for item in items}) < len(items):
        raise pytest.UsageError("Two tests have one id, so only one of them would run.")
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


def pytest_collection_finish():
    # What is imported by now lives to the end, so the collector need not walk it again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def app(monkeypatch):
    from tests.app import open_app

    with open_app(monkeypatch) as opened:
        yield opened
