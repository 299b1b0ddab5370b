"""Random histories of one bill, against a model that is only a list of facts.

The model's figures come from a quote, and from the separate calculation.
"""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tariffdesk.workflow.admin.verify import verify
from tests.app import notice, open_app
from tests.rules import oracle

BILL_DATE = date(2026, 3, 5)
# Round amounts, so that payments often end exactly where a claim's dollars do.
AMOUNTS = st.sampled_from(["0.01", "333.33", "1000.00", "2000.00", "3000.00"]).map(Decimal)
PAYMENTS = st.sampled_from(["500.00", "2000.00", "4000.00", "5500.00", "7000.00", "10000.00"])
DAYS_BACK = st.sampled_from([0, 0, 1, 20, 999])
WHY = {"reason": "Because"}
# Whether interest is waived, and for how many days from today the penalty is.
WAIVED = st.sampled_from([(False, None), (False, None), (True, None), (False, -15), (True, 30)])


def cents(amount):
    return int(Decimal(amount) * 100)


def for_oracle(facts, name=""):
    """With amounts in cents, and dates as dates."""
    if isinstance(facts, list):
        return [for_oracle(each) for each in facts]
    if isinstance(facts, dict):
        returned = {"returned": True} if "returned_on" in facts else {}
        return {key: for_oracle(value, key) for key, value in facts.items()} | returned
    if facts and name.endswith(("_on", "_date", "_until", "as_of")):
        return date.fromisoformat(facts)
    return cents(facts) if name in ("amount", "granted") else facts


