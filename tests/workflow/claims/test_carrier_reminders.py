"""A carrier is reminded three days before its own deadlines."""

import pytest

from tests.rules.cases import AGREEMENTS


@pytest.fixture
def file_under(app, monkeypatch):
    def file(tariff, **fields):
        monkeypatch.setenv("TARIFFS_DIR", str(AGREEMENTS))
        app.go_to("2026-04-01")
        return app.file(app.bill(tariff, bill_date="2026-03-02"), **fields)

    return file


def reminded(app, claim, name, day):
    app.go_to(day)
    assert not app.sweep()["failed"]
    steps = (each for each in app.history(claim, app.carrier) if each["type"] == "claim.reminder")
    return [each["details"]["on"] for each in steps if each["details"]["deadline"] == name]


def test_a_denied_claim_is_reminded_once_of_its_last_day_to_appeal(app, file_under):
    claim = file_under("att-bright-house")
    app.resolve(claim, "0.00")
    # Ten business days after Wednesday, April 1.
    seen = [reminded(app, claim, "appeal", f"2026-04-{day:02}") for day in (1, 11, 12, 13)]
    assert seen == [[], [], ["2026-04-15"], ["2026-04-15"]]


@pytest.mark.parametrize("why_not", ["granted", "final", "appealed"])
def test_no_reminder_is_sent_where_there_is_nothing_to_appeal(app, file_under, why_not):
    claim = file_under("att-bright-house")
    app.resolve(claim, "2500.00" if why_not == "granted" else "0.00", final=why_not == "final")
    app.sweep()
    if why_not == "appealed":
        app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    assert reminded(app, claim, "appeal", "2026-04-13") == []


@pytest.mark.parametrize(("funds", "sent"), [("withheld", ["2026-05-01"]), ("escrow", [])])
def test_a_withheld_claim_is_reminded_of_its_last_day_for_escrow(app, file_under, funds, sent):
    claim = file_under("sbc-ameritech", funds=funds)
    assert reminded(app, claim, "escrow", "2026-04-27") == []
    assert reminded(app, claim, "escrow", "2026-04-28") == sent
