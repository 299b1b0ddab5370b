"""Steps on claims: filing, deciding, and deciding again."""

from collections import Counter
from datetime import timedelta
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from tests.app import carrier, notice
from tests.rules import oracle
from tests.walk.bill_steps import add_bill, charged_bills
from tests.walk.cases import claim_facts, claims_on, in_cents
from tests.walk.identities import same, total
from tests.walk.walker import CENT, WHY, ZERO, Check, step

UNDECIDED = ("open", "incomplete", "escalated")


def file(walk, bill, amount, circuit=None, day=None, **more):
    day = day or walk.lately(bill["bill_date"])
    item = {"description": "Mileage", "usoc": "1L5XX", "amount": amount}
    item["circuit_id"] = circuit or f"32/HFGS/{len(walk.filed) + 1}"
    body = notice(bill, amount, items=[item], filed_on=day, documented_on=day, **more)
    claim = walk.post("/claims", body)
    walk.filed[claim["id"]] = {"amount": amount, "filed_on": day, "offered": set()}
    return claim


@step(6)
def claim_against_a_bill(walk):
    bill = walk.pick(b for b in walk.live_bills() if b["amount"] > 0)
    service = walk.pick([None, None, "carrier_common_line"])
    file(walk, bill, walk.part_of(bill["amount"] * Decimal("0.4")), service=service)


@step(3)
def pay_under_protest(walk):
    """An older bill turns up that was paid on time and disputed, so a grant earns interest."""
    day, amount = walk.today - timedelta(walk.pick([60, 75])), Decimal("10000.00")
    bill = add_bill(walk, walk.pick(walk.accounts), f"N{len(walk.billed) + 1}", day, amount)
    day += timedelta(10)
    check = Check(max(walk.checks, default=5000) + 1, bill["carrier"], day, day, amount)
    body = {"reference": str(check.number), "received_on": day, "amount": amount}
    walk.post(f"/bills/{bill['id']}/payments", body)
    check.advice, walk.checks[check.number] = [(bill, amount)], check
    claim = file(walk, bill, Decimal("4000.00"), day=day)
    _resolve(walk, claim, resolved_on=day + timedelta(40))


@step(2)
def claim_against_charges(walk):
    bill = walk.pick(charged_bills(walk))
    file(walk, bill, walk.part_of(bill["balance_parts"]["charges"]), against="charges")


def claims(walk, *statuses):
    return [each for each in walk.claims.values() if each["status"] in statuses and each["bill_id"]]


@step(2)
def repeat_a_claim(walk):
    old = walk.pick(each for each in claims(walk, "resolved") if each["against"] == "bill")
    bill = walk.bills[old["bill_id"]]
    earlier = [claim_facts(walk, each, walk.today) for each in claims_on(walk, bill)]
    new = file(walk, bill, old["amount"], old["items"][0]["circuit_id"])
    if all(len(walk.decisions[each["id"]]) < 2 for each in claims_on(walk, bill)):
        same(bool(new["repeat_of"]), oracle.is_repeat(in_cents(new), in_cents(earlier)), "Repeat")


@step(1)
def accept_a_repeat(walk):
    repeat = walk.pick(each for each in claims(walk, *UNDECIDED) if each["repeat_of"])
    walk.post(f"/claims/{repeat['id']}/accept", WHY)


def terms(walk, chosen):
    """A resolution's day, and what it forgives."""
    days = [c["settlement"]["resolved_on"] if c["settlement"] else c["filed_on"] for c in chosen]
    until = walk.today + timedelta(walk.pick([-15, 30]))
    extras = [{"waive_interest": True}, {"waive_penalty_until": until}, {"goodwill": True}]
    dated = {"resolved_on": walk.pick([None, walk.lately(max(days))]), "override_time_bar": True}
    dated["cause"] = walk.pick([None, "wrong_rate", "outage"])
    return dated | walk.pick([{}] * 6 + extras) | WHY


@step(6)
def resolve(walk):
    _resolve(walk, walk.pick(claims(walk, *UNDECIDED)))


def _resolve(walk, claim, **dated):
    granted = walk.part_of(claim["amount"]) if walk.chance(0.7) else ZERO
    path = f"/claims/{claim['id']}"
    walk.post(f"{path}/resolution", {"granted": granted} | terms(walk, [claim]) | dated)
    walk.filed[claim["id"]]["offered"].add(granted)
    walk.propose(path)


