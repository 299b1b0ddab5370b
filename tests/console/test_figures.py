"""Each figure is what its label says. The app's day is 2026-09-30."""

import re

import pytest

from tariffdesk.workflow.claims import in_dispute


def resolved(app, tariff, granted, on, paid="687.60", paid_on="2026-04-02"):
    """A claim for 312.40 on a bill of 1,000.00, dated 2026-03-05."""
    bill = app.bill(tariff, amount="1000.00")
    app.pay(bill, paid_on, paid)
    claim = app.file(bill, "312.40", filed_on="2026-03-20")
    app.resolve(claim, granted, resolved_on=on)
    return claim


@pytest.mark.parametrize(
    ("case", "said"),
    [
        # 124.96 * (1.0005^62 - 1) = 3.93, from the due date of April 3.
        (
            ("nuvox-mo-2", "187.44", "2026-06-04"),
            "You owe $128.89 on this claim, as of Jun 4, 2026. The $124.96 that is denied and "
            "unpaid has been due since Apr 3, 2026. Its late payment charge, $3.93 so far, grows "
            "until it is paid. The granted $187.44 that was unpaid is taken off the bill.",
        ),
        (
            ("nuvox-mo-2", "0.00", "2026-03-25"),
            "You owe $312.40 on this claim, as of Mar 25, 2026. The $312.40 that is denied and "
            "unpaid is due by Apr 3, 2026.",
        ),
        # Embarq's grace is ten working days.
        (
            ("embarq-mo-26", "0.00", "2026-04-10"),
            "due since Apr 6, 2026. It bears no late payment charge if it is paid by Apr 20, 2026.",
        ),
        (("bps-mo-1", "0.00", "2026-06-04"), "$312.40 that is denied and unpaid has no due date"),
        (("nuvox-mo-2", "312.40", "2026-06-04"), "Nothing is owed on this claim"),
        (("nuvox-mo-2", "0.00", "2026-06-04", "1000.00"), "Nothing is owed on this claim"),
        # 187.44 * (1.00059^63 - 1) = 7.10, from the payment.
        (("nuvox-mo-2", "187.44", "2026-06-04", "1000.00"), "We owe you $194.54 on this claim"),
        # 312.40 * (1.0005^10 - 1) = 1.57
        (("nuvox-mo-2", "0.00", "2026-06-04", "1000.00", "2026-04-13"), "You owe $1.57 on this"),
    ],
)
def test_the_notice_says_who_owes_what_and_by_when(app, people, case, said):
    claim = resolved(app, *case)
    assert said in people.carrier.get(f"/console/claims/{claim['id']}/notice").text


def test_a_later_payment_changes_the_bills_balance_and_not_the_notices_figures(app, people):
    claim = resolved(app, "nuvox-mo-2", "187.44", "2026-06-04")
    app.pay({"id": claim["bill_id"]}, "2026-06-04", "128.89")
    text = people.carrier.get(f"/console/claims/{claim['id']}/notice").text
    assert "Owed by the carrier on this claim, as of Jun 4, 2026 $128.89" in text
    assert "as of Sep 30, 2026, nothing is owed" in text


def test_a_bill_has_in_dispute_only_what_is_undecided_or_appealed(app, people):
    claim = resolved(app, "nuvox-mo-2", "187.44", "2026-06-04")
    page = f"/console/bills/{claim['bill_id']}"
    assert "In dispute $0.00 $187.44 granted · $124.96 denied" in people.carrier.get(page).text
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    assert "In dispute $124.96 $187.44 granted" in people.carrier.get(page).text
    app.propose(claim, "312.40")
    assert "$687.60 $187.44 $124.96" in people.carrier.get("/console/bills").text
    assert app.carrier.get(f"/bills/{claim['bill_id']}")["disputed"] == "312.40"


def test_the_queues_totals_follow_its_filters(app, people, monkeypatch):
    resolved(app, "nuvox-mo-2", "187.44", "2026-06-04")
    app.propose(app.file(app.bill("nuvox-mo-2"), "50.00"), "1.00")
    app.file(app.bill(account="B 1", carrier="ZZB"), "700.00", filed_on="2026-09-01")
    assert "In dispute $750.00 2 unresolved" in people.analyst.get("/console/claims").text
    text = people.analyst.get("/console/claims?carrier=ZZB").text
    assert "In dispute $700.00 1 unresolved claim with these filters" in text
    monkeypatch.setattr(in_dispute, "MOST_ADDED_UP", 1)
    text = people.analyst.get("/console/claims?carrier=ZZA").text
    assert "too many claims to add up" in text
    assert "In dispute" not in text


def test_pages_use_the_words_of_an_american_bill(app, people):
    claim = resolved(app, "embarq-mo-26", "187.44", "2026-06-04")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    own = f"/claims/{claim['id']}"
    for path in (
        *("", "/overview", own, f"{own}/notice", f"{own}/resolve", f"/bills/{claim['bill_id']}"),
        *("/tariffs/embarq-mo-26", "/tariffs/broadwing-fl-3", "/reports", "/reports/journal"),
        *("/reports/open-disputes", "/reports/resolutions", "/reports/claim-status"),
    ):
        shown = people.approver.get(f"/console{path}")
        assert shown.status == 200
        assert not re.findall(r"(?i).{30}(?:ageing|escalat|(?<!amount )penalt)", shown.text), path
