"""Programs' credentials, and what a feed may do."""

import pytest

from api.routing import all_routes
from tariffdesk.store.billing.accounts import Client
from tariffdesk.workflow.reports.output import REPORTS
from tests.api.examples import EXAMPLES, name_of
from tests.app import ACCOUNT, notice, program
from tests.directory.pool import cognito
from tests.importer.sending import lines, reported, upload, work

KEY = {"idempotency-key": "k"}
ROBOT = {"name": "Audit robot", "carrier": "ZZA"}
FEEDS_ROUTES = """
    add_account get_account list_accounts add_bill get_bill list_bills get_statement get_ledger
    put_lines list_lines download_lines begin_invoice_file confirm_invoice_file list_invoice_files
    put_circuit list_circuits get_circuit add_payment get_payment list_payments add_remittance
    apply_remittance get_remittance list_remittances start_billing_run get_billing_run
    list_billing_runs list_run_entries get_run_file report_results list_results
    get_claim list_claims
    list_events get_report create_export get_export get_account_statement get_carrier_statement
    get_period list_periods get_period_workbook list_tariffs get_tariff get_import list_imports
    get_rejects get_template list_layouts list_webhooks
"""
# A feed has these routes too, but their examples are about a carrier's own import or webhook.
NOT_ITS_OWN = dict.fromkeys(("create_import", "start_import", "change_layout"), 403)
NOT_ITS_OWN |= {"confirm_import": 403, "register_webhook": 422, "get_webhook": 404}
NOT_ITS_OWN |= dict.fromkeys(("remove_webhook", "ping_webhook", "list_deliveries"), 404)
NOT_ITS_OWN |= {"redeliver": 404}


@pytest.mark.parametrize("route", all_routes(), ids=name_of)
def test_what_a_feed_may_use(route, app, world):
    # Put straight on file, since a user pool for each route would be slow.
    context = app.context()
    context.atomically(lambda: context.tx.put(Client(client_id="feed", role="feed")))
    example = EXAMPLES[name := name_of(route)]
    request, query = example.request(route, world), example.query_in(world)
    before = app.items()
    answer = program("feed").send(*request, **query)
    if name in FEEDS_ROUTES.split():
        assert answer.status == example.status, answer.text
    else:
        assert (answer.status, app.items()) == (NOT_ITS_OWN.get(name, 403), before)


def in_cognito():
    listed = cognito("list_user_pool_clients", MaxResults=60)["UserPoolClients"]
    return [each["ClientId"] for each in listed]


def stored(app):
    return repr(app.items())


def test_the_secret_is_shown_once_and_kept_nowhere(app, capsys):
    bill = app.bill()
    made = app.approver.post("/clients", ROBOT, KEY)
    assert program(made["client_id"]).post("/claims", notice(bill))["filed_by"] == "Audit robot"
    assert made["token_url"] == "https://sign-in.example.com/oauth2/token"
    held = cognito("describe_user_pool_client", ClientId=made["client_id"])["UserPoolClient"]
    assert (held["ClientSecret"], held["AllowedOAuthFlows"]) == (
        made["client_secret"],
        ["client_credentials"],
    )
    assert app.approver.post("/clients", ROBOT, KEY) == made | {"client_secret": None}
    assert in_cognito() == [made["client_id"]]
    # The id shows that the table's text can be searched in this way.
    assert made["client_id"] in stored(app)
    assert made["client_secret"] not in stored(app) + capsys.readouterr().out


def test_a_new_secret_ends_the_old_tokens_and_the_program_stays_itself(app):
    bill, old = app.bill(), app.approver.post("/clients", ROBOT)
    claim = program(old["client_id"]).post("/claims", notice(bill), KEY)
    new = app.approver.post(f"/clients/{old['client_id']}/secret", headers=KEY)
    assert program(old["client_id"]).send("GET", "/claims").status == 403
    assert program(new["client_id"]).post("/claims", notice(bill), KEY) == claim
    assert (in_cognito(), new["client_secret"] in stored(app)) == ([new["client_id"]], False)

    app.approver.call("DELETE", f"/clients/{new['client_id']}")
    assert (program(new["client_id"]).send("GET", "/claims").status, in_cognito()) == (403, [])