class Disputes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.patch = pytest.MonkeyPatch()
        self.opened = open_app(self.patch)
        self.app = self.opened.__enter__()
        self.payments, self.claims, self.appealed, self.entries = {}, {}, set(), []
        self.waivers, self.write_offs = {}, {}

    def teardown(self):
        self.opened.__exit__(None, None, None)
        self.patch.undo()

    @initialize(
        tariff=st.sampled_from(["embarq-mo-26", "nuvox-mo-2", "broadwing-fl-3"]),
        age=st.sampled_from([10, 60, 140]),
        amounts=st.lists(AMOUNTS, min_size=1, max_size=3),
        paid=PAYMENTS,
        settled=st.booleans(),
    )
    def bill_arrives(self, tariff, age, amounts, paid, settled):
        self.tariff, self.today = tariff, BILL_DATE + timedelta(age)
        self.app.go_to(self.today)
        self.bill = self.app.bill(tariff)
        self.pay(paid, 999)
        for amount in amounts:
            self.file(amount, 999, None)
        if settled:
            self.resolve([(0, 1), (0, 0), (0, 2)], 20, (False, None))

    def back(self, days, earliest=BILL_DATE):
        return str(max(self.today - timedelta(days), date.fromisoformat(str(earliest))))

    def undecided(self):
        return [key for key, c in self.claims.items() if "granted" not in c or key in self.appealed]

    @rule(days=st.sampled_from([1, 12, 45]), swept=st.booleans())
    def time_passes(self, days, swept):
        self.today += timedelta(days)
        self.app.go_to(self.today)
        if swept:
            self.app.sweep()

    @rule(amount=PAYMENTS, days=DAYS_BACK)
    def pay(self, amount, days):
        facts = {"received_on": self.back(days), "amount": amount}
        self.payments[self.app.pay(self.bill, **facts)["id"]] = facts

    @rule(amount=st.sampled_from(["5.00", "112.50"]), days=DAYS_BACK)
    def pay_charges(self, amount, days):
        facts = {"received_on": self.back(days), "amount": amount, "for": "charges"}
        self.payments[self.app.pay(self.bill, **facts)["id"]] = facts

    def adjust(self, refusal, **body):
        """The approved adjustment, unless the model expects a refusal."""
        path = f"/bills/{self.bill['id']}/adjustments"
        answer = self.app.analyst.send("POST", path, body | WHY)
        assert answer.status == (refusal or 201), answer.text
        return None if refusal else self.app.approver.post(f"{path}/{answer.json['id']}/approve")

    @rule(amount=st.sampled_from([None, "1.00", "40.00"]))
    def waive(self, amount):
        model = self.separately(self.today)
        left = model["late_penalty"] + model["fees"] - model["waived"]
        asked = cents(amount) if amount else left
        if made := self.adjust(None if 0 < asked <= left else 422, kind="waiver", amount=amount):
            assert cents(made["amount"]) == asked
            self.waivers[made["id"]] = {"amount": made["amount"], "waived_on": str(self.today)}

    @rule()
    def write_off(self):
        balance = self.separately(self.today)["balance"]
        refused = self.write_offs or self.undecided() or balance <= 0
        if made := self.adjust(409 if refused else None, kind="write_off"):
            assert cents(made["amount"]) == balance
            facts = {"amount": made["amount"], "written_off_on": str(self.today)}
            self.write_offs[made["id"]] = facts

    @precondition(lambda self: self.waivers or self.write_offs)
    @rule(pick=st.integers(0, 9))
    def void(self, pick):
        standing = [*self.write_offs, *self.waivers]
        key = standing[pick % len(standing)]
        asked = self.app.analyst.post(f"/bills/{self.bill['id']}/adjustments/{key}/void", WHY)
        self.app.approver.post(f"/approvals/{asked['id']}/approve")
        del (self.waivers if key in self.waivers else self.write_offs)[key]

    @precondition(lambda self: any("returned_on" not in p for p in self.payments.values()))
    @rule(pick=st.integers(0, 9))
    def payment_is_returned(self, pick):
        good = [key for key, facts in self.payments.items() if "returned_on" not in facts]
        key = good[pick % len(good)]
        self.app.analyst.post(f"/bills/{self.bill['id']}/payments/{key}/return", WHY)
        self.payments[key]["returned_on"] = str(self.today)

    @rule(amount=AMOUNTS, days=DAYS_BACK, service=st.sampled_from([None, "carrier_common_line"]))
    def file(self, amount, days, service):
        facts = {"filed_on": self.back(days), "documented_on": self.back(days), "service": service}
        body = notice(self.bill, str(amount), **facts)
        # Each is for a circuit of its own, so that none repeats a decided claim.
        self.app.count["circuit"] += 1
        body["items"][0]["circuit_id"] = f"32/HFGS/{self.app.count['circuit']}"
        answer = self.app.analyst.send("POST", "/claims", body)
        fits = sum(Decimal(c["amount"]) for c in self.claims.values()) + amount <= 10000
        assert answer.status == (201 if fits else 422)
        if fits:
            self.claims[answer.json["id"]] = facts | {"amount": str(amount)}

    @precondition(lambda self: any("granted" not in c for c in self.claims.values()))
    @rule(pick=st.integers(0, 9))
    def withdraw(self, pick):
        still_open = [key for key, facts in self.claims.items() if "granted" not in facts]
        key = still_open[pick % len(still_open)]
        self.app.carrier.post(f"/claims/{key}/withdraw", WHY)
        del self.claims[key]

    @precondition(lambda self: self.undecided())
    @rule(
        picks=st.lists(st.tuples(st.integers(0, 9), st.integers(0, 2)), min_size=1, max_size=3),
        days=DAYS_BACK,
        waived=WAIVED,
    )
    def resolve(self, picks, days, waived):
        if self.write_offs:
            path = f"/claims/{self.undecided()[0]}/resolution"
            assert self.app.analyst.send("POST", path, {"granted": "0.00"} | WHY).status == 409
            return
        until = waived[1] and str(self.today + timedelta(waived[1]))
        waivers = {"waive_interest": waived[0], "waive_penalty_until": until}
        for pick, halves in picks[: len(self.undecided())]:
            key = self.undecided()[pick % len(self.undecided())]
            facts = self.claims[key]
            granted = str((Decimal(facts["amount"]) * halves / 2).quantize(Decimal("0.01")))
            day = self.back(days, facts.get("resolved_on", facts["filed_on"]))
            claim = self.app.resolve(
                {"id": key}, granted, resolved_on=day, override_time_bar=True, **waivers
            )
            if "granted" in facts:
                before = {name: facts[name] for name in ("granted", "resolved_on")}
                facts.setdefault("appealed", []).append(before)
            facts |= {"granted": granted, "resolved_on": day} | waivers
            self.appealed.discard(key)
            self.check_settlement(key, claim["settlement"])

    @precondition(lambda self: len(self.undecided()) < len(self.claims))
    @rule(pick=st.integers(0, 9), by_finance=st.booleans())
    def appeal_or_reopen(self, pick, by_finance):
        resolved = [key for key in self.claims if key not in self.undecided()]
        key = resolved[pick % len(resolved)]
        caller, step = (
            (self.app.analyst, "reopen") if by_finance else (self.app.carrier, "escalate")
        )
        caller.post(f"/claims/{key}/{step}", WHY)
        self.appealed.add(key)

    def case(self, as_of):
        case = {"tariff": self.tariff, "as_of": str(as_of)}
        case |= {"bill": {"bill_date": str(BILL_DATE), "amount": "10000.00"}}
        facts = {"payments": list(self.payments.values()), "claims": list(self.claims.values())}
        facts["waivers"] = list(self.waivers.values())
        return case | facts | {"write_off": next(iter(self.write_offs.values()), None)}

    def quote(self, as_of):
        return self.app.analyst.post("/quotes", self.case(as_of))

    def separately(self, as_of):
        """The oracle's figures. It knows no appeals, so after one a quote gives the interest."""
        case = for_oracle(self.case(as_of))
        found = oracle.settle(case, {})
        if not any("appealed" in claim for claim in self.claims.values()):
            return found
        interest = cents(self.quote(as_of)["interest_credit"])
        owed = sum(found[name] for name in ("balance", "waived", "written_off", "interest_credit"))
        return oracle.forgive(case, found | {"interest_credit": interest}, owed - interest)

    def check_settlement(self, key, settlement):
        number = str(list(self.claims).index(key) + 1)
        lines = self.quote(settlement["resolved_on"])["lines"]
        own = [line | {"claim": key} for line in lines if line["claim"] == number]
        assert settlement["lines"] == own

    @invariant()
    def the_statement_is_the_models(self):
        statement, model = self.app.statement(self.bill), self.quote(self.today)
        for figure in ("granted", "late_penalty", "interest_credit", "fees", "balance", "exposure"):
            assert statement[figure] == model[figure], figure
        separate = self.separately(self.today)
        for figure in separate.keys() - {"due_date", "time_barred"}:
            assert cents(statement[figure]) == separate[figure], figure

    @invariant()
    def the_ledger_agrees_kind_by_kind_as_of_its_last_posting(self):
        bill = self.app.analyst.get(f"/bills/{self.bill['id']}")
        assert not bill["true_up_pending"]
        model = self.quote(bill["posted_through"])
        owed = {
            "dispute_credit": -Decimal(model["granted"]),
            "interest_credit": -Decimal(model["interest_credit"]),
            "late_penalty": Decimal(model["late_penalty"]),
            "fee": Decimal(model["fees"]),
            "waiver": -Decimal(model["waived"]),
            "write_off": -Decimal(model["written_off"]),
        }
        assert self.app.posted(bill) == {kind: str(sum_) for kind, sum_ in owed.items() if sum_}

    @invariant()
    def the_ledger_only_grows(self):
        before, self.entries = self.entries, self.app.ledger(self.bill)
        assert self.entries[: len(before)] == before

    @invariant()
    def the_overview_counts_each_claim_once_and_verify_finds_nothing(self):
        overview = self.app.analyst.get("/overview")
        counts = (overview["unresolved"]["claims"], overview["resolved"]["claims"])
        assert counts == (len(self.undecided()), sum("granted" in c for c in self.claims.values()))
        assert verify(self.app.context()).differences == []


TestDisputes = Disputes.TestCase
TestDisputes.settings = settings(
    max_examples=40,
    stateful_step_count=14,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
