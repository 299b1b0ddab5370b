"""Try a new, throwaway stack on AWS, in the ways that emulators cannot. See docs/deploying.md.

    python -m tests.end_to_end.deployment --stack NAME --email ADDRESS

It uses your AWS settings, and asks you for two things that the stack mails to the address.
Under pytest, test_deployment.py runs the same steps against a local stack.
"""

import secrets
import subprocess
from argparse import ArgumentParser
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import boto3
from playwright.sync_api import expect

from tests.end_to_end.browser import DESKTOP, chromium, press
from tests.end_to_end.stack import TARIFFDESK, Client, eventually

# The sweep stores these kinds of record on a stack that nobody has used.
IDLE_KINDS = {"company", "company_guard", "upgrade", "review", "mail_delivery"}
BILLS, SECONDS = 12, 300
ASK_PASSWORD = "The temporary password in Cognito's invitation: "
ASK_CODE = "The six-digit code in the e-mail about a resolved claim: "


class UnsuitableError(Exception):
    """The stack is not one to fill with made-up records. Nothing in it was changed."""


class Deployment:
    def __init__(self, name):
        self.name, self.aws = name, boto3.Session()
        [found] = self.aws.client("cloudformation").describe_stacks(StackName=name)["Stacks"]
        self.outputs = {each["OutputKey"]: each["OutputValue"] for each in found["Outputs"]}
        self.parameters = {p["ParameterKey"]: p["ParameterValue"] for p in found["Parameters"]}
        self.url, self.pool = self.outputs["Url"], {"UserPoolId": self.outputs["UserPoolId"]}
        self.cognito, self.password = self.aws.client("cognito-idp"), secrets.token_urlsafe(24)

    def refuse_if_unsuitable(self):
        if self.cognito.list_users(**self.pool, Limit=1)["Users"]:
            raise UnsuitableError(f"{self.name} has users. Deploy a new stack for this test.")
        scan = self.aws.client("dynamodb").get_paginator("scan")
        pages = scan.paginate(TableName=self.outputs["TableName"], ConsistentRead=True)
        for item in pages.search("Items"):
            if (kind := item.get("kind", {}).get("S", "unknown")) not in IDLE_KINDS:
                raise UnsuitableError(f"{self.name} holds data, of the kind {kind}.")
        if any(value for name, value in self.parameters.items() if name.startswith("Existing")):
            raise UnsuitableError(f"{self.name} has taken over another stack's data.")
        if not self.parameters["MailSender"] or self.parameters["RequireTotp"] != "false":
            raise UnsuitableError(f"Deploy {self.name} with a MailSender, and without RequireTotp.")

    def client(self, user):
        answer = self.cognito.initiate_auth(
            ClientId=self.outputs["CommandLineClientId"],
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": user, "PASSWORD": self.password},
        )
        return Client(self, answer["AuthenticationResult"]["AccessToken"])

    def invited(self, admin, name, role, **more):
        """Add a user, whose invitation goes to the address at which SES discards mail."""
        address = f"success+{name}@simulator.amazonses.com"
        admin.post("/users", {"name": name, "email": address, "role": role} | more)
        self.cognito.admin_set_user_password(
            **self.pool, Username=name, Password=self.password, Permanent=True
        )
        return self.client(name)

    @contextmanager
    def console(self, browser, user, temporary_password=None):
        """Sign in on Cognito's page, which has each field twice, with one of them hidden."""
        with browser.new_context(base_url=self.url, viewport=DESKTOP) as context:
            page = context.new_page()
            page.goto("/console")
            page.fill("[name=username]:visible", user)
            page.fill("[name=password]:visible", temporary_password or self.password)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            if temporary_password:
                fields = page.locator("[type=password]:visible")
                expect(fields).to_have_count(2)
                for field in fields.all():
                    field.press_sequentially(self.password)
                page.keyboard.press("Enter")
            page.wait_for_url(f"{self.url}/console**")
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
            yield page


def command(*words):
    subprocess.run([*TARIFFDESK, *words], check=True, timeout=SECONDS)