def decide_in_a_batch(walk, chosen, **how):
    batch = walk.post("/batches", {"claims": [c["id"] for c in chosen]} | how | terms(walk, chosen))
    path = f"/batches/{batch['id']}"
    while walk.get(path)["status"] == "preparing":
        walk.queue.run_one()
    return path


@step(3)
def resolve_in_a_batch(walk):
    resolve_at_a_percentage(walk, walk.some(claims(walk, *UNDECIDED), 5))


def resolve_at_a_percentage(walk, chosen):
    percent = walk.pick(["0", "37.5", "100"])
    for claim in chosen:
        share = (claim["amount"] * Decimal(percent) / 100).quantize(CENT, ROUND_HALF_UP)
        walk.filed[claim["id"]]["offered"].add(share)
    walk.propose(decide_in_a_batch(walk, chosen, percent=percent))


@step(1)
def settle_for_a_lump_sum(walk):
    """Each claim's share is in proportion, to within the odd cent."""
    payer = walk.pick(claims(walk, *UNDECIDED))["carrier"]
    chosen = walk.some(each for each in claims(walk, *UNDECIDED) if each["carrier"] == payer)
    lump = walk.part_of(claimed := total(chosen))
    for claim in chosen:
        share = (claim["amount"] * lump / claimed).quantize(CENT, ROUND_DOWN)
        walk.filed[claim["id"]]["offered"] |= {share, share + CENT}
    walk.propose(decide_in_a_batch(walk, chosen, total=lump, final=walk.chance(0.5)))


@step(3)
def settle_with_a_denied_claim(walk):
    """The denied claim keeps its grant, and gains 60% of the rest. It must still be withheld."""
    denied = walk.pick(each for each in claims(walk, "resolved") if each["settlement"]["denied"])
    others = [each for each in claims(walk, "open") if each["carrier"] == denied["carrier"]]
    for claim in (chosen := [denied, *others[:2]]):
        kept = claim["settlement"]["granted"] if claim is denied else ZERO
        share = ((claim["amount"] - kept) * Decimal("0.6")).quantize(CENT, ROUND_HALF_UP)
        walk.filed[claim["id"]]["offered"].add(kept + share)
    walk.propose(decide_in_a_batch(walk, chosen, percent="60", final=True))


@step(2)
def dispute_a_line(walk):
    """The bill gets a line for 12 miles of a route that has 10, and that line is disputed."""
    bill = walk.pick(each for each in walk.live_bills() if each["amount"] > 500)
    circuit = f"32/HCGS/{bill['invoice_number']}/X"
    line = {"kind": "recurring", "circuit_id": circuit, "usoc": "1L5XX", "unit": "mile"}
    lines = [line | {"quantity": "12", "rate": "25", "amount": "300.00"}]
    walk.post(f"/bills/{bill['id']}/lines", {"lines": lines, "partial": True}, method="PUT")
    walk.post(
        "/circuits", {"account_number": bill["account_number"], "circuit_id": circuit, "miles": 10}
    )
    file(walk, bill, Decimal(walk.pick(["30.00", "50.00", "80.00"])), circuit)


@step(2)
def resolve_as_checked(walk):
    """The records support what the line's other claims leave of its 50.00."""
    chosen = walk.some(each for each in claims(walk, *UNDECIDED) if each.get("verdict"))
    path = decide_in_a_batch(walk, chosen, as_checked=True)
    granted = Counter()
    for line in walk.every(f"{path}/lines"):
        walk.filed[line["claim_id"]]["offered"].add(line["granted"])
        granted[walk.claims[line["claim_id"]]["bill_id"]] += line["granted"]
    assert all(amount <= 50 for amount in granted.values()), granted
    walk.propose(path)


@step(5)
def appeal_or_reopen(walk):
    resolved = claims(walk, "resolved")
    claim = walk.pick(resolved + [c for c in resolved if c["settlement"]["interest_credit"]] * 6)
    verb, by = walk.pick([("escalate", carrier(claim["carrier"])), ("reopen", None)])
    walk.post(f"/claims/{claim['id']}/{verb}", WHY, by)
    if walk.chance(0.7):
        _resolve(walk, claim)


@step(1)
def withdraw(walk):
    walk.post(f"/claims/{walk.pick(claims(walk, 'open', 'pending_approval'))['id']}/withdraw", WHY)
