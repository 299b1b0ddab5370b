"""With the controls on, one person lowers no balance by any route that does not say so."""

from decimal import Decimal

import pytest

from tariffdesk.workflow.admin.verify import verify
from tests.api.effects import APPROVES, CORRECTION, EFFECTS, EXEMPT, HARMLESS, REFUND
from tests.api.examples import EXAMPLES, WRITING, name_of
from tests.app import Caller
from tests.importer.sending import work

# In place of an example that changes no money, or would raise a balance.
BODIES = {
    "correct_account": {"tariff": "bps-mo-1"},
    "correct_bill": {"amount": "9000.00"},
    "correct_payment": {"for": "charges"},
    "correct_remittance": {"received_on": "2026-04-07"},
}


def routes_that(*effects):
    found = [route for route in WRITING if EFFECTS.get(name_of(route)) in effects]
    return pytest.mark.parametrize("route", found, ids=name_of)


def request_for(route, world):
    method, path, body = EXAMPLES[name_of(route)].request(route, world)
    return method, path, BODIES.get(name_of(route), body)


def control(app, *names):
    app.admin.call("PATCH", "/settings", {"second_person_for": names})


def money(app):
    return [each for each in app.items() if each["kind"]["S"] in ("account", "bill", "remittance")]


def owed(app):
    carriers = {each["carrier"] for each in app.analyst.every("/accounts")}
    return {c: Decimal(app.analyst.get(f"/carriers/{c}/statement")["balance"]) for c in carriers}


def test_every_route_that_changes_anything_says_what_it_does_to_money():
    assert sorted(EFFECTS) == sorted(map(name_of, WRITING)), "say so in tests/api/effects.py"
    assert set(EFFECTS.values()) == {APPROVES, CORRECTION, EXEMPT, HARMLESS, REFUND}


@routes_that(REFUND, CORRECTION)
def test_a_step_waits_under_its_own_control_and_no_other(route, app, world):
    request, own = request_for(route, world), EFFECTS[name_of(route)]
    restore, before = app.bookmark(), money(app)
    control(app, *{REFUND, CORRECTION} - {own})
    assert app.analyst.send(*request).status == route.status

    restore()
    control(app, own)
    waiting = app.approver.send(*request)
    assert (waiting.status, waiting.json["status"]) == (202, "pending_approval")
    approve = f"/approvals/{waiting.json['id']}/approve"
    assert app.approver.send("POST", approve).status == 403
    assert money(app) == before
    Caller("other", "approver").post(approve)
    assert money(app) != before
    assert verify(app.context()).differences == []


@routes_that(APPROVES)
def test_nobody_approves_their_own_proposal(route, app, world):
    request = request_for(route, world)
    before = app.items()
    assert Caller("proposer", "approver").send(*request).status == 403
    assert app.items() == before


@routes_that(HARMLESS, EXEMPT)
def test_one_person_takes_any_other_step_and_lowers_nothing_unless_exempt(route, app, world):
    example, request = EXAMPLES[name_of(route)], request_for(route, world)
    control(app, REFUND, CORRECTION)
    caller = getattr(app, "approver" if "approver" in example.roles else max(example.roles))
    before = owed(app)
    answer = caller.send(*request, **example.query_in(world))
    assert answer.status < 300, answer.text
    work()
    if EFFECTS[name_of(route)] == HARMLESS:
        after = owed(app)
        assert [carrier for carrier in before if after[carrier] < before[carrier]] == []