def test_a_client_that_we_did_not_make_stays_in_cognito(app):
    console = cognito("create_user_pool_client", ClientName="console")["UserPoolClient"]["ClientId"]
    app.approver.call("PUT", f"/clients/{console}", {"carrier": "ZZA"})
    app.approver.call("DELETE", f"/clients/{console}")
    assert in_cognito() == [console]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"name": "a"}, "carrier"),
        (ROBOT | {"role": "feed"}, "carrier"),
        ({"name": "a", "role": "approver"}, "role"),
        ({"role": "feed"}, "name"),
    ],
)
def test_a_program_is_a_carriers_or_a_feed(app, body, field):
    assert (app.approver.send("POST", "/clients", body).fields, in_cognito()) == ([field], [])


def test_a_feed_cannot_be_turned_into_a_carriers_program(app):
    path = f"/clients/{app.feed().claims['client_id']}"
    assert app.approver.send("PUT", path, {"carrier": "ZZA"}).status == 409


def test_a_feeds_steps_are_in_the_audit_trail_under_its_name(app):
    feed, account = app.feed(), {"account_number": ACCOUNT}
    feed.post("/accounts", account | {"carrier": "ZZA", "tariff": "embarq-mo-26"})
    feed.post("/bills", account | {"invoice_number": "1", "bill_date": "2026-09-05", "amount": "5"})
    feed.post("/billing-runs")
    work()
    trail = reported(feed, "audit")["data"]
    assert [(row["step"], row["proposed_by"]) for row in trail] == [
        ("client.registered", "approver"),
        ("account.created", "Nightly feed"),
        ("bill.created", "Nightly feed"),
        ("billing_run.sent", "Nightly feed"),
    ]


def test_a_feed_loads_a_night_of_sheets(app):
    feed = app.feed()
    sheets = {
        "accounts": ("BAN,Carrier,Tariff", "A,ZZA,embarq-mo-26"),
        "bills": ("BAN,Invoice,Bill Date,Amount", "A,1,2026-03-05,100.00"),
        "lines": ("BAN,Invoice,Circuit ID,Amount", "A,1,C1,100.00"),
        "circuits": ("BAN,Circuit ID,Miles", "A,C1,12"),
        "payments": ("BAN,Invoice,Reference,Received On,Amount", "A,1,77,2026-03-20,60.00"),
    }
    for kind, rows in sheets.items():
        job = upload(feed, kind, lines(*rows))
        work()
        done = feed.get(f"/imports/{job['id']}")
        assert (done["status"], done["created"], done["errors"]) == ("done", 1, []), kind
    assert feed.get("/accounts/A/statement", as_of="2026-03-21")["balance"] == "40.00"


def test_a_feed_imports_records_and_no_decisions(app):
    feed = app.feed()
    kinds = {"accounts": 201, "bills": 201, "payments": 201, "lines": 201, "circuits": 201}
    kinds |= {"claims": 403, "resolutions": 403, "rates": 403}
    assert {kind: feed.send("POST", "/imports", {"kind": kind}).status for kind in kinds} == kinds


def test_an_earlier_releases_program_stays_out_unless_the_parameter_lists_it(app, monkeypatch):
    context = app.context()
    earlier = [Client(client_id=each, carrier="ZZA") for each in ("listed", "list")]
    context.atomically(lambda: [context.tx.put(each) for each in earlier])
    monkeypatch.setenv("CARRIER_CLIENT_IDS", "other,listed")
    assert program("listed").get("/claims")["data"] == []
    assert program("list").send("GET", "/claims").status == 403

    monkeypatch.setenv("CARRIER_CLIENT_IDS", "")
    assert program("listed").send("GET", "/claims").status == 403
    app.approver.call("PUT", "/clients/listed", {"carrier": "ZZA"})
    assert program("listed").get("/claims")["data"] == []
    assert app.feed().get("/claims")["data"] == []


@pytest.mark.parametrize("role", ["feed", "auditor"])
def test_a_reader_gets_each_report_as_an_analyst_does(app, role):
    app.resolve(app.file(app.bill()), "1000.00")
    reader = app.feed() if role == "feed" else app.auditor
    for path in (f"/reports/{name}" for name in REPORTS):
        assert reader.send("GET", path).status == app.analyst.send("GET", path).status, path
