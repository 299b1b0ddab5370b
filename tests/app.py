"""The API's handler on moto, with the template's table, buckets and queues, and a set clock."""

import json
import os
from base64 import b64decode
from collections import Counter
from contextlib import contextmanager
from copy import deepcopy
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from urllib.parse import quote, unquote, urlencode

import boto3
from moto import mock_aws
from moto.cognitoidp.models import cognitoidp_backends
from moto.core import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import dynamodb_backends

from api import handler
from tariffdesk.local.template import read_template
from tariffdesk.store import reading
from tariffdesk.workflow import context
from tariffdesk.workflow.roles import SYSTEM
from tariffdesk.workflow.sweep import sweep
from tests.directory.pool import answer_invocations
from tests.in_turn import InTurn
from tests.moto_patches import speed_up

CONTEXT = SimpleNamespace(
    aws_request_id="test",
    function_name="test",
    memory_limit_in_mb=512,
    invoked_function_arn="arn:aws:lambda:us-east-1:123456789012:function:test",
    get_remaining_time_in_millis=lambda: 200_000,
)
ACCOUNT = "0314 555-0100"


def aws(service):
    """A client for the tests' own calls. It is kept, because making one is slow."""
    return _client(service, os.environ.get("AWS_ENDPOINT_URL"))


@cache
def _client(service, endpoint):
    return boto3.Session().client(service, endpoint_url=endpoint)


def http_event(method, path, claims=None, body=None, query=None, headers=None):
    query = {name: str(value) for name, value in (query or {}).items() if value is not None}
    # As the gateway does.
    path = "%25".join(unquote(part) for part in path.split("%25"))
    event = {
        "version": "2.0",
        "routeKey": "ANY /v1/{proxy+}",
        "rawPath": path,
        "rawQueryString": urlencode(query),
        "headers": {"content-type": "application/json"} | (headers or {}),
        "requestContext": {
            "http": {"method": method, "path": path},
            "requestId": "test",
            "stage": "$default",
            "authorizer": {"jwt": {"claims": claims}} if claims else None,
        },
        "isBase64Encoded": False,
    }
    if query:
        event["queryStringParameters"] = query
    if body is not None:
        event["body"] = body if isinstance(body, str) else json.dumps(body)
    return event


class Answer:
    def __init__(self, raw):
        self.raw, self.status, self.text = raw, raw["statusCode"], raw["body"]
        self.headers = raw["headers"]

    @property
    def json(self):
        return json.loads(b64decode(self.text) if self.raw.get("isBase64Encoded") else self.text)

    @property
    def fields(self):
        """Those that a 422 names."""
        assert self.status == 422, self.text
        return sorted(error["field"] for error in self.json["errors"])


class Caller:
    """Paths are below /v1."""

    def __init__(self, name, *groups, **claims):
        self.claims = {"token_use": "access", "sub": f"sub-{name}", "username": name}
        self.claims |= {"cognito:groups": f"[{' '.join(groups)}]"} | claims

    def send(self, method, path, body=None, headers=None, **query):
        event = http_event(method, f"/v1{path}", self.claims, body, query, headers)
        return Answer(handler.handle(event, CONTEXT))

    def call(self, method, path, body=None, headers=None, **query):
        answer = self.send(method, path, body, headers, **query)
        assert answer.status < 300, f"{method} {path}: {answer.status} {answer.text}"
        return answer.json

    def get(self, path, **query):
        return self.call("GET", path, **query)

    def post(self, path, body=None, headers=None):
        return self.call("POST", path, body, headers)

    def every(self, path, **query):
        page = self.get(path, **query)
        entries = page["data"]
        while page["next_cursor"]:
            page = self.get(path, **query, cursor=page["next_cursor"])
            entries += page["data"]
        return entries


def carrier(carrier_id):
    return Caller(f"{carrier_id}-clerk", "carrier", f"carrier:{quote(carrier_id, safe='')}")


def program(client_id):
    caller = Caller(client_id, client_id=client_id, scope="tariffdesk/claims")
    del caller.claims["username"], caller.claims["cognito:groups"]
    return caller


def notice(bill, amount="2500.00", **fields):
    """A complete one. A field that is given as None is left out."""
    item = {"description": "Mileage", "amount": amount, "usoc": "1L5XX", "circuit_id": "32/HFGS/1"}
    whole = {name: bill[name] for name in ("account_number", "invoice_number", "bill_date")}
    whole |= {"amount": amount, "explanation": "Billed 31 miles", "contact_name": "Billing desk"}
    return {k: v for k, v in (whole | {"items": [item]} | fields).items() if v is not None}


