"""Build a made-up State in a data folder of its own, settle it, and serve the portal."""

import fcntl
import os
import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.document import Grid, Heading
from common.errors import SldcError
from sldc import environment, output, server, startup

STATES = sorted(path.stem for path in (Path(__file__).parent.parent / "demo" / "rulebooks").glob("*.toml"))


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=server.port, default=8000)
    parser.add_argument("--state", type=str.lower, choices=STATES, default="mp", help="whose rules the State borrows")
    parser.add_argument("--no-serve", action="store_true", help="build it and stop")


def run(options: Namespace) -> None:
    folder = environment.data_dir() / "demo" / options.state
    try:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = folder.with_suffix(".lock").open("w")
    except OSError as error:
        raise SldcError(f"{error.filename} cannot be used: {error.strerror}. Set SLDC_DATA_DIR.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SldcError("This demo is already running. Stop it first.") from None
        shutil.rmtree(folder, ignore_errors=True)
        # The demo must never reach the user's own database, broker or mail server.
        for name in [name for name in os.environ if name.startswith("SLDC_") or name in ("DATABASE_URL", "REDIS_URL")]:
            del os.environ[name]
        os.environ["SLDC_DATA_DIR"] = str(folder)
        _build_and_serve(options, folder)


def _build_and_serve(options: Namespace, folder: Path) -> None:
    startup.open_database()
    from django.utils import timezone

    from registry.operations.people import new_password
    from sldc.demo.builder import Demo, build

    output.warn("Building and settling the demo State...")
    demo = Demo(options.state, timezone.now(), new_password())
    build(demo)

    def announce(url: str | None) -> None:
        if options.json:
            people = [
                {"username": name, "role": user.role, "password": demo.password} for name, user in demo.people.items()
            ]
            output.print_json({"url": url, "data_dir": folder, "sign_ins": people, "token": demo.token})
            return
        rows = [(name, demo.password, user.get_role_display()) for name, user in demo.people.items()]
        output.print_grid(Grid([Heading("Username"), Heading("Password"), Heading("Role")], rows))
        if url:
            output.say(f"\nTry the API as the East Discom, or paste the token at {url}api/docs/")
            output.say(f"  curl -H 'Authorization: Bearer {demo.token}' {url}api/v1/dues/")
        output.say(f"\nThe demo is built afresh each time, in {folder}")
        output.say(
            f"Open {url} (Ctrl-C stops it)"
            if url
            else "Set SLDC_DATA_DIR to that folder to use it with other commands."
        )

    if options.no_serve:
        announce(None)
    else:
        server.serve("127.0.0.1", options.port, announce)