def choose_file(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.get_by_label("File", exact=True).set_input_files(file)


def paid_bills(analyst, bill_date, paid_on):
    analyst.post("/accounts", {"account_number": "1", "carrier": "ZZA", "tariff": "nuvox-mo-2"})
    for number in range(1, BILLS + 1):
        bill = {"account_number": "1", "invoice_number": str(number), "bill_date": str(bill_date)}
        made = analyst.post("/bills", bill | {"amount": "9000.00"})
        payment = {"reference": f"500{number}", "received_on": str(paid_on), "amount": "9000.00"}
        analyst.post(f"/bills/{made['id']}/payments", payment)


def import_claims(page, analyst, bill_date, filed_on):
    """Upload a sheet from the browser to one bucket, and return the claims that it files."""
    rows = (
        f"1,{n},{bill_date},{filed_on},Billed 31 miles,Mileage,2500" for n in range(1, BILLS + 1)
    )
    heading = "Account Number,Invoice Number,Bill Date,Filed On,Explanation,Description,Amount"
    page.goto("/console/imports?kind=claims")
    choose_file(page, "claims.csv", "\n".join([heading, *rows]))
    press(page, "Upload")
    press(page, "Import")
    eventually(lambda: len(analyst.every("/claims")) == BILLS, SECONDS)
    return analyst.every("/claims")


def attach_evidence(page, claim):
    """Upload a file from the browser to the other bucket, and download it again."""
    page.goto(f"/console/claims/{claim['id']}/attach")
    choose_file(page, "order.txt", "21 miles")
    press(page, "Attach")
    with page.expect_download() as download:
        page.get_by_role("link", name="order.txt").first.click()
    assert download.value.path().read_bytes() == b"21 miles"


def grant_and_close(analyst, approver, claims, last_day, code):
    """Close the month straight after its last posting, when the indexes lag most."""
    grant = {"granted": "1000.00", "resolved_on": str(last_day), "reason": f"The code is {code}."}
    for claim in claims:
        analyst.post(f"/claims/{claim['id']}/resolution", grant)
    for claim in claims:
        approver.post(f"/claims/{claim['id']}/approve")
    path = f"/periods/{last_day:%Y-%m}"
    approver.post(f"{path}/close")
    eventually(lambda: (it := analyst.get(path))["status"] != "closing" or it["problem"], SECONDS)
    assert analyst.send("GET", f"{path}/workbook").content.startswith(b"PK"), analyst.get(path)
    return analyst.get(path)


def try_stack(name, email, ask=input):
    stack = Deployment(name)
    stack.refuse_if_unsuitable()
    command("first-admin", "admin", email, "--stack", name)
    with chromium() as browser:
        with stack.console(browser, "admin", ask(ASK_PASSWORD).strip()):
            admin = stack.client("admin")
        analyst = stack.invited(admin, "analyst", "analyst")
        approver = stack.invited(admin, "approver", "approver")
        clerk = stack.invited(admin, "clerk", "carrier", carrier="ZZA")
        print("ok  Cognito's invitation and the first password")

        today = date.fromisoformat(analyst.get("/overview")["as_of"])
        last_day = today.replace(day=1) - timedelta(1)
        bill_date, paid_on, filed_on = (last_day - timedelta(days) for days in (80, 60, 50))
        paid_bills(analyst, bill_date, paid_on)
        with stack.console(browser, "analyst") as page:
            claims = import_claims(page, analyst, bill_date, filed_on)
        with stack.console(browser, "clerk") as page:
            attach_evidence(page, claims[0])
        print("ok  A browser's uploads to both buckets")

    clerk.call("PUT", "/email-settings", {"addresses": [email]})
    code = str(100_000 + secrets.randbelow(900_000))
    period = grant_and_close(analyst, approver, claims, last_day, code)
    # NuVox 2.4.3(C) gives 0.000590 a day, compounded over the 60 days since the payment.
    credit = (1000 * Decimal("1.000590") ** 60).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert clerk.get("/carriers/ZZA/statement")["balance"] == str(-BILLS * credit)
    assert (period["count"], period["total"]) == (2 * BILLS, str(-BILLS * credit)), period
    print("ok  Claims granted to the cent, and their month closed")

    assert ask(ASK_CODE).strip() == code, "That is not the code in the e-mail."
    print("ok  Mail through SES")
    command("verify", "--table", stack.outputs["TableName"])
    command("doctor", "--url", stack.url, "--token", analyst.token)


if __name__ == "__main__":
    parser = ArgumentParser(description="Try a new, throwaway stack on AWS.")
    parser.add_argument("--stack", required=True, help="the CloudFormation stack's name")
    parser.add_argument("--email", required=True, help="your address, verified in SES")
    arguments = parser.parse_args()
    try:
        try_stack(arguments.stack, arguments.email)
    except UnsuitableError as error:
        parser.exit(1, f"{error}\n")