class App:
    """One company's context, with short ways to take the usual steps."""

    def __init__(self):
        self.now = datetime(2026, 9, 30, 15, tzinfo=UTC)
        self.analyst, self.approver = Caller("analyst", "analyst"), Caller("approver", "approver")
        self.carrier, self.rival = carrier("ZZA"), carrier("ZZB")
        self.admin, self.auditor = Caller("admin", "admin"), Caller("auditor", "auditor")
        self.count = Counter()

    def go_to(self, day, hour=15, minute=0):
        self.now = datetime.fromisoformat(str(day)).replace(hour=hour, minute=minute, tzinfo=UTC)

    def context(self, actor=SYSTEM):
        return context.Context(actor)

    def sweep(self):
        return sweep(self.context, 100)

    def account(self, tariff="embarq-mo-26", number=ACCOUNT, carrier="ZZA"):
        body = {"account_number": number, "carrier": carrier, "tariff": tariff}
        assert self.analyst.send("POST", "/accounts", body).status in (201, 409)
        return number

    def feed(self, name="Nightly feed"):
        return program(self.approver.post("/clients", {"name": name, "role": "feed"})["client_id"])

    def bill(self, tariff="embarq-mo-26", account=ACCOUNT, carrier="ZZA", **fields):
        self.count["bills"] += 1
        body = {"account_number": self.account(tariff, account, carrier)}
        body |= {"invoice_number": f"{self.count['bills']:06}", "bill_date": "2026-03-05"}
        return self.analyst.post("/bills", body | {"amount": "10000.00"} | fields)

    def pay(self, bill, received_on, amount, **fields):
        self.count["payments"] += 1
        body = {"reference": f"check-{self.count['payments']}", "received_on": received_on}
        return self.analyst.post(
            f"/bills/{bill['id']}/payments", body | {"amount": amount} | fields
        )

    def file(self, bill, amount="2500.00", **fields):
        """By the carrier, unless it came by letter on an earlier day."""
        caller = self.analyst if "filed_on" in fields else self.carrier
        return caller.post("/claims", notice(bill, amount, **fields))

    def propose(self, claim, granted, **fields):
        body = {"granted": granted, "reason": "Checked against the order"} | fields
        return self.analyst.post(f"/claims/{claim['id']}/resolution", body)

    def resolve(self, claim, granted, **fields):
        self.propose(claim, granted, **fields)
        return self.approver.post(f"/claims/{claim['id']}/approve")

    def claim(self, claim):
        return self.analyst.get(f"/claims/{claim['id']}")

    def statement(self, bill, as_of=None):
        return self.analyst.get(f"/bills/{bill['id']}/statement", as_of=as_of)

    def ledger(self, bill):
        return self.analyst.every(f"/bills/{bill['id']}/ledger", limit=200)

    def posted(self, bill):
        """The ledger's sums by kind, without those that come to nothing."""
        sums = Counter()
        for entry in self.ledger(bill):
            sums[entry["kind"]] += Decimal(entry["amount"])
        return {kind: str(amount) for kind, amount in sums.items() if amount}

    def history(self, claim, caller=None):
        return (caller or self.analyst).every(f"/claims/{claim['id']}/history")

    def items(self):
        """Every item in the table, to show that a refusal stored nothing."""
        scan = aws("dynamodb").get_paginator("scan")
        pages = scan.paginate(TableName=os.environ["TABLE_NAME"])
        return [item for page in pages for item in page["Items"]]

    def bookmark(self):
        """Gives a function that puts the table, the users and the bills' lines back as they are."""
        kept, pools = deepcopy(dict(_tables())), deepcopy(dict(_pools()))
        listed = aws("s3").list_objects_v2(Bucket="evidence", Prefix="lines/").get("Contents", ())
        places = [{"Bucket": "evidence", "Key": each["Key"]} for each in listed]
        lines = [place | {"Body": aws("s3").get_object(**place)["Body"].read()} for place in places]

        def restore():
            for file in lines:
                aws("s3").put_object(**file)
            _tables().update(deepcopy(kept))
            _pools().clear()
            _pools().update(deepcopy(pools))

        return restore


def _pools():
    return cognitoidp_backends[DEFAULT_ACCOUNT_ID]["us-east-1"].user_pools


def _tables():
    return dynamodb_backends[DEFAULT_ACCOUNT_ID]["us-east-1"].tables


_built = {}


def built_once(build, app, *fixtures):
    """`build(app, *fixtures)`, run once in a process. Each later test gets its own copy.

    `build` must start from an empty table, and store only what a bookmark restores.
    """
    given = (app, *fixtures)
    if build not in _built:
        assert app.items() == []
        made = build(*given), app.now, app.count
        _built[build] = given, deepcopy(made, {id(each): each for each in given}), app.bookmark()
    first_given, made, restore = _built[build]
    restore()
    # The copy refers to this test's fixtures wherever the original refers to the first test's.
    swaps = {id(old): new for old, new in zip(first_given, given, strict=True)}
    result, app.now, app.count = deepcopy(made, swaps)
    return result


@cache
def table_definition():
    table = read_template()["Resources"]["Table"]["Properties"]
    names = ("BillingMode", "KeySchema", "AttributeDefinitions", "GlobalSecondaryIndexes")
    return json.loads(json.dumps({name: table[name] for name in names}))


@contextmanager
def open_app(monkeypatch):
    speed_up(monkeypatch)
    monkeypatch.setattr(reading, "ThreadPoolExecutor", InTurn)
    with mock_aws(config={"core": {"reset_boto3_session": False}}):
        aws("dynamodb").create_table(TableName="tariffdesk", **table_definition())
        s3, sqs = aws("s3"), aws("sqs")
        for bucket in ("files", "evidence"):
            s3.create_bucket(Bucket=bucket)
        s3.put_bucket_versioning(Bucket="evidence", VersioningConfiguration={"Status": "Enabled"})
        environment = {
            "TABLE_NAME": "tariffdesk",
            "FILES_BUCKET": "files",
            "EVIDENCE_BUCKET": "evidence",
            "IMPORT_QUEUE_URL": sqs.create_queue(QueueName="imports")["QueueUrl"],
            "DELIVERY_QUEUE_URL": sqs.create_queue(QueueName="deliveries")["QueueUrl"],
            "DIRECTORY_FUNCTION": "directory",
            "USER_POOL_ID": "",
            "COGNITO_DOMAIN_URL": "https://sign-in.example.com",
            "PUBLIC_URL": "https://desk.example.com",
        }
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        answer_invocations()
        app = App()
        monkeypatch.setattr(context, "clock", lambda: app.now)
        yield app
