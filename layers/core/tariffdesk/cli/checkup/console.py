"""Follows a browser's way from the console to each sign-in page, and stops there."""

from collections.abc import Iterator
from urllib.parse import parse_qsl, urljoin, urlsplit

from tariffdesk.cli.checkup.findings import CheckError, Finding, failure, origin, send

MOST_REDIRECTS = 5
_MEND_CLIENT = (
    "Check that the user pool's domain is active, and that the console's app client has this "
    "address with /console/callback among its callback URLs. Deploying again sets both."
)
_MEND_PROVIDER = (
    "Check OidcIssuer and OidcClientId, or SamlMetadataUrl, against the provider, and that it "
    "allows the way back that docs/sign-on.md gives."
)


def check_console(url: str) -> Iterator[Finding]:
    check = "console"
    try:
        console, sign_in = _way_to_sign_in(url)
        yield Finding(check, "ok", "It draws a page, and sends a visitor to sign in.")
        check = "sign-in"
        _check_return(console, sign_in)
        _check_page(sign_in)
        yield Finding(check, "ok", f"{origin(sign_in)} offers it, and returns to the console.")
        check = "sign-on"
        if send(f"{console}/console/sign-in").status_code == 200:
            provider = _check_provider(console)
            yield Finding(check, "ok", f"Staff are sent to {provider}, which takes the request.")
    except CheckError as error:
        yield error.finding(check)


def _query(address: str) -> dict[str, str]:
    return dict(parse_qsl(urlsplit(address).query))


def _way_to_sign_in(url: str) -> tuple[str, str]:
    """Return the console's origin, and the address at Cognito to which it sends a visitor."""
    address = f"{url}/console"
    for _ in range(MOST_REDIRECTS):
        response = send(address)
        if response.status_code >= 400:
            raise failure(response, "console")
        if not response.is_redirect:
            # With the sign-on in force, a visitor first chooses how to sign in.
            address = urljoin(address, "/console/sign-in?way=password")
            continue
        console, address = origin(address), urljoin(address, response.headers["Location"])
        if "redirect_uri" in _query(address):
            if not (page := send(f"{console}/console/signed-out")).ok:
                raise failure(page, "console")
            return console, address
    raise CheckError(
        "The console does not send a visitor to sign in.",
        "Check that /console at this address reaches the gateway, and is not cached on the way.",
    )


def _check_return(console: str, sign_in: str) -> None:
    if (returns_to := origin(_query(sign_in)["redirect_uri"])) != console:
        raise CheckError(
            f"Sign-in returns to {returns_to}, so one that begins at {console} cannot finish.",
            f"If people use {returns_to}, run this with that address. Otherwise set the PublicUrl "
            f"parameter to {console}, and deploy.",
        )


def _check_page(address: str) -> None:
    for _ in range(MOST_REDIRECTS):
        response = send(address)
        if not response.is_redirect:
            break
        address = urljoin(address, response.headers["Location"])
        if error := _query(address).get("error"):
            raise CheckError(f"Cognito refuses the console's request: {error}.", _MEND_CLIENT)
    if response.status_code != 200:
        raise CheckError(f"The sign-in page answers {response.status_code}.", _MEND_CLIENT)


def _check_provider(console: str) -> str:
    """Follow the staff's way to the provider's own page, and return the provider's origin."""
    address, passed = f"{console}/console/sign-in?way=sign-on", list[str]()
    for _ in range(2 * MOST_REDIRECTS):
        passed.append(origin(address))
        try:
            response = send(address)
        except CheckError as error:
            raise CheckError(str(error), _MEND_PROVIDER) from None
        # A provider that uses Windows sign-in asks for it with a 401.
        if response.status_code >= 400 and response.status_code != 401:
            raise CheckError(f"{passed[-1]} answers {response.status_code}.", _MEND_PROVIDER)
        if not response.is_redirect:
            break
        address = urljoin(address, response.headers["Location"])
        if refusal := _query(address).get("error"):
            raise CheckError(f"{passed[-1]} refuses the request: {refusal}.", _MEND_PROVIDER)
    # The console and Cognito come first.
    if not (providers := [each for each in passed if each not in passed[:2]]):
        raise CheckError("Cognito does not send staff on to the provider.", _MEND_PROVIDER)
    return providers[0]
