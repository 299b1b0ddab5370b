"""The guard is tested with a stubbed resolver. Only this file's own receivers are connected to."""

import socket
import ssl
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tariffdesk.schemas.events import Event
from tariffdesk.store.notifications.recipients import Webhook
from tariffdesk.workflow.notifications import calling, targets
from tests.receiver import Receiver

NOW = datetime(2026, 9, 30, tzinfo=UTC)
HOST = "hooks.example.com"
PUBLIC, PUBLIC_V6 = "93.184.215.14", "2606:2800:21f:cb07::1"
LOOPBACK = ["127.0.0.1", "127.8.8.8", "::1"]
INWARD = [
    *["10.0.0.1", "172.16.0.1", "192.168.1.1", "100.64.0.1", "169.254.0.9", "0.0.0.0"],
    *["192.0.0.9", "198.18.0.1", "224.0.0.1", "240.0.0.1", "255.255.255.255"],
    *["::", "fe80::1", "fc00::1", "fd12::1", "fec0::1", "ff0e::1", "2001::1", "2002:a00:1::"],
    *["::ffff:10.0.0.1", "::ffff:169.254.0.9", "::10.0.0.1", "64:ff9b::10.0.0.1"],
]


def call(url):
    webhook = Webhook(
        id="whk_1", carrier="ZZA", url=url, secret="whsec_c2VjcmV0", created_at=NOW, created_by="-"
    )
    event = Event(id="evt_1", type="webhook.ping", at=NOW, actor="-", role="system", details={})
    return calling.call(webhook, event, NOW)


@pytest.fixture
def resolving(monkeypatch):
    """Sets what each look-up in turn answers."""

    def stub(*answers):
        left = list(answers)
        monkeypatch.setattr(targets, "resolve", lambda host, port: left.pop(0))

    return stub


@pytest.fixture
def dialled(monkeypatch):
    """The addresses that a connection was asked for. None is made."""
    asked = []

    def refuse(address, *_, **__):
        asked.append(address)
        raise ConnectionRefusedError

    monkeypatch.setattr("urllib3.util.connection.create_connection", refuse)
    return asked


@pytest.mark.parametrize("address", [*INWARD, *LOOPBACK, "::ffff:127.0.0.1"])
def test_a_name_with_any_inward_address_is_not_called(address, resolving, dialled):
    resolving([PUBLIC, address])
    error = call(f"https://{HOST}/").error
    assert error == "The URL resolves to a private, loopback or link-local address."
    assert dialled == []


@pytest.mark.parametrize("address", INWARD + LOOPBACK)
def test_the_local_stack_allows_loopback_and_nothing_more(address, resolving, dialled, monkeypatch):
    monkeypatch.setenv("LOCAL_STACK", "true")
    resolving([address])
    call(f"https://{HOST}/")
    assert dialled == ([(address, 443)] if address in LOOPBACK else [])


def test_each_delivery_checks_afresh_and_connects_only_to_what_it_checked(resolving, dialled):
    resolving([PUBLIC_V6, PUBLIC], ["10.0.0.1"])
    assert call(f"https://{HOST}:8443/").error == "No connection could be made."
    assert "private" in call(f"https://{HOST}:8443/").error
    assert dialled == [(PUBLIC, 8443), (PUBLIC_V6, 8443)]


def test_a_name_that_does_not_resolve(monkeypatch, dialled):
    def fail(host, port):
        raise socket.gaierror

    monkeypatch.setattr(targets, "resolve", fail)
    assert call(f"https://{HOST}/").error == "The URL has a host name that does not resolve."


@pytest.mark.parametrize(
    "url",
    [
        *["", HOST, f"http://{HOST}/", f"ftp://{HOST}/", "https://", "https:///in", "https://[::1"],
        *[f"https://{HOST}:0/", f"https://{HOST}:99999/", f"https://{HOST}/a b", "https://a..b/"],
        *[f"https://user:word@{HOST}/", f"https://{HOST}\\@a/", f"https://{HOST}/\r\nX: 1"],
        *["https://localhost/", "https://LOCALHOST./", "https://a.localhost/", "http://127.0.0.1/"],
        *["https://2130706433/", "https://0x7f.1/", "https://012.0.0.1/", "https://é.example/"],
        *[
            f"https://{a}/" if ip_address(a).version == 4 else f"https://[{a}]/"
            for a in INWARD[::4]
        ],
    ],
)
def test_a_url_that_can_never_be_called_is_not_registered(url):
    with pytest.raises(targets.TargetError):
        targets.read_target(url)


def test_the_refusal_names_the_field(app):
    answer = app.carrier.send("POST", "/webhooks", {"url": f"http://{HOST}/"})
    assert answer.json["errors"] == [{"field": "url", "message": "must start with https://"}]


def test_plain_http_goes_only_to_loopback_even_on_the_local_stack(resolving, dialled, monkeypatch):
    monkeypatch.setenv("LOCAL_STACK", "true")
    resolving([PUBLIC])
    assert call(f"http://{HOST}/").error == "The URL must start with https://."
    assert call("http://a.localhost/").error
    assert dialled == []


def test_a_redirect_is_a_failure_and_is_not_followed(receiver):
    with Receiver() as elsewhere:
        receiver.status, receiver.headers = 307, {"Location": elsewhere.url}
        attempt = call(receiver.url)
    assert (attempt.status_code, attempt.error) == (307, "Redirects are not followed.")
    assert elsewhere.received == []


@pytest.mark.parametrize(
    ("start", "error"),
    [
        (b"HTTP/1.1 2", "No HTTP answer came within 0.2 seconds."),
        (b"HTTP/1.1 200 OK\r\nSlow: ", None),
    ],
)
def test_an_answer_that_trickles_is_cut_off(receiver, monkeypatch, start, error):
    def trickle(request):
        with suppress(OSError):
            request.wfile.write(start)
            for _ in range(500):
                request.wfile.write(b"0")
                time.sleep(0.02)
            finished.append(True)

    finished, receiver.answer = [], trickle
    monkeypatch.setattr(calling, "ANSWER_SECONDS", 0.2)
    assert call(receiver.url).error == error
    assert finished == []


@pytest.fixture
def secure(tmp_path, monkeypatch):
    """A receiver with a certificate for HOST, which is trusted."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string(f"CN={HOST}")
    span = (now - timedelta(1), now + timedelta(1))
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, *span)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, path = serialization.Encoding.PEM, tmp_path / "receiver.pem"
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(certificate.public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(path)
    monkeypatch.setenv("SSL_CERT_FILE", str(path))
    monkeypatch.setenv("LOCAL_STACK", "true")
    monkeypatch.setattr(targets, "resolve", lambda host, port: ["127.0.0.1"])
    with Receiver(tls) as listening:
        yield listening


def test_the_certificate_must_be_trusted_and_for_the_urls_host(secure, monkeypatch):
    assert call(f"https://{HOST}:{secure.port}/in").error is None
    assert "certificate" in call(f"https://other.example.com:{secure.port}/in").error
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "certificate" in call(f"https://{HOST}:{secure.port}/in").error
    assert [each.headers["Host"] for each in secure.received] == [f"{HOST}:{secure.port}"]
