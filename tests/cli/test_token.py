"""Setting up an authenticator app. No emulator asks for that, so Cognito's answers are stubbed."""

from io import StringIO

import boto3
import pytest
from botocore.stub import Stubber

from tariffdesk.cli.main import main

KEY = "JBSWY3DPEHPK3PXP"
# Each of Cognito's answers has a session that only the next call may use.
FIRST, SECOND, THIRD = (name * 20 for name in "abc")


@pytest.fixture
def cognito(monkeypatch):
    client = boto3.Session("none", "none", region_name="us-east-1").client("cognito-idp")
    monkeypatch.setattr(boto3, "client", lambda *_, **__: client)
    with Stubber(client) as stub:
        challenge = {"ChallengeName": "MFA_SETUP", "ChallengeParameters": {"USER_ID_FOR_SRP": "ab"}}
        stub.add_response("initiate_auth", challenge | {"Session": FIRST})
        stub.add_response(
            "associate_software_token", {"SecretCode": KEY, "Session": SECOND}, {"Session": FIRST}
        )
        yield stub
        stub.assert_no_pending_responses()


@pytest.fixture
def token(monkeypatch, capsys):
    def run(code):
        monkeypatch.setattr("sys.stdin", StringIO(f"password\n{code}\n"))
        return main(["token", "--user", "AB", "--client-id", "client"]), *capsys.readouterr()

    return run


def test_a_user_with_no_app_sets_one_up_and_gets_only_the_token_on_standard_output(cognito, token):
    verified = {"Status": "SUCCESS", "Session": THIRD}
    cognito.add_response(
        "verify_software_token", verified, {"Session": SECOND, "UserCode": "123456"}
    )
    asked = {"ClientId": "client", "ChallengeName": "MFA_SETUP", "Session": THIRD}
    cognito.add_response(
        "respond_to_auth_challenge",
        {"AuthenticationResult": {"AccessToken": "the.access.token"}},
        asked | {"ChallengeResponses": {"USERNAME": "ab"}},
    )
    status, out, err = token("123 456")
    assert (status, out, KEY in err) == (0, "the.access.token\n", True)


def test_a_wrong_code_gives_no_token(cognito, token):
    cognito.add_client_error(
        "verify_software_token", "EnableSoftwareTokenMFAException", "Code mismatch"
    )
    status, out, err = token("000000")
    assert (status, out, "Code mismatch" in err) == (1, "", True)


def test_a_code_that_is_not_six_digits_is_not_sent(cognito, token):
    assert "six digits" in token("12345")[2]
