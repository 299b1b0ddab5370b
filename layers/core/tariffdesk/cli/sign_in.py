"""Exchanges a person's password and authenticator code for an access token, at Cognito."""

import sys
from getpass import getpass
from typing import TYPE_CHECKING

import boto3
from botocore import UNSIGNED
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, NoRegionError

from tariffdesk.rules.errors import RefusalError

if TYPE_CHECKING:
    from mypy_boto3_cognito_idp import CognitoIdentityProviderClient


def sign_in(client_id: str, user: str, region: str | None) -> str:
    """Ask for the password and any code, and return an access token. No AWS keys are needed."""
    try:
        cognito = boto3.client("cognito-idp", region, config=Config(signature_version=UNSIGNED))
        first = cognito.initiate_auth(
            ClientId=client_id,
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": user, "PASSWORD": _ask("Password")},
        )
        if not (challenge := first.get("ChallengeName")):
            return first["AuthenticationResult"]["AccessToken"]
        session = first["Session"]
        responses = {"USERNAME": first["ChallengeParameters"].get("USER_ID_FOR_SRP", user)}
        if challenge == "SOFTWARE_TOKEN_MFA":
            responses["SOFTWARE_TOKEN_MFA_CODE"] = _ask_for_code()
        elif challenge == "MFA_SETUP":
            session = _set_up_app(cognito, session, user)
        else:
            step = (
                "choose a password"
                if challenge == "NEW_PASSWORD_REQUIRED"
                else f"answer {challenge}"
            )
            raise RefusalError(f"sign in to the console once first, to {step}")
        second = cognito.respond_to_auth_challenge(
            ClientId=client_id,
            ChallengeName=challenge,
            Session=session,
            ChallengeResponses=responses,
        )
        return second["AuthenticationResult"]["AccessToken"]
    except NoRegionError:
        raise RefusalError("name the stack's region with --region") from None
    except ClientError as error:
        raise RefusalError(f"Cognito refused: {error.response['Error']['Message']}") from None
    except BotoCoreError as error:
        raise RefusalError(f"Cognito could not be asked: {error}") from None


def _set_up_app(cognito: "CognitoIdentityProviderClient", session: str, user: str) -> str:
    """Register an authenticator app, and return the session with which the sign-in goes on."""
    app = cognito.associate_software_token(Session=session)
    print(
        f"{user} needs an authenticator app. Add a time-based account to it with this key, "
        f"then type the code that it shows.\n{app['SecretCode']}",
        file=sys.stderr,
    )
    verified = cognito.verify_software_token(Session=app["Session"], UserCode=_ask_for_code())
    if verified["Status"] != "SUCCESS":
        raise RefusalError("Cognito did not accept the code. Run this again, for a new key")
    return verified["Session"]


def _ask_for_code() -> str:
    # Apps show the six digits in two groups.
    code = "".join(_ask("Authenticator code").split())
    if not (len(code) == 6 and code.isdecimal()):
        raise RefusalError("an authenticator code has six digits")
    return code


def _ask(what: str) -> str:
    """Read a secret from the terminal, or else from the next line of standard input."""
    answer = getpass(f"{what}: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
    if not answer:
        raise RefusalError(f"no {what.lower()} was given")
    return answer
