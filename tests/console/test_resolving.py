"""The bill is Embarq's of 2026-03-05, due on 2026-04-06. The app's day is 2026-09-30."""

import json
from itertools import pairwise

import pytest

from console.drawing.timeline import LETTER, draw
from tariffdesk.workflow.claims.timelines import get_timeline
from tariffdesk.workflow.roles import Actor

APPROVE = "Approve these figures"


@pytest.fixture
def claim(app):
    bill = app.bill()
    payment = app.pay(bill, "2026-04-02", "10000.00")
    filed = app.file(bill, filed_on="2026-04-01")
    return filed | {"page": f"/console/claims/{filed['id']}", "payment": payment, "bill": bill}


def return_the_payment(app, claim):
    path = f"/bills/{claim['bill_id']}/payments/{claim['payment']['id']}/return"
    app.analyst.post(path, {"reason": "No funds"})


def timeline_of(shown):
    return next(attrs["aria-label"] for tag, attrs in shown.document.tags if tag == "svg")


def test_a_grant_shows_its_statement_before_anything_is_saved(app, people, claim):
    before = app.items()
    shown = people.analyst.get(f"{claim['page']}/resolve").press("Preview", {"granted": "1,000"})
    # 1000 * (1.000407^177 - 1) = 74.68
    assert "Interest credit $74.68" in shown.text
    assert "Owed to the carrier on this claim, as of Sep 30, 2026 $1,074.68" in shown.text
    assert "must not exceed" in shown.press("Preview", {"granted": "2500.01"}).text
    assert shown.press("Grant in full").values("Propose")["granted"] == "2500.00"
    assert shown.press("Propose").status == 422
    assert app.items() == before
    shown.press("Propose", {"reason": "Four miles too many"})
    assert app.claim(claim)["proposal"]["interest_credit"] == "74.68"


def test_items_are_granted_one_by_one_and_a_blank_is_not_a_zero(app, people):
    claim = app.file(app.bill(), "30.00", items=[{"amount": "10.00"}, {"amount": "20.00"}])
    form = people.analyst.get(f"/console/claims/{claim['id']}/resolve")
    shown = form.press("Propose", {"items[0].granted": "10", "reason": "One of two"})
    assert "Item 2: amount granted is required" in shown.text
    shown.press("Propose", {"items[1].granted": "0"})
    granted = [item["granted"] for item in app.claim(claim)["proposal"]["items"]]
    assert granted == ["10.00", "0.00"]


def test_a_time_barred_claim_is_granted_only_with_the_override(app, people):
    claim = app.file(app.bill("broadwing-fl-3"))
    form = people.analyst.get(f"/console/claims/{claim['id']}/resolve")
    shown = form.press("Propose", {"granted": "5", "reason": "Our fault"})
    assert "Grant despite the time bar must be checked" in shown.text
    assert "Overrides the time bar" in shown.press("Propose", {"override_time_bar": "yes"}).text


def test_figures_that_changed_are_not_approved_and_the_page_says_so(app, people, claim):
    app.propose(claim, "1000.00")
    seen = people.approver.get(claim["page"])
    assert "Interest credit $74.68" in seen.text
    return_the_payment(app, claim)
    shown = seen.press(APPROVE)
    assert (shown.status, app.claim(claim)["status"]) == (409, "pending_approval")
    assert "Nothing was approved. The claim or its figures have changed" in shown.text
    proposal = shown.html.partition('id="proposal"')[2].partition("</section>")[0]
    assert ("$1,000.00" in proposal, "$74.68" in proposal) == (True, False)
    assert "The claim is resolved" in shown.press(APPROVE).text


def test_no_one_approves_unseen_figures_or_their_own_proposal(app, people, claim):
    body = {"granted": "1000.00", "reason": "Mine"}
    version = app.approver.post(f"/claims/{claim['id']}/resolution", body)["version"]
    assert APPROVE not in people.approver.get(claim["page"]).text
    address, tokens = f"{claim['page']}/approve", people.approver.tokens()
    assert people.approver.post(address, tokens).status == 422
    assert people.approver.post(address, tokens | {"version": version}).status == 403


