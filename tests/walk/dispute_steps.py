"""Steps on many claims at once: a dispute over several bills, and sheets."""

from decimal import Decimal

from tests.app import carrier
from tests.walk.claim_steps import UNDECIDED, claims, resolve_at_a_percentage
from tests.walk.identities import look, same
from tests.walk.walker import WHY, ZERO, step

CLAIMS = (
    "Reference,Account Number,Invoice Number,Amount,Circuit ID,Description,USOC,Explanation,"
    "Contact Name,Filed On,Documented On"
)


def disputable(walk, **having):
    return [each for each in walk.live_bills(**having) if each["amount"] > 500]


def items(reference, amount):
    return [{"description": "Mileage", "usoc": "1L5XX", "circuit_id": reference, "amount": amount}]


def expect(walk, reference, day, amounts):
    """Notes the claims that a job is to file. `look` ticks off each one as it appears."""
    walk.expected[reference] = [{"amount": amount, "filed_on": day} for amount in amounts]


@step(3)
def dispute_several_bills(walk):
    account, reference = walk.pick(disputable(walk))["account_number"], f"D{len(walk.log)}"
    bills = walk.some(disputable(walk, account_number=account), 4)
    first, last = (end(each["bill_date"] for each in bills) for end in (min, max))
    if walk.chance(0.5):
        amounts = [walk.part_of(each["amount"] * Decimal("0.2")) for each in bills]
        named = zip((each["invoice_number"] for each in bills), amounts, strict=True)
        body = {
            "bills": [
                {"invoice_number": n, "amount": a, "items": items(reference, a)} for n, a in named
            ]
        }
    else:
        amount = Decimal("120.00")
        bills = [each for each in walk.live_bills(account_number=account) if each["amount"] > 0]
        amounts = [amount for each in bills if first <= each["bill_date"] <= last]
        body = {"from_bill_date": first, "to_bill_date": last, "amount": amount}
        body["items"] = items(reference, amount)
    day = walk.lately(last)
    body |= {"account_number": account, "reference": reference, "explanation": "Billed 31 miles"}
    walk.post("/disputes", body | {"contact_name": "Desk", "filed_on": day, "documented_on": day})
    expect(walk, reference, day, amounts)
    walk.awaited.append(lambda: same(left_to_file(walk, reference), 0, "Claims not filed"))
    if walk.at_rest and walk.chance(0.6):
        walk.finish_jobs()
        _decide(walk, reference)


def left_to_file(walk, reference):
    look(walk)
    return len(walk.expected[reference])


def _decide(walk, reference):
    look(walk)
    chosen = [each for each in claims(walk, *UNDECIDED) if each["reference"] == reference]
    resolve_at_a_percentage(walk, walk.pick([chosen] if chosen else []))


@step(3)
def appeal_a_dispute(walk):
    """One appeal covers each claim of the dispute that was denied, unless that was final."""
    denied = [c for c in claims(walk, "resolved") if c["reference"] and c["settlement"]["denied"]]
    one = walk.pick(denied)
    names = {name: one[name] for name in ("account_number", "reference")}
    answer = walk.send("/disputes/escalate", names | WHY, carrier(one["carrier"]))
    if walk.at_rest:
        walk.finish_jobs()
        covered = (c for c in denied if names.items() <= c.items() and not c["settlement"]["final"])
        done = walk.get(f"/appeals/{answer.json['id']}") if answer.status < 300 else {}
        same(set(done.get("appealed", ())), {each["id"] for each in covered}, "Appealed")
        if walk.chance(0.7):
            _decide(walk, one["reference"])


@step(2)
def import_claims(walk):
    """Each claim has two rows, and lands whole or not at all."""
    bills, reference = walk.some(disputable(walk)), f"S{len(walk.log)}"
    day = walk.lately(max(each["bill_date"] for each in bills))
    parts = [(walk.part_of(each["amount"] * Decimal("0.2")), Decimal("15.50")) for each in bills]
    about = "Mileage", "1L5XX", "Billed 31 miles", "Desk", day, day
    rows = [
        (reference, bill["account_number"], bill["invoice_number"], amount, f"C{at}", *about)
        for bill, amounts in zip(bills, parts, strict=True)
        for at, amount in enumerate(amounts)
    ]
    expect(walk, reference, day, map(sum, parts))

    def landed(job):
        same(left_to_file(walk, reference), job["failed"], "Claims not filed")
        walk.expected[reference] = []
        walk.claim_sheets += [] if job["failed"] else [rows]

    walk.upload("claims", CLAIMS, rows, landed)


@step(2)
def import_claims_again(walk):
    """Whatever has become of its claims and their bills, the same sheet files nothing."""
    rows = walk.pick(walk.claim_sheets)
    walk.upload("claims", CLAIMS, rows, lambda job: same(job["created"], 0, "Claims filed again"))


@step(3)
def import_resolutions(walk):
    rows = []
    for claim in walk.some(claims(walk, *UNDECIDED), 4):
        granted = walk.part_of(claim["amount"]) if walk.chance(0.7) else ZERO
        walk.filed[claim["id"]]["offered"].add(granted)
        rows.append((claim[walk.pick(["id", "number"])], granted, "Checked"))
    proposed = []

    def read(job):
        same(job["created"] + job["duplicates"] + job["failed"], len(rows), "Rows")
        if job["batch_id"]:
            proposed.append((f"/batches/{job['batch_id']}", lambda: None))
            walk.proposals += proposed

    walk.upload("resolutions", "Claim ID,Granted,Resolution Reason", rows, read)
    if walk.at_rest and walk.chance(0.7):
        walk.finish_jobs()
        walk.approve(walk.pick(proposed))
