"""A company's OIDC provider on loopback. It vouches for whichever address is typed."""

import json
import secrets
import threading
import time
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

PAGE = """<!doctype html><title>Company sign-on</title><form method="post" action="{action}">
<input name="email" aria-label="Address"><button>Continue</button></form>"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/.well-known/openid-configuration":
            paths = {"authorization_endpoint": "/authorize", "token_endpoint": "/token"}
            paths |= {"jwks_uri": "/keys", "issuer": ""}
            self.answer(200, json.dumps({name: provider.url + at for name, at in paths.items()}))
        elif address.path == "/keys":
            self.answer(200, json.dumps(KeySet([provider.key]).as_dict(private=False)))
        elif dict(parse_qsl(address.query)).get("client_id") == provider.client_id:
            self.answer(200, PAGE.format(action=escape(self.path)), {"Content-Type": "text/html"})
        else:
            self.answer(400, "Unknown client")

    def do_POST(self):
        provider, asked = self.server, dict(parse_qsl(urlsplit(self.path).query))
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path != "/token":
            provider.codes[code := secrets.token_urlsafe()] = form["email"]
            back = urlencode({"code": code, "state": asked["state"]})
            self.answer(302, "", {"Location": f"{asked['redirect_uri']}?{back}"})
        elif form["client_secret"] == provider.secret:
            email = provider.codes.pop(form["code"])
            claims = {"iss": provider.url, "aud": provider.client_id, "exp": time.time() + 300}
            claims |= {"sub": email.lower().encode().hex(), "email": email}
            token = jwt.encode({"alg": "RS256", "kid": "company"}, claims, provider.key)
            self.answer(200, json.dumps({"id_token": token, "access_token": "unused"}))
        else:
            self.answer(401, json.dumps({"error": "invalid_client"}))

    def answer(self, status, body, headers=None):
        self.send_response(status)
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


class Provider(ThreadingHTTPServer):
    client_id, secret = "tariffdesk", "the-client-secret"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.codes = f"http://127.0.0.1:{self.server_port}", {}
        self.key = RSAKey.generate_key(2048, {"kid": "company"})
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()
