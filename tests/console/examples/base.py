"""What an example states, and the records that examples share."""

import re
from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple
from urllib.parse import urlencode

import requests

from tariffdesk.tariffs.repository import SHIPPED
from tests.app import Caller
from tests.importer.sending import CLAIMS, claim_row, lines, put, work

CARRIER, APPROVER, FINANCE = {"carrier"}, {"approver"}, {"analyst", "approver"}
ALL = CARRIER | FINANCE
# In every text that a user can give. The word is found even if the markup is escaped.
OWN_WORD = "zza-own"
MARKUP = f"\"'><em>{OWN_WORD}&amp;{{{{7*7}}}}"
INTERNAL = "for-finance-only"
WHY = {"reason": MARKUP}


class World:
    """Carrier ZZA's records, each made when an example first needs it."""

    tariff_id, name = "embarq-mo-26", "claim-status"

    def __init__(self, app, monkeypatch, folder):
        self.app, self.monkeypatch, self.folder = app, monkeypatch, folder
        # Proposals come from a third person, so that either role may follow them up.
        self.proposer = Caller("proposer", "analyst")
        self.bill = app.bill(account=MARKUP, invoice_number=MARKUP)
        self.bill_id = self.bill["id"]
        line = dict.fromkeys(("description", "usoc", "rate_element", "circuit_id"), MARKUP)
        lines = [line | {"kind": "usage", "quantity": "1", "rate": "9000", "amount": "10000.00"}]
        app.analyst.call("PUT", f"/bills/{self.bill_id}/lines", {"lines": lines})
        self.payment_id = app.pay(self.bill, "2026-04-02", "10000.00", reference=MARKUP)["id"]
        item = dict.fromkeys(("description", "usoc", "rate_element", "circuit_id"), MARKUP)
        texts = dict.fromkeys(("reference", "reason", "explanation", "contact_name"), MARKUP)
        claim = app.file(self.bill, items=[item | {"amount": "2500.00"}], **texts)
        self.claim_id, self.claim = claim["id"], f"/claims/{claim['id']}"

    def discussed(self):
        self.app.carrier.post(f"{self.claim}/comments", {"text": MARKUP})
        self.proposer.post(f"{self.claim}/comments", {"text": INTERNAL, "internal": True})
        self.proposer.post(f"{self.claim}/assign", {"assignee": INTERNAL})
        self._attach(self.proposer, filename=INTERNAL, internal=True)
        self._attach(self.app.carrier, filename=MARKUP, description=MARKUP)
        self.proposed(INTERNAL)

    def proposed(self, reason=MARKUP):
        body = {"granted": "1000.00", "reason": reason}
        return self.proposer.post(f"{self.claim}/resolution", body)["version"]

    def resolved(self):
        self.proposed()
        self.app.approver.post(f"{self.claim}/approve")

    def outdated(self):
        self.resolved()
        text = (SHIPPED / "embarq-mo-26.toml").read_text()
        (self.folder / "own.toml").write_text(text.replace("0.000407", "0.0004"))
        self.monkeypatch.setenv("TARIFFS_DIR", str(self.folder))

    def repricing_proposed(self):
        self.outdated()
        self.proposer.post(f"/bills/{self.bill_id}/repricing", {"reason": "The rate was cut"})

    @cached_property
    def refund_id(self):
        self.resolved()
        refund = {"amount": "5.00", "refunded_on": "2026-09-30"}
        return self.proposer.post(f"/bills/{self.bill_id}/refunds", refund)["id"]

    def uploaded(self, caller, **offer):
        upload = caller.post(f"{self.claim}/evidence", offer)
        requests.post(upload["url"], upload["fields"], files={"file": b"x"}, timeout=5)
        return upload["id"]

    def _attach(self, caller, **offer):
        return caller.post(f"{self.claim}/evidence/{self.uploaded(caller, **offer)}/confirm")["id"]

    @cached_property
    def evidence_id(self):
        return self._attach(self.app.carrier, filename=MARKUP)

    def awaiting_confirmation(self):
        self.evidence_id = self.uploaded(self.app.carrier, filename=MARKUP)

    @cached_property
    def import_id(self):
        job = self.app.carrier.post("/imports", {"kind": "claims", "filename": MARKUP})
        put(job, lines(CLAIMS, claim_row("R1", "<em>")))
        return job["id"]

    def imported(self):
        self.app.carrier.post(f"/imports/{self.import_id}/start")
        work()

    @cached_property
    def export_id(self):
        return self.app.carrier.post("/exports", {"report": "claim-status"})["id"]

    @cached_property
    def webhook_id(self):
        hook = {"url": "https://hooks.example.com/in", "description": MARKUP}
        return self.app.carrier.post("/webhooks", hook)["id"]


CLAIM, BILL = "/claims/{claim_id}", "/bills/{bill_id}"
FILE = {"filename": MARKUP, "size": "1"}
# A form is sent three times: with markup in every field, with nothing, and with far too much.
# Most have a date, an amount or a choice, and refuse all three.
REFUSED = (422, 422, 422)
ONLY_TEXT = (303, 422, 422)


class Example(NamedTuple):
    """A request that succeeds. The form, or a value of `query` or `path`, may be a function.

    It is given the world, sets up what the request needs, and returns the value.
    """

    # Who is let in. It is not read from the page, so that a change shows.
    roles: set
    # What a POST sends.
    form: dict | Callable | None = None
    query: dict | None = None
    # A value for each {name} of the path. One left out is the world's attribute of that name.
    path: dict | None = None
    # The address names a record of ZZA's, which is therefore a 404 to another carrier.
    owned: bool = False
    # False for a POST that stores nothing.
    stores: bool = True
    # False for one whose first step of two leaves nothing that anyone sees.
    once: bool = True
    # A GET shows its page, unless it leads on to a stored file.
    get_status: int = 200
    # A POST leads on to a page, unless it answers with a result, a secret or an upload form.
    post_status: int = 303
    # The status for a second person, if the step can be taken only once.
    too_late: int | None = None
    bad_input: tuple = REFUSED

    def body(self, world, path):
        """The address, and what a POST sends."""
        form, given = _value(self.form, world), self.path or {}
        address = re.sub(
            r"\{(\w+)\}", lambda at: _value(given.get(at[1], attrgetter(at[1])), world), path
        )
        query = {name: _value(value, world) for name, value in (self.query or {}).items()}
        return address + (f"?{urlencode(query)}" if query else ""), form or {}

    def status(self, page):
        return self.get_status if page.method == "GET" else self.post_status


def _value(given, world):
    return given(world) if callable(given) else given


def after(step, form=None):
    def set_up(world):
        step(world)
        return form

    return set_up


def own(roles, form=None, **more):
    return Example(roles, form, owned=True, **more)
