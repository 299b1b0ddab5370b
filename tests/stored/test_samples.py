"""Data that was stored in format 2 or 3 must open in every later release. See make_sample.py."""

import json
import shutil
from pathlib import Path

import pytest
import requests

from tariffdesk.store.records import FORMAT
from tariffdesk.store.table import to_item, to_record
from tariffdesk.workflow.admin.verify import verify
from tests.end_to_end.stack import Stack, eventually
from tests.stored.samples import (
    contents,
    items_in,
    items_of,
    put_items,
    stored_kinds,
    written_kinds,
)

HERE = Path(__file__).parent


@pytest.fixture(params=["format-2", "format-3"])
def sample(request):
    return HERE / request.param


@pytest.fixture
def data(sample, tmp_path):
    return shutil.copytree(sample / "data", tmp_path / "data")


@pytest.fixture
def app(app, sample, data, monkeypatch):
    monkeypatch.setenv("TARIFFS_DIR", str(sample / "tariffs"))
    put_items(items_in(data))
    return app


@pytest.fixture
def items(sample, data):
    return items_in(data) + items_of(sample / "items.jsonl")


def test_every_kind_of_item_in_it_is_still_known(items):
    assert {item["kind"]["S"] for item in items} <= stored_kinds()


@pytest.mark.parametrize("sample", [HERE / f"format-{FORMAT}"], ids=["today's"])
def test_it_holds_an_item_of_every_kind(items):
    assert {item["format"]["N"] for item in items} == {str(FORMAT)}
    lacking = written_kinds() - {item["kind"]["S"] for item in items}
    assert lacking == set(), "Run tests/stored/make_sample.py, as its first line shows."


def test_every_item_is_written_back_whole_under_the_same_keys(items):
    def listings(item):
        """A job is now due for a restart sooner, so the time in its key is left out."""
        names = [name for name in item if name.endswith(("_pk", "_sk")) and name != "due_sk"]
        return {name: item[name] for name in names}

    for item in items:
        if item["kind"]["S"] != "tally":
            again = to_item(to_record(item)).serialize()
            assert contents(again) == contents(item)
            assert listings(again).items() >= listings(item).items()


def test_its_figures_are_read_as_they_were_settled(app):
    # 2.4.1(B)(3)(c): 2500.00 x (1.000407^70 - 1)
    [claim] = app.carrier.every("/claims", reference="settled")
    assert claim["settlement"]["interest_credit"] == "72.23"
    assert app.statement({"id": claim["bill_id"]})["balance"] == "-2072.23"
    # 40% of each 1000.00, and a check of 18500.00 that paid 9000.00 of each of two bills.
    batch = app.carrier.every("/claims", reference="range")
    assert [each["settlement"]["granted"] for each in batch] == ["400.00", "400.00"]
    assert app.carrier.get("/carriers/ZZA/statement")["unapplied"] == "500.00"
    assert claim["id"] in [hit["id"] for hit in app.carrier.every("/search", q="settled")]
    verdict = verify(app.context())
    assert (verdict.bills, verdict.settlements, verdict.differences) == (5, 4, [])


def test_the_migration_lets_its_records_be_found_by_amount(app):
    app.sweep()
    [claim] = app.analyst.every("/claims", reference="settled")
    assert claim["id"] in [hit["id"] for hit in app.analyst.every("/search", q="2500.00")]


def test_its_format_2_tariff_file_gives_the_terms_that_its_bills_are_pinned_to(app):
    pinned = app.analyst.every("/bills", account_number="agreed")
    assert [bill["terms_outdated"] for bill in pinned] == [False, False]
    # 20 days from receipt is later than 30 from the bill. A day's 5.00 is under the minimum.
    bill = app.bill("own-agreement", "agreed", invoice_number="new", received_on="2026-03-25")
    app.pay(bill, "2026-04-15", "10000.00")
    assert (bill["due_date"], app.statement(bill)["late_penalty"]) == ("2026-04-14", "35.00")


@pytest.mark.slow
def test_its_data_folder_is_served_with_its_files_and_messages(sample, data):
    [export] = [item for item in items_in(data) if item["kind"]["S"] == "export"]
    with Stack(data, "--tariffs", sample / "tariffs") as stack:
        analyst = stack.analyst()
        [claim] = analyst.every("/claims", reference="settled")
        [file] = analyst.every(evidence := f"/claims/{claim['id']}/evidence")
        assert analyst.send("GET", f"{evidence}/{file['id']}/download").content == b"21 miles\n"
        path = f"/exports/{json.loads(export['body']['S'])['id']}"
        assert (
            "72.23" in requests.get(eventually(lambda: analyst.get(path)["url"]), timeout=30).text
        )
        if sample.name != "format-2":
            [bill] = analyst.every("/bills", invoice_number="000002")
            # 10 miles too many, at 12.50 each.
            assert analyst.get(f"/bills/{bill['id']}/check")["overcharged"] == "125.00"
