"""List the certificates that sign statements, or change the one in use."""

import getpass
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.document import Grid, Heading
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    change = parser.add_mutually_exclusive_group()
    change.add_argument(
        "--load",
        metavar="FILE.p12",
        type=Path,
        help="sign with this PKCS#12 key; its password is asked for, or read from standard input",
    )
    change.add_argument("--new", action="store_true", help="sign with a newly made key")
    parser.add_argument("--out", metavar="FILE.pem", type=Path, help="write all the certificates, for `sldc verify`")


def _password() -> str:
    """It is no option of the command, because other users of the machine could read it there."""
    return getpass.getpass("Its password: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")


def run(options: Namespace) -> None:
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from common.calc.signatures import MOST_BYTES
    from common.files import write_whole
    from registry.operations import signing

    if options.load:
        with options.load.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        signing.load_certificate(SYSTEM, pkcs12=content, password=_password(), now=timezone.now())
    elif options.new:
        signing.make_new_key(SYSTEM, now=timezone.now())
    found = signing.published_certificates()
    if options.out:
        write_whole(options.out, "".join(one.pem for one, _ in found).encode())
    if options.json:
        names = ("fingerprint", "subject", "issuer", "expires_at", "pem")
        listed = [{name: getattr(one, name) for name in names} | {"in_use": in_use} for one, in_use in found]
        output.print_json({"certificates": listed})
        return
    rows = [(one.subject, one.expires_at.date(), "yes" if in_use else "", one.fingerprint) for one, in_use in found]
    output.print_grid(Grid(list(map(Heading, ("Name", "Valid until", "In use", "SHA-256 fingerprint"))), rows))
