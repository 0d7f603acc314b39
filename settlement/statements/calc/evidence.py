"""The evidence zip: all that a statement was computed from, what came out, and the hash of each."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from common.calc import codec
from common.calc.zips import zipped

FORMAT = 1
SUMS = "SHA256SUMS"
README = """\
This is the evidence for one statement of account.

To check it, install sldc-settlement and run:  sldc verify THIS.zip
That needs no database and no network. Then compare the SHA-256 that it prints with the one on the statement.

manifest.json   Which statement and whose copy this is, and the amounts that it states
rulebook.json   The whole rulebook, with every figure's dates and clause
inputs.json     The State's copy: all that the account was computed from
result.json     The State's copy: what came out, down to each block
share.json      An entity's copy: its own inputs and blocks, and the pool's open figures
readings/       Meter readings, formulas and schedule revisions, in the order of the manifest's `readings`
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


def readings_name(index: int) -> str:
    return f"readings/{index + 1}.json"


def sums_of(members: Mapping[str, bytes]) -> bytes:
    return "".join(f"{hashlib.sha256(members[name]).hexdigest()}  {name}\n" for name in sorted(members)).encode()


def pack(manifest: Manifest, parts: Mapping[str, bytes], readings: Sequence[bytes] = ()) -> bytes:
    members = {"README.txt": README.encode(), "manifest.json": codec.dumps(manifest), **parts}
    members |= {readings_name(index): data for index, data in enumerate(readings)}
    return zipped({**members, SUMS: sums_of(members)})