def test_of_several_approved_at_once_one_that_changed_is_left(app, people, claim):
    other = app.file(app.bill(), "700.00")
    for each in (claim, other):
        app.propose(each, "100.00")
    selected = {"claim": [claim["id"], other["id"]]}
    review = people.approver.get("/console/claims").press("Review and approve", selected)
    return_the_payment(app, claim)
    shown = review.press("Approve the selected claims")
    assert "Approved 1 of 2" in shown.text
    statuses = [app.claim(each)["status"] for each in (claim, other)]
    assert statuses == ["pending_approval", "resolved"]


def test_a_proposal_changes_no_figure_that_the_carrier_sees(app, people, claim):
    before = people.carrier.get(claim["page"]).text
    app.propose(claim, "1234.00")
    assert people.carrier.get(claim["page"]).text == before.replace("Open", "Awaiting approval")
    assert people.carrier.get(f"{claim['page']}/notice").status == 404


def test_the_timeline_of_a_paid_bill_shades_interest_from_the_due_date(people, claim):
    # The threshold is ten working days on; 2500 * (1.000407^177 - 1) = 186.70.
    assert timeline_of(people.carrier.get(claim["page"])) == (
        "Timeline. Billed: Mar 5, 2026. Claim filed: Apr 1, 2026. Paid $10,000.00: Apr 2, 2026. "
        "Due: Apr 6, 2026. Last day without interest: Apr 20, 2026. Today: Sep 30, 2026. "
        "Interest if granted: $186.70, 177 days, after Apr 6, 2026 through Sep 30, 2026."
    )


def test_the_timeline_of_a_withheld_amount_shades_the_penalty_from_the_grace(app, people):
    app.pay(bill := app.bill(), "2026-04-06", "7500.00")
    claim = app.file(bill, filed_on="2026-04-01")
    app.resolve(claim, "1000.00", resolved_on="2026-06-15")
    # 1500 * (1.000407^56 - 1) = 34.57
    assert timeline_of(people.carrier.get(f"/console/claims/{claim['id']}")).endswith(
        "Grace ends: Apr 20, 2026. Resolved: Jun 15, 2026. "
        "Late payment charge: $34.57, 56 days, after Apr 20, 2026 through Jun 15, 2026."
    )


def test_the_timeline_of_an_appeal_shades_what_winning_it_would_earn(app, people, claim):
    app.resolve(claim, "0.00", resolved_on="2026-06-15")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "The order says 23 miles"})
    assert "Interest if granted: $186.70, 177 days" in timeline_of(
        people.carrier.get(claim["page"])
    )


def test_crowded_flags_neither_overlap_nor_leave_the_figure(app, claim):
    for day in range(1, 8):
        app.pay(claim["bill"], f"2026-09-2{day}", "1234567.00")
    timeline = get_timeline(app.context(Actor("a", "a", "analyst")), claim["id"])
    for figure in draw(timeline):
        boxes = [(f.y, f.x, f.x + LETTER * max(len(f.name), len(f.date))) for f in figure.flags]
        assert all(y >= 0 and right <= figure.width for y, _, right in boxes)
        boxes.sort()
        assert all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(boxes))


@pytest.mark.parametrize(("tariff", "complain"), [("broadwing-fl-3", True), ("nuvox-mo-2", False)])
def test_the_notice_gives_the_decision_its_working_and_the_rights(app, people, tariff, complain):
    app.pay(bill := app.bill(tariff), "2026-04-02", "7500.00")
    claim = app.file(bill, filed_on="2026-04-01")
    app.resolve(claim, "1000.00", resolved_on="2026-06-04", reason="Four miles too many")
    text = people.carrier.get(f"/console/claims/{claim['id']}/notice").text
    # Broadwing: due April 4, two months at 1.5%. NuVox: due April 3, 1500 * (1.0005^62 - 1).
    amount, clause = ("$45.00", "2.6.8(D)") if complain else ("$47.22", "2.4.3(B)")
    for part in (
        "Your claim for $2,500.00 is granted in part.",
        "written denial is Jun 4, 2026",
        "Four miles too many",
        "$2,500.00 $1,000.00 $1,500.00",
        f"Late payment charge on the denied amount § {clause} $1,500.00",
        amount,
    ):
        assert part in text
    assert ("Public Service Commission" in text) == complain


