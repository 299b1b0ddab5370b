from base64 import b64decode
from collections import Counter
from unittest.mock import patch

import pytest
from botocore.client import BaseClient

from tariffdesk.store.tariffs import tariffs as stored
from tariffdesk.store.transaction import Transaction
from tariffdesk.tariffs.repository import LARGEST_FILE, SHIPPED
from tariffdesk.workflow import catalog
from tariffdesk.workflow.admin.setup import get_checklist
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.roles import Actor
from tariffdesk.workflow.tariffs import changes
from tests.app import Caller
from tests.importer.sending import upload, work
from tests.workflow.tariffs.agreement import TEXT, WHY, at_rate, in_force, paid_on, propose, quoted

MANY_CHOICES = '[readings.a]\nbears_on = []\nsets = ["due.closed_day"]\nchosen = "next"\n'
MANY_CHOICES += "".join(f'choices.{name} = "A"\n' for name in ("next", *range(51)))


def downloaded(app, path, **query):
    return b64decode(app.analyst.send("GET", path, **query).text).decode()


def deploy(monkeypatch, folder, text):
    folder.mkdir()
    (folder / "own.toml").write_text(text)
    monkeypatch.setenv("TARIFFS_DIR", str(folder))


def start_cold():
    for cached in (stored.read_catalog, stored.read_text, catalog.tariffs_in_force):
        cached.cache_clear()


def test_a_tariff_is_in_force_only_once_a_second_person_approves(app):
    other = Caller("other", "approver")
    change = other.post("/tariff-changes", {"text": TEXT} | WHY)
    path, account = f"/tariff-changes/{change['id']}", {"account_number": "1", "carrier": "ZZA"}
    assert app.analyst.send("POST", "/accounts", account | {"tariff": "acme-ica"}).status == 422
    [waiting] = app.approver.every("/approvals")
    assert waiting["summary"] == "Add the tariff Acme interconnection agreement (acme-ica)"
    assert other.send("POST", f"{path}/approve").status == 403
    assert app.approver.post(f"{path}/approve")["version"] == 1
    assert app.approver.send("POST", f"{path}/approve").status == 409

    start_cold()
    assert quoted(app) == "100.00"
    assert app.carrier.every("/tariffs")[0]["name"] == "Acme interconnection agreement"
    assert app.analyst.get("/diagnostics")["own_tariffs"] == ["acme-ica"]
    assert app.posted(paid_on(app, "2026-05-04")) == {"late_penalty": "100.00"}


def test_the_history_and_the_audit_trail_say_who_what_and_why(app):
    in_force(app)
    app.go_to("2026-10-01")
    in_force(app, at_rate("0.18"))
    newest, first = app.analyst.every("/tariffs/acme-ica/versions", limit=1)
    assert (first["version"], newest["version"]) == (1, 2)
    assert [newest[name] for name in ("proposed_by", "approved_by", "reason", "approved_at")] == [
        *("analyst", "approver", "Signed on Monday", "2026-10-01T15:00:00Z")
    ]
    assert downloaded(app, "/tariffs/acme-ica/file") == at_rate("0.18")
    assert downloaded(app, "/tariffs/acme-ica/file", version=1) == TEXT
    assert app.analyst.send("GET", "/tariffs/acme-ica/file", version=3).status == 404
    rows = app.analyst.get("/reports/audit", date_from="2026-10-01", format="json")["data"]
    [row] = [each for each in rows if each["step"] == "tariff.changed"]
    assert (row["proposed_by"], row["approved_by"]) == ("analyst", "approver")
    assert "late_penalty.rates[0].rate: 0.12 -> 0.18" in row["details"]


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        (TEXT.replace("days = 30", "dais = 30"), "due.dais", "did you mean days?"),
        (at_rate("12"), "late_penalty.rates[0].rate", "between 0 and 1"),
        (TEXT.replace("[due]", "[due"), "text", "line 7"),
        (TEXT + "[audits.mileage]\nclause = 3", "audits.mileage.clause", "in quotes"),
        (TEXT.replace("acme-ica", "Embarq-MO-26"), "id", "only in case from embarq-mo-26"),
        (TEXT.replace("Acme", "A" * 200), "name", "at most 200"),
        (TEXT + "#" * LARGEST_FILE, "text", "larger than 256 KB"),
        ("", "format", "is required"),
        (TEXT + MANY_CHOICES, "readings", "at most 50 choices"),
        (TEXT.replace("= 30", "=\N{NO-BREAK SPACE}30"), "text", "no-break space"),
        (TEXT.replace('"9.1"', "\u201c9.1\u201d"), "text", "curly quotes"),
    ],
    ids=range(11),
)
def test_a_faulty_text_is_refused_by_its_key(app, text, field, words):
    answer = app.analyst.send("POST", "/tariff-changes", {"text": text} | WHY)
    assert answer.fields == [field]
    assert words in answer.json["errors"][0]["message"]
    assert app.items() == []


