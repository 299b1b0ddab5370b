"""Where a webhook may point. A carrier chooses the URL, so it must never lead inward."""

import re
import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from tariffdesk.store.aws import is_local

Address = IPv4Address | IPv6Address

# Older releases of Python count most of the first as global.
_NOT_PUBLIC = [ip_network(each) for each in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23")]
# Outside it lie the ranges that carry an IPv4 address inside: mapped, compatible and NAT64.
_GLOBAL_UNICAST = ip_network("2000::/3")


class TargetError(Exception):
    """A URL is refused. The carrier reads why, so the message never names a resolved address."""


class Target(NamedTuple):
    secure: bool
    host: str
    port: int
    # As the Host header and the request line have them.
    authority: str
    path: str


def read_target(url: str) -> Target:
    """Parse a webhook's URL, and check all that can be known without asking DNS."""
    if not re.fullmatch(r"[!-\[\]-~]+", url):
        raise TargetError("must be a URL in ASCII, with no spaces or backslashes")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        raise TargetError("must be a URL with a valid host and port") from None
    secure, literal = parts.scheme == "https", _literal(host)
    own_machine = host.rstrip(".").rpartition(".")[2] == "localhost"
    loopback = own_machine or bool(literal and literal.is_loopback)
    if not (secure or (parts.scheme == "http" and loopback and is_local())):
        raise TargetError("must start with https://")
    if "@" in parts.netloc or parts.fragment:
        raise TargetError("must have no user name, password or fragment")
    if port == 0 or not (literal or re.fullmatch(r"([a-z0-9_-]{1,63}\.)*[a-z0-9-]{1,63}\.?", host)):
        raise TargetError("must be a URL with a valid host and port")
    if (literal and not _allowed(literal)) or (own_machine and not is_local()):
        raise TargetError("must not point to a private, loopback or link-local address")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(secure, host, port or (443 if secure else 80), parts.netloc, path)


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def checked_addresses(target: Target) -> list[str]:
    """Return the only addresses to connect to, since a second look-up could answer differently."""
    try:
        addresses = [ip_address(each) for each in resolve(target.host, target.port)]
    except (OSError, ValueError):
        raise TargetError("has a host name that does not resolve") from None
    if not all(_allowed(each) and (target.secure or each.is_loopback) for each in addresses):
        raise TargetError("resolves to a private, loopback or link-local address")
    # A function outside a VPC has no route to IPv6.
    return [str(each) for each in sorted(dict.fromkeys(addresses), key=lambda a: a.version)]


def _literal(host: str) -> Address | None:
    with suppress(ValueError):
        return ip_address(host)
    # Resolvers also read 2130706433, 0x7f.1 and 0177.0.0.1 as addresses.
    with suppress(OSError):
        return IPv4Address(socket.inet_aton(host))
    return None


def _allowed(address: Address) -> bool:
    if address.is_loopback:
        return is_local()
    if isinstance(address, IPv6Address) and (address not in _GLOBAL_UNICAST or address.sixtofour):
        return False
    special = address.is_multicast or any(address in each for each in _NOT_PUBLIC)
    return address.is_global and not special