def test_the_notice_follows_an_appeal(app, people, claim):
    app.resolve(claim, "0.00", resolved_on="2026-06-04")
    notice = f"{claim['page']}/notice"
    assert "You may appeal" in people.carrier.get(notice).text
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    assert "You have appealed" in people.carrier.get(notice).text
    app.resolve(claim, "2500.00")
    granted = "granted in full. This replaces the written denial of Jun 4, 2026."
    assert granted in people.carrier.get(notice).text


def test_a_voided_refund_is_not_said_to_be_paid_out(app, people, claim):
    app.resolve(claim, "2500.00")
    bill = f"/console/bills/{claim['bill_id']}"
    shown = people.analyst.get(f"{bill}/refund").press("Record refund")
    assert "Sep 30, 2026, paid out" in shown.text
    void = next(link for link in shown.links if "/refunds/" in link)
    shown = people.analyst.get(void).press("Void refund", {"reason": "It never left"})
    assert "Dated Sep 30, 2026, and voided on Sep 30, 2026" in shown.text
    assert "paid out" not in shown.text


def test_the_history_names_missing_fields_in_words(app, people):
    claim = app.file(app.bill("broadwing-fl-3"), contact_name=None, items=[{"amount": "2500"}])
    shown = people.carrier.get(f"/console/claims/{claim['id']}")
    assert "Missing: USOC, Contact name" in shown.text


def test_the_largest_claim_with_the_longest_comments_fits_in_one_answer(app, people):
    audit = {"kind": "mileage", "from_v": 1, "from_h": 1, "to_v": 9, "to_h": 9, "stated_rate": "1"}
    item = {"amount": "1.00", "description": "&" * 90, "audit": audit | {"billed": "9"}}
    claim = app.file(app.bill(), "1000.00", items=[item] * 1000)
    app.resolve(claim, "500.00", reason="&" * 10_000)
    for _ in range(55):
        app.analyst.post(f"/claims/{claim['id']}/comments", {"text": "&" * 10_000})
    for tail in ("", "/notice"):
        shown = people.carrier.get(f"/console/claims/{claim['id']}{tail}")
        assert shown.status == 200
        assert len(json.dumps(shown.raw)) < 6 * 2**20


TWO_ITEMS = [{"description": name, "amount": "100.00"} for name in ("Mileage", "Port")]


def test_a_grant_does_not_land_on_items_that_were_reordered_meanwhile(app, people):
    claim = app.file(app.bill(), "200.00", items=TWO_ITEMS)
    form = people.analyst.get(f"/console/claims/{claim['id']}/resolve")
    app.carrier.call("PATCH", f"/claims/{claim['id']}", {"items": TWO_ITEMS[::-1]})
    typed = {"items[0].granted": "100", "items[1].granted": "0", "reason": "Mileage only"}
    refused = form.press("Preview", typed).press("Propose")
    assert (refused.status, app.claim(claim)["status"]) == (409, "open")
    assert "The claim has changed" in refused.text
    assert refused.values("Propose").items() >= typed.items()
    refused.press("Propose", {"items[0].granted": "0", "items[1].granted": "100"})
    assert [x["granted"] for x in app.claim(claim)["proposal"]["items"]] == ["0.00", "100.00"]


@pytest.mark.parametrize(
    "grant", [{"granted": "30.00"}, {"items": [{"granted": "30.00"}, {"granted": "0.00"}]}]
)
def test_a_proposal_that_is_sent_back_comes_back_as_it_was(app, people, grant):
    claim = app.file(app.bill(), "200.00", items=TWO_ITEMS)
    path = f"/claims/{claim['id']}"
    first = app.analyst.post(f"{path}/resolution", grant | {"reason": "Mine", "goodwill": True})
    app.approver.post(f"{path}/send-back", {"reason": "Are you sure?"})
    people.analyst.get(f"/console{path}/resolve").press("Propose")
    assert app.claim(claim)["proposal"] == first["proposal"]


@pytest.mark.parametrize("unticked", [{}, {"final": [], "waive_interest": []}])
def test_a_correction_keeps_a_final_settlements_terms_unless_unticked(app, people, claim, unticked):
    app.resolve(claim, "100.00", final=True, waive_interest=True)
    app.analyst.post(f"/claims/{claim['id']}/reopen", {"reason": "A typo"})
    people.analyst.get(f"{claim['page']}/resolve").press("Propose", {"reason": "110"} | unticked)
    proposal = app.claim(claim)["proposal"]
    assert (proposal["final"], proposal["waive_interest"]) == (not unticked,) * 2