def test_the_largest_text_fits_in_an_item_even_if_it_does_not_compress(app):
    noise = "".join(stored.digest_of(str(number)) for number in range(LARGEST_FILE // 32))
    in_force(app, text := f"{TEXT}#{noise}"[:LARGEST_FILE])
    assert app.posted(paid_on(app, "2026-05-04")) == {"late_penalty": "100.00"}
    assert downloaded(app, "/tariffs/acme-ica/file") == text


def test_one_tariff_past_the_limit_is_refused(app, monkeypatch):
    monkeypatch.setattr(changes, "MOST_TARIFFS", 1)
    waiting = propose(app, TEXT.replace("acme-ica", "second"))
    in_force(app)
    assert app.approver.send("POST", f"{waiting}/approve").fields == ["id"]
    in_force(app, at_rate("0.18"))


def test_a_stale_proposal_never_overwrites_a_newer_version(app):
    rival = propose(app, at_rate("0.24"))
    in_force(app)
    opened = app.analyst.get("/tariffs/acme-ica/source")["digest"]
    slow = propose(app, at_rate("0.06"), replaces=opened)
    in_force(app, at_rate("0.18"))
    for path in (rival, slow):
        assert app.analyst.get(path)["stale"]
        assert app.approver.send("POST", f"{path}/approve").status == 409
    late = {"text": at_rate("0.06"), "replaces": opened} | WHY
    assert app.analyst.send("POST", "/tariff-changes", late).status == 409
    assert (
        app.analyst.send("POST", "/tariff-changes", {"text": at_rate("0.18")} | WHY).status == 409
    )
    assert quoted(app) == "150.00"

    sent_back = app.analyst.post(f"{slow}/send-back", {"reason": "Too late"})
    assert (sent_back["status"], sent_back["sent_back_because"]) == ("sent_back", "Too late")
    [waiting] = app.analyst.every("/tariff-changes", status="pending_approval")
    assert rival.endswith(waiting["id"])


def test_the_review_shows_what_changes_and_what_it_comes_to(app):
    in_force(app)
    review = app.analyst.get(propose(app, at_rate("0.18")))["review"]
    said = [[s["text"] for s in review[side][0]["sentences"]] for side in ("removed", "added")]
    assert said == [[f"The rate is {n}% a year of 360 days, simple."] for n in (12, 18)]
    assert review["changed_keys"] == [
        {"field": "late_penalty.rates[0].rate", "before": "0.12", "after": "0.18"}
    ]
    penalties = [
        [each[side]["statement"]["late_penalty"] for side in ("before", "after")]
        for each in review["examples"]
    ]
    # 10,000 for 45 days; the denied 1,500 for 90 days; and nothing.
    assert penalties == [["150.00", "225.00"], ["45.00", "67.50"], ["0.00", "0.00"]]


def test_the_example_is_dated_so_that_a_later_rate_shows(app):
    in_force(app)
    later = '}, { from = 2028-01-01, rate = 0.24, per = "year", days_in_year = 360, clause = "A" }]'
    review = app.analyst.post("/tariff-previews", {"text": TEXT.replace("}]", later)})
    assert review["examples"][0]["after"]["statement"]["late_penalty"] == "300.00"


def test_unsettled_bills_take_new_terms_and_settled_ones_stay(app):
    app.go_to("2026-05-04")
    in_force(app)
    settled, prompt = paid_on(app, "2026-05-04"), paid_on(app, "2026-03-20")
    # On time under 30 days, and 6 days late under 20: 10,000 x 0.12 x 6 / 360.
    just_in_time = paid_on(app, "2026-03-31")
    app.bill(account="other")
    path = propose(app, TEXT.replace("days = 30", "days = 20"))
    assert app.analyst.get(path)["bills"] == {
        **{"following": 2, "changed": 1, "difference": "20.00", "uncovered": 0},
        # 40 days late instead of 30.
        **{"pinned": 1, "pinned_changed": 1, "pinned_difference": "33.33"},
        **{"unpriced": 0, "pinned_unpriced": 0},
    }
    app.approver.post(f"{path}/approve")
    posted = [app.posted(bill).get("late_penalty") for bill in (settled, prompt, just_in_time)]
    assert posted == ["100.00", None, "20.00"]
    assert app.statement(settled)["late_penalty"] == "100.00"
    assert verify(app.context()).differences == []


def test_a_bill_that_had_no_due_date_begins_to_accrue(app):
    app.go_to("2026-05-04")
    in_force(app, TEXT.partition("[due]")[0])
    bill = app.bill("acme-ica")
    in_force(app)
    app.go_to("2026-06-02")
    app.sweep()
    # 57 days, through 31 May.
    assert app.posted(bill) == {"late_penalty": "190.00"}


def test_bills_that_the_new_terms_leave_out_are_counted_and_keep_theirs(app):
    in_force(app)
    bill = app.bill("acme-ica")
    path = in_force(app, at_rate("0.18").replace("2020-01-01", "2026-06-01"))
    assert app.analyst.get(path)["bills"]["uncovered"] == 1
    assert app.statement(bill, "2026-05-04")["late_penalty"] == "100.00"


def test_a_step_that_an_approval_overtakes_is_posted_under_the_new_terms(app):
    in_force(app)
    bill, waiting = app.bill("acme-ica"), [propose(app, at_rate("0.18"))]
    commit = Transaction.commit

    def approve_first(tx):
        if waiting:
            # The job that follows an approval is held up, so the bill itself is not written.
            with patch("tariffdesk.workflow.jobs.work_on"):
                changes.approve_tariff(approver, waiting.pop().rpartition("/")[2])
        commit(tx)

    approver = app.context(Actor("sub-approver", "approver", "approver"))
    with patch.object(Transaction, "commit", approve_first):
        app.pay(bill, "2026-05-04", "10000.00")
    assert [entry["amount"] for entry in app.ledger(bill)] == ["150.00"]


def test_a_context_that_lives_long_sees_an_approval_with_its_next_step(app):
    in_force(app)
    context = app.context()
    assert context.tariffs["acme-ica"].name.startswith("Acme")
    in_force(app, TEXT.replace("Acme", "Zenith"))
    assert context.atomically(lambda: context.tariffs["acme-ica"].name).startswith("Zenith")


def test_a_stored_tariff_wins_over_a_file_and_a_changed_file_is_reported(
    app, monkeypatch, tmp_path
):
    deploy(monkeypatch, tmp_path / "1", TEXT)
    overtaken = propose(app, at_rate("0.36"))
    deploy(monkeypatch, tmp_path / "2", at_rate("0.06"))
    assert app.approver.send("POST", f"{overtaken}/approve").status == 409
    assert app.analyst.get(overtaken)["review"]["changed_keys"][0]["before"] == "0.12"
    in_force(app, at_rate("0.18"))
    assert (quoted(app), app.analyst.get("/diagnostics")["ignored_files"]) == ("150.00", [])

    deploy(monkeypatch, tmp_path / "3", at_rate("0.24"))
    assert (quoted(app), app.analyst.get("/diagnostics")["ignored_files"]) == (
        "150.00",
        ["acme-ica"],
    )
    # Approving the stored text again says that it is still the one that is meant.
    in_force(app, at_rate("0.18"))
    assert not app.analyst.get("/tariffs/acme-ica/source")["file_changed"]


def test_a_stored_tariff_ticks_the_checklist(app):
    def ticked():
        return get_checklist(app.context(Actor("a", "a", "analyst"))).done["tariff"]

    assert not ticked()
    in_force(app, (SHIPPED / "bps-mo-1.toml").read_text())
    assert ticked()


def test_an_import_finds_a_stored_tariff_by_its_name(app):
    in_force(app)
    sheet = "Account Number,Carrier,Tariff\n7,ZZA,Acme interconnection agreement\n"
    upload(app.analyst, "accounts", sheet.encode())
    work()
    assert app.analyst.get("/accounts/7")["tariff"] == "acme-ica"


def calls_to_file(app, bill):
    calls, real = Counter(), BaseClient._make_api_call

    def counted(client, operation, arguments):
        calls[operation] += 1
        return real(client, operation, arguments)

    with patch.object(BaseClient, "_make_api_call", counted):
        app.file(bill, "100.00")
    return calls


def test_a_filing_makes_no_more_calls_under_a_stored_tariff(app):
    app.go_to("2026-03-20")
    app.file(bill := app.bill(), "100.00")
    from_file = calls_to_file(app, bill)
    in_force(app, (SHIPPED / "embarq-mo-26.toml").read_text().replace("embarq-mo-26", "stored"))
    app.file(bill := app.bill("stored", "other"), "100.00")
    assert calls_to_file(app, bill) == from_file
    start_cold()
    assert calls_to_file(app, bill) - from_file == {"GetItem": 2}
