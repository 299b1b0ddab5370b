"""No answer of the API or the console passes Lambda's 6 MB."""

import json
from base64 import b64encode
from io import BytesIO

import openpyxl
import pytest
import requests

from tariffdesk.store import large_answers

LAMBDAS_LIMIT = 6 * 2**20


def claimed_in(response):
    assert 'filename="decisions-2026-09-30.xlsx"' in response.url.replace("%22", '"').replace(
        "%3D", "="
    )
    heading, *rows = openpyxl.load_workbook(BytesIO(response.content)).worksheets[0].values
    return [row[heading.index("Claimed")] for row in rows]


@pytest.mark.parametrize(
    ("body", "fits"),
    [
        (b"x" * 4_400_000, True),
        (b"x" * 4_800_000, False),
        ('"' * 3_200_000, False),
        ("x" * 5_900_000, True),
    ],
    ids=["bytes", "bytes that base64 takes over", "text that escaping takes over", "text"],
)
def test_a_body_is_weighed_as_lambda_sends_it(body, fits):
    sent = json.dumps({"body": b64encode(body).decode() if isinstance(body, bytes) else body})
    assert large_answers.fits(body) == fits == (len(sent) < LAMBDAS_LIMIT)


def test_the_api_redirects_to_a_large_file_and_to_large_json(app, monkeypatch):
    claim = app.file(app.bill())
    whole = app.claim(claim)
    monkeypatch.setattr(large_answers, "LARGEST_BODY", 100)
    workbook, view = (app.analyst.send("GET", p) for p in ("/decisions", f"/claims/{claim['id']}"))
    assert (workbook.status, workbook.text, view.status, view.text) == (303, "", 303, "")
    assert claimed_in(requests.get(workbook.headers["Location"], timeout=5)) == [2500]
    assert requests.get(view.headers["Location"], timeout=5).json() == whole
    assert app.analyst.send("GET", "/claims/" + "x" * 60).status == 404


def test_the_console_links_to_a_large_file_and_refuses_a_large_page(app, people, monkeypatch):
    app.file(app.bill())
    monkeypatch.setattr(large_answers, "LARGEST_BODY", 100)
    [link] = [
        each for each in people.analyst.get("/console/decide/download").links if "exports/" in each
    ]
    assert claimed_in(requests.get(link, timeout=5)) == [2500]
    assert "too large to show" in people.analyst.get("/console/tariffs").text
