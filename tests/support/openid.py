"""An OpenID Connect provider on loopback, written from the specification and without the client's library."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

CLIENT_ID, CLIENT_SECRET = "portal", "a-secret-for-tests"


def new_key():
    return rsa.generate_private_key(65537, 2048)


def _base64(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def reply(self, status, body=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/authorize":
            asked, code = dict(parse_qsl(address.query)), secrets.token_hex(8)
            provider.codes[code] = asked
            self.reply(302, Location=f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}")
        elif address.path == "/keys":
            modulus = _base64(provider.key.public_key().public_numbers().n.to_bytes(256))
            self.reply(200, {"keys": [{"kty": "RSA", "kid": "one", "n": modulus, "e": "AQAB"}]})
        else:
            paths = {
                "issuer": "",
                "authorization_endpoint": "/authorize",
                "token_endpoint": "/token",
                "jwks_uri": "/keys",
            }
            offered = {"id_token_signing_alg_values_supported": ["RS256", "none"]}
            self.reply(200, {name: provider.issuer + path for name, path in paths.items()} | offered)

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = self.server.codes.pop(form.get("code"), {})
        client = "Basic " + base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        challenge = _base64(hashlib.sha256(form.get("code_verifier", "").encode()).digest())
        given = (self.headers["Authorization"], challenge, form.get("redirect_uri"))
        if given != (client, asked.get("code_challenge"), asked.get("redirect_uri")):
            self.reply(400, {"error": "invalid_grant"})
        else:
            self.reply(200, {"access_token": "a", "token_type": "Bearer", "id_token": self.server.id_token(asked)})


class Provider(HTTPServer):
    """It signs in whoever `claims` describes, without asking for a password."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.issuer, self.codes = f"http://127.0.0.1:{self.server_port}", {}
        self.key = new_key()
        self.reset()
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def reset(self):
        self.claims, self.signing_key = {}, self.key

    def id_token(self, asked):
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        header = {"alg": "RS256" if self.signing_key else "none", "kid": "one"}
        signed = ".".join(_base64(json.dumps(part).encode()) for part in (header, claims | self.claims))
        signature = self.signing_key and self.signing_key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        return f"{signed}.{_base64(signature or b'')}"
