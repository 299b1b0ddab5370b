import boto3

from tariffdesk.workflow.reports.output import REPORTS
from tests.app import ACCOUNT
from tests.importer.sending import CLAIMS, claim_row, counts, lines, result, send, upload, work
from tests.rights import held_to_its_policy

# The claims come before their bill, so that the bill's import must match them.
SHEETS = {
    "accounts": lines("Account number,Carrier,Tariff", f"{ACCOUNT},ZZA,embarq-mo-26"),
    "claims": lines(CLAIMS, claim_row("R1", "100.00")),
    "bills": lines("Account number,Invoice,Bill date,Amount", f"{ACCOUNT},000001,2026-03-05,900"),
    "payments": lines(
        "Account number,Invoice,Reference,Received on,Amount", f"{ACCOUNT},000001,P1,2026-05-01,900"
    ),
    "lines": lines("Account number,Invoice,Circuit,Amount", f"{ACCOUNT},000001,C1,900"),
    "circuits": lines("Account number,Circuit,Miles", f"{ACCOUNT},C1,23"),
    "rates": lines("Tariff,USOC,Rate Element", "broadwing-fl-3,1L5XX,ds1_facility"),
}


def test_its_policy_gives_what_it_uses_and_no_more(app):
    analyst = app.analyst
    with held_to_its_policy("importer"):
        for kind, sheet in SHEETS.items():
            for dry_run in (True, False):
                assert counts(send(analyst, kind, sheet, dry_run=dry_run)) == (1, 0, 0)

        sheet = lines("Account number,Invoice,Amount,Circuit", f"{ACCOUNT},000001,1.00,C1")
        assert counts(send(app.carrier, "claims", sheet)) == (1, 0, 0)

        job = upload(app.carrier, "claims", lines(CLAIMS, claim_row("R2", "no amount")))
        assert work(seconds_left=0) == 2
        assert result(analyst, job)["has_rejects"]

        job = upload(analyst, "claims", SHEETS["claims"])
        boto3.client("s3").delete_object(Bucket="files", Key=job["upload"]["fields"]["key"])
        work()
        assert result(analyst, job)["status"] == "failed"

        app.resolve(analyst.every("/claims")[0], "50.00")
        app.file(analyst.every("/bills")[0], "10.00")
        run = {"billing_run": analyst.post("/billing-runs", {})["id"]}
        exports = [
            analyst.post("/exports", {"report": name} | (run if "billing" in name else {}))
            for name in REPORTS
        ]
        work()
        assert {analyst.get(f"/exports/{each['id']}")["status"] for each in exports} == {"done"}
