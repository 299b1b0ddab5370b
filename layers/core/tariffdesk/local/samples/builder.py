"""Short ways to take each step of a dispute through the API. Dates are given as days ago."""

from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import urllib3

from tariffdesk.local.access import issue_token
from tariffdesk.rules.errors import RefusalError

Json = dict[str, Any]


def item(description: str, amount: str, usoc: str | None, circuit: str | None, **more: Any) -> Json:
    return {
        "description": description,
        "amount": amount,
        "usoc": usoc,
        "circuit_id": circuit,
    } | more


class SampleBuilder:
    def __init__(self, url: str, data: Path, today: date) -> None:
        self._url, self._data, self._today = url, data, today
        self._tokens = {role: issue_token(data, role, role) for role in ("analyst", "approver")}
        self._http = urllib3.PoolManager(retries=False, timeout=60)
        self._steps = 0

    def enrol(self, user: str, carrier: str) -> None:
        self._tokens[user] = issue_token(self._data, user, "carrier", carrier)

    def ago(self, days: int) -> str:
        return str(self._today - timedelta(days))

    def get(self, user: str, path: str) -> Json:
        return self._send("GET", user, path, None, {})

    def post(self, user: str, path: str, **body: Any) -> Json:
        # With the same keys, a load that was interrupted carries on and repeats nothing.
        self._steps += 1
        return self._send("POST", user, path, body, {"Idempotency-Key": f"demo-{self._steps}"})

    def put(self, user: str, path: str, **body: Any) -> Json:
        return self._send("PUT", user, path, body, {})

    def _send(self, method: str, user: str, path: str, body: Any, headers: dict[str, str]) -> Json:
        headers["Authorization"] = f"Bearer {self._tokens[user]}"
        answer = self._http.request(method, f"{self._url}/v1{path}", json=body, headers=headers)
        if answer.status >= 300:
            raise RefusalError(
                f"the sample data does not fit this stack; try an empty --data folder. "
                f"{method} {path} answered {answer.data.decode()}"
            )
        return dict(answer.json())

    def account(self, number: str, carrier: str, tariff: str, name: str) -> str:
        self.post(
            "analyst", "/accounts", account_number=number, carrier=carrier, tariff=tariff, name=name
        )
        return number

    def bill(self, account: str, invoice: str, days: int, amount: str) -> Json:
        facts = {"invoice_number": invoice, "bill_date": self.ago(days), "amount": amount}
        return self.post("analyst", "/bills", account_number=account, **facts)

    def pay(self, bill: Json, days: int, amount: str | None = None) -> Json:
        line = {name: bill[name] for name in ("account_number", "invoice_number")}
        line["amount"] = amount or bill["amount"]
        facts = {"carrier": bill["carrier"], "received_on": self.ago(days), "applications": [line]}
        reference = f"ACH-{7100 + self._steps}"
        return self.post(
            "analyst", "/remittances", reference=reference, amount=line["amount"], **facts
        )

    def file(self, bill: Json, by: int | str, reason: str, *items: Json, **more: Any) -> Json:
        """`by` is the carrier's user who files today, or how many days ago a letter came."""
        notice = {name: bill[name] for name in ("account_number", "invoice_number", "bill_date")}
        notice |= {
            "amount": str(sum(Decimal(each["amount"]) for each in items)),
            "reference": f"DSP-{2000 + self._steps}",
            "reason": reason,
            "contact_name": "Access billing desk",
            "items": items,
        }
        if isinstance(by, str):
            return self.post(by, "/claims", **notice | more)
        return self.post("analyst", "/claims", filed_on=self.ago(by), **notice | more)

    def step(self, user: str, claim: Json, name: str, **body: Any) -> Json:
        return self.post(user, f"/claims/{claim['id']}/{name}", **body)

    def attach(self, user: str, claim: Json, filename: str, text: str, **offer: Any) -> None:
        upload = self.step(user, claim, "evidence", filename=filename, **offer)
        self._upload(upload, text)
        self.step(user, claim, f"evidence/{upload['id']}/confirm")

    def import_claims(self, user: str, filename: str, rows: list[str]) -> None:
        """Upload a sheet of claims, which the importer then reads in the background."""
        job = self.post(user, "/imports", kind="claims", filename=filename)
        self._upload(job["upload"], "\n".join(rows))
        self.post(user, f"/imports/{job['id']}/start")

    def _upload(self, form: Json, text: str) -> None:
        # Should this fail, the step that follows says that the file has not arrived.
        self._http.request("POST", form["url"], fields={**form["fields"], "file": ("file", text)})

    def resolve(self, claim: Json, days: int, granted: str, reason: str) -> None:
        resolution = {"granted": granted, "reason": reason, "resolved_on": self.ago(days)}
        # Under an approval threshold it is resolved at once.
        if self.step("analyst", claim, "resolution", **resolution)["status"] != "resolved":
            self.step("approver", claim, "approve")
