import json
import re
import shlex
from typing import get_args

import pytest
import requests

from tariffdesk.schemas.claims import Status
from tariffdesk.tariffs.repository import TariffRepository
from tests.end_to_end.stack import Stack, eventually


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("demo") / "data", "--demo") as stack:
        eventually(lambda: stack.analyst().get("/imports")["data"][0]["status"] == "done")
        yield stack


def test_the_samples_reach_every_tariff_and_status(demo):
    claims = demo.analyst().every("/claims")
    assert {claim["tariff"] for claim in claims} == set(TariffRepository().ids())
    assert {claim["status"] for claim in claims} == set(get_args(Status))
    assert len({claim["carrier"] for claim in claims}) == 3
    assert any(claim["time_barred"] for claim in claims)
    assert any("bill" in claim["missing"] for claim in claims)
    # Eight miles at $1,800, and 111 half-hours at 1/1440 of $28,800.
    assert [claim["supported"] for claim in claims if claim["findings"]] == ["16620.00"]
    (job,) = demo.analyst().every("/imports")
    assert (job["created"], job["failed"]) == (1, 2)


def test_the_samples_have_a_claim_of_each_verdict(demo):
    claims = demo.analyst().every("/claims", account_number="407 555-0161", status="open")
    assert {claim["amount"]: claim["verdict"] for claim in claims} == {
        "107.16": "supported",
        "312.00": "partly_supported",
        "282.00": "unsupported",
        "63.00": "needs_review",
    }


def test_it_prints_a_statement_a_curl_line_that_works_and_the_logins(demo):
    printed = demo.output.read_text()
    # 1000 * (1.000590^70 - 1), from the payment to the resolution.
    assert re.search(r"- Interest credit +42\.15", printed)
    _, address, _, header = shlex.split(re.findall("curl .*", printed)[-1])
    answer = requests.get(address, headers=dict([header.split(": ")]), timeout=30)
    assert len(answer.json()["data"]) == 1
    assert f"{demo.url}/console" in printed
    assert re.findall(r"^    (\w+)  +\w", printed, re.M)[-4:] == [
        "analyst",
        "approver",
        "admin",
        "carrier",
    ]


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_second_start_adds_nothing_even_after_an_interrupted_load(demo, interrupted):
    def on_file():
        analyst = demo.analyst()
        return [[each["id"] for each in analyst.every(path)] for path in ("/claims", "/imports")]

    before, marker = on_file(), demo.data / "demo.json"
    if interrupted:
        progress = json.loads(marker.read_text())
        marker.write_text(json.dumps({name: progress[name] for name in ("format", "began_on")}))
    demo.restart()
    assert on_file() == before
    assert demo.output.read_text().count("Filing and resolving") == 1 + interrupted
