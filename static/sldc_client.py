"""Submits tomorrow's demand, fetches today's schedule and downloads the latest statement. Needs only Python 3.11.

SLDC_TOKEN=sldc_... python sldc_client.py http://127.0.0.1:8000 demand.txt

The file has a Discom's MW for each block of the day, one to a line.
"""

import json
import os
import sys
import time
import uuid
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

IST = timezone(timedelta(hours=5, minutes=30))


def call(path: str, method: str = "GET", body: Any = None, etag: str = "") -> tuple[Any, str]:
    """The reply and its ETag. A write keeps one key through its retries, so it is never done twice."""
    headers = {"Authorization": f"Bearer {os.environ['SLDC_TOKEN']}"}
    if body is not None:
        headers |= {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())}
    if etag:
        headers["If-Match"] = etag
    data = None if body is None else json.dumps(body).encode()
    request = Request(f"{sys.argv[1].rstrip('/')}/api/v1/{path}", data, headers, method=method)
    for attempt in range(4):
        try:
            with urlopen(request, timeout=120) as reply:
                is_json = reply.headers.get_content_type() == "application/json"
                return json.load(reply) if is_json else reply.read(), reply.headers["ETag"]
        except HTTPError as error:
            if error.code < 500 and error.code != 429:
                refusal = json.load(error)["error"]
                causes = [f"{one['field'] or 'Cause'}: {one['message']}" for one in refusal["problems"]]
                sys.exit("\n".join([f"{method} {path}: {refusal['message']}", *causes]))
            time.sleep(int(error.headers.get("Retry-After", 2**attempt)))
        except OSError:
            time.sleep(2**attempt)
    sys.exit(f"{method} {path}: the server did not answer.")


def main() -> None:
    if len(sys.argv) != 3 or "SLDC_TOKEN" not in os.environ:
        sys.exit(__doc__)
    try:
        mw = Path(sys.argv[2]).read_text(encoding="utf-8-sig").split()
    except OSError as error:
        sys.exit(f"{sys.argv[2]}: {error.strerror}.")
    entity, today = quote(call("me/")[0]["entities"][0]), datetime.now(IST).date()

    demand = f"demand/{today + timedelta(days=1)}/{entity}/"
    _, etag = call(demand)
    entry, _ = call(demand, "PUT", {"mw": mw}, etag)
    print(f"Demand for {entry['date']}: {entry['state']}")

    schedule, _ = call(f"schedules/{today}/latest/")
    print(f"Schedule for {today}, revision {schedule['revision']}: block 1 is {schedule['lines'][0]['mw'][0]} MW")

    for statement in call("statements/?limit=1")[0]["results"]:
        content, _ = call(f"statements/{statement['id']}/files/xlsx/?entity={entity}")
        Path("statement.xlsx").write_bytes(content)
        print(f"Statement {statement['number']} is in statement.xlsx")


if __name__ == "__main__":
    main()
