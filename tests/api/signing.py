"""A user pool's keys on loopback, and tokens that are right or wrong in one way each."""

import json
import threading
import time
from base64 import urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer

from joserfc import jwt
from joserfc.jwk import KeySet, OctKey, RSAKey

from tests.app import http_event

ISSUER = "https://issuer.example.com/pool"
KEY, OTHER_KEY = (RSAKey.generate_key(2048, {"kid": name}) for name in ("first", "second"))


def token(key=KEY, header=None, **changes):
    claims = {"iss": ISSUER, "token_use": "access", "exp": int(time.time()) + 86_400}
    claims |= {"sub": "s", "username": "ann", "client_id": "cli", "cognito:groups": ["analyst"]}
    claims = {name: value for name, value in (claims | changes).items() if value is not None}
    header = {"alg": "RS256", "kid": key.kid} | (header or {})
    return jwt.encode(header, claims, key, algorithms=[header["alg"]])


def request_with(sent):
    return http_event("GET", "/v1/tariffs", headers={"authorization": f"Bearer {sent}"})


def _part(value):
    return urlsafe_b64encode(json.dumps(value).encode()).decode().rstrip("=")


_HEAD, _BODY, _SIGNATURE = token().split(".")
BAD = {
    "empty": "",
    "no token at all": "café",
    "cut short": token()[:-10],
    "a header that is a list": f"{_part(['alg'])}.{_BODY}.{_SIGNATURE}",
    "changed claims": f"{_HEAD}.{token(username='bob').split('.')[1]}.{_SIGNATURE}",
    "another key under our key's name": token(OTHER_KEY, {"kid": "first"}),
    "an unknown key": token(OTHER_KEY),
    "unsigned": f"{_part({'alg': 'none', 'kid': 'first'})}.{_BODY}.",
    "another algorithm": token(header={"alg": "RS512"}),
    "a shared secret": token(OctKey.generate_key(256), {"alg": "HS256", "kid": "first"}),
    "another issuer": token(iss=ISSUER + "2"),
    "no issuer": token(iss=None),
    "expired": token(exp=int(time.time()) - 60),
    "no expiry": token(exp=None),
    "an ID token": token(token_use="id"),
    "no use": token(token_use=None),
    "a person from another client": token(client_id="other"),
    "a person from no client": token(client_id=None),
}


class KeyServer:
    def __init__(self):
        self.keys, self.status, self.fetches = [KEY], 200, 0
        pool = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                pool.fetches += 1
                self.send_response(pool.status)
                self.end_headers()
                self.wfile.write(json.dumps(KeySet(pool.keys).as_dict(private=False)).encode())

            def log_message(self, *_):
                pass

        self.server = HTTPServer(("127.0.0.1", 0), Handler)
        self.environment = {
            "COGNITO_ISSUER": ISSUER,
            "COGNITO_JWKS_URL": f"http://127.0.0.1:{self.server.server_port}/{time.time_ns()}",
            "CONSOLE_CLIENT_ID": "console",
            "COMMAND_LINE_CLIENT_ID": "cli",
        }

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()
