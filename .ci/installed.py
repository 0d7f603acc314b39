"""Uses an installed `sldc` as a newcomer would: installed.py COMMAND DATA_DIR."""

import json
import os
import re
import subprocess
import sys
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

command, data_dir = sys.argv[1:]
arguments = [command, "demo", "--port", "0", "--json"]
with subprocess.Popen(
    arguments, env=os.environ | {"SLDC_DATA_DIR": data_dir}, stdout=subprocess.PIPE, text=True
) as demo:
    try:
        printed = json.loads("".join(iter(lambda: demo.stdout.readline() or "}\n", "}\n")) + "}")
        cookies = CookieJar()
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(cookies))

        def fetch(path: str, form: dict[str, str] | None = None) -> bytes:
            return browser.open(printed["url"] + path, urlencode(form).encode() if form else None).read()

        assets = re.findall(r'"/(static/[^"]+)"', fetch("sign-in/").decode())
        assert sum(asset.endswith(".css") for asset in assets) >= 2, assets
        assert all(fetch(asset) for asset in assets)
        token = next(cookie.value for cookie in cookies if cookie.name == "csrftoken")
        accountant = next(one for one in printed["sign_ins"] if one["role"] == "accountant")
        fetch("sign-in/", {**accountant, "csrfmiddlewaretoken": token})
        run = json.loads(fetch("api/v1/runs/"))["results"][0]["id"]
        assert fetch(f"accounts/{run}/statement.pdf").startswith(b"%PDF")
    finally:
        demo.terminate()
