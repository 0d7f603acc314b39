"""The evidence zip: all that a statement was computed from, what came out, the hash of each, and a signature."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calc import codec
from common.calc.signatures import SigningKey, as_pem
from common.calc.zips import zipped

# Format 2 added the signature, a record of readings for every metered entity, and the list of ready-made days.
FORMAT = 2
SUMS, SIGNATURE, CERTIFICATE = "SHA256SUMS", "signature.txt", "certificate.pem"
README = """\
This is the evidence for one statement of account.

To check it, install sldc-settlement and run:  sldc verify THIS.zip --certificate FILE.pem
That needs no database and no network. Get FILE.pem from the SLDC, and never from this zip: anyone can make a zip that
agrees with itself. A draft is not signed.

manifest.json   Which statement and whose copy this is, and the amounts that it states
rulebook.json   The whole rulebook, with every figure's dates and clause
inputs.json     The State's copy: all that the account was computed from
result.json     The State's copy: what came out, down to each block
share.json      An entity's copy: its own inputs and blocks, and the pool's open figures
checks.json     The SLDC's record of the account's checks, and why each doubt was accepted. It is not recomputed
readings/       Meter readings, formulas and schedule revisions, in the order of the manifest's `readings`
certificate.pem The certificate of the key that signed it
signature.txt   That key's signature, in base64, of SHA256SUMS without the line for signature.txt
SHA256SUMS      The hash of every other file, as `sha256sum --check` reads them

Amounts are rupees, positive when the entity pays.
"""


@dataclass(frozen=True)
class StatedAmount:
    entity: str
    unadjusted: Decimal
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class Manifest:
    format: int = FORMAT
    account: str
    period: str
    state: str
    # The statement's number, or "draft" or "trial".
    statement: str
    # Whose copy it is; blank for the State's.
    entity: str = ""
    calculation_version: int
    lines: list[StatedAmount]
    # The entities whose readings are enclosed.
    readings: list[str] = field(default_factory=list)
    # The days on which one of them has no readings, because its energy was given ready-made or published.
    ready_made: dict[str, list[date]] = field(default_factory=dict)

    @property
    def is_issued(self) -> bool:
        return self.statement not in ("draft", "trial")


def readings_name(index: int) -> str:
    return f"readings/{index + 1}.json"


def sums_of(members: Mapping[str, bytes]) -> bytes:
    return "".join(f"{hashlib.sha256(members[name]).hexdigest()}  {name}\n" for name in sorted(members)).encode()


def signed_part(sums: bytes) -> bytes:
    """What the signature covers: the name and hash of every file but itself."""
    return b"".join(line for line in sums.splitlines(keepends=True) if line[64:] != f"  {SIGNATURE}\n".encode())


def pack(
    manifest: Manifest, parts: Mapping[str, bytes], readings: Sequence[bytes] = (), key: SigningKey | None = None
) -> bytes:
    members = {"README.txt": README.encode(), "manifest.json": codec.dumps(manifest), **parts}
    members |= {readings_name(index): data for index, data in enumerate(readings)}
    if key:
        members[CERTIFICATE] = as_pem(key.certificate)
        members[SIGNATURE] = base64.encodebytes(key.sign(sums_of(members)))
    return zipped({**members, SUMS: sums_of(members)})
