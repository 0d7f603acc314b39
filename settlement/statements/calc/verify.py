"""Checks an evidence zip against its hashes, and computes its statement again from nothing else."""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from common.calc import codec
from common.errors import InputError, SldcError
from common.tables.sources import repacking
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import Account, FrozenReadings, Mismatch, account_named
from settlement.statements.calc.entity_copy import proof_of
from settlement.statements.calc.evidence import FORMAT, SUMS, Manifest, StatedAmount, readings_name, sums_of

MOST_BYTES = 1024 * 1024 * 1024
MOST_MEMBERS = 20_000
_MOST_CELLS, _MOST_SCALE = 100_000_000, 100
T = TypeVar("T")


@dataclass(frozen=True)
class Verdict:
    # "summed": hashes and sums hold, but the copy has not the inputs to recompute from.
    # "corrected": the hashes hold, but another release's calculation gives other figures.
    outcome: Literal["recomputed", "summed", "corrected", "altered"]
    sha256: str
    manifest: Manifest | None
    problems: list[str]

    @property
    def holds(self) -> bool:
        return self.outcome in ("recomputed", "summed")


def _members(content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # Most zip tools add an entry for each folder, which is no file and has no hash.
            entries = [entry for entry in archive.infolist() if entry.file_size or not entry.is_dir()]
            if len(entries) > MOST_MEMBERS or sum(entry.file_size for entry in entries) > MOST_BYTES:
                raise InputError(f"it is over the limit of {MOST_MEMBERS:,} files or {MOST_BYTES >> 20:,} MB unpacked.")
            members = {}
            for entry in entries:
                with archive.open(entry) as stream:
                    members[entry.filename] = stream.read(entry.file_size + 1)
    except SldcError:
        raise
    except Exception as error:
        # A damaged zip fails in many ways: in zipfile, in zlib, or for a password.
        raise InputError("it is not a zip file, or it is damaged.") from error
    if SUMS not in members and "manifest.json" not in members:
        lacking = f"it is not a statement's evidence: it has no manifest.json and no {SUMS}."
        raise InputError(repacking(list(members), SUMS) or lacking)
    if len(members) != len(entries):
        raise Mismatch("The zip has two files of one name.")
    return members


def _broken_hashes(members: dict[str, bytes]) -> Iterator[str]:
    others = {name: data for name, data in members.items() if name != SUMS}
    if SUMS not in members:
        yield f"{SUMS} is missing."
    elif members[SUMS] != sums_of(others):
        listed = {line[66:]: line[:64] for line in members[SUMS].decode(errors="replace").splitlines()}
        found = {name: hashlib.sha256(data).hexdigest() for name, data in others.items()}
        faults = [f"{name[:80]} is missing." for name in listed if name not in found]
        faults += [f"{name[:80]} has been added." for name in found if name not in listed]
        faults += [f"{name} has been changed." for name in found if listed.get(name, found[name]) != found[name]]
        yield from faults or [f"{SUMS} has been changed."]


def _within_bounds(item: dict[str, Any]) -> dict[str, Any]:
    """An array's header could otherwise ask for any amount of memory or time."""
    if isinstance(item.get("shape"), list) and (
        math.prod(map(int, item["shape"])) > _MOST_CELLS or not 0 <= item.get("scale", 0) <= _MOST_SCALE
    ):
        raise ValueError("an array is out of bounds")
    return item


def _read(members: dict[str, bytes], name: str, kind: type[T]) -> T:
    if name not in members:
        raise Mismatch(f"{name} is missing.")
    decoded: T = codec.decode(kind, json.loads(members[name], object_hook=_within_bounds))
    return decoded


def _differing(stated: list[StatedAmount], found: list[StatedAmount]) -> list[str]:
    theirs, ours = {line.entity: line for line in stated}, {line.entity: line for line in found}

    def words(line: StatedAmount | None) -> str:
        return f"{line.amount:f} ({line.unadjusted:f} unadjusted)" if line else "nothing"

    return [
        f"{code}: {words(theirs.get(code))} is stated, but it comes to {words(ours.get(code))}."
        for code in sorted({*theirs, *ours})
        if theirs.get(code) != ours.get(code)
    ]


def _recomputed(members: dict[str, bytes], manifest: Manifest, account: Account[Any, Any]) -> tuple[list[str], bool]:
    """What does not come out as stated, and whether all of it was computed again."""
    rulebook, proof = Rulebook.loads(members["rulebook.json"]), proof_of(account)
    readings = ((code, _read(members, readings_name(at), FrozenReadings)) for at, code in enumerate(manifest.readings))
    if code := manifest.entity:
        if not manifest.lines and "share.json" not in members:
            return [], True
        share = _read(members, "share.json", proof.share)
        line = proof.recompute(share, dict(readings).get(code, FrozenReadings()), rulebook, code)
        return _differing(manifest.lines, [StatedAmount(code, line.unadjusted, line.amount)]), proof.is_whole(share)
    inputs, stated = _read(members, "inputs.json", account.inputs), _read(members, "result.json", account.result)
    if account.check_readings:
        for code, frozen_readings in readings:
            account.check_readings(inputs, frozen_readings, code)
    result = account.calculate(inputs, rulebook)
    faults = _differing(
        manifest.lines, [StatedAmount(line.entity, line.unadjusted, line.amount) for line in result.lines]
    )
    if codec.dumps(result) != codec.dumps(stated):
        faults.append("result.json is not what the inputs and the rulebook give.")
    return faults, True


def verify(content: bytes) -> Verdict:
    """Checks an evidence zip, and computes its amounts again.

    Raises InputError if it is not evidence that this release can read. The message is worded to follow a file's name.
    """
    sha256, manifest, is_other_release = hashlib.sha256(content).hexdigest(), None, False
    try:
        members = _members(content)
        if broken := list(_broken_hashes(members)):
            return Verdict("altered", sha256, None, broken)
        if json.loads(members["manifest.json"])["format"] != FORMAT:
            raise InputError("it was made by a later release. Upgrade, and verify it again.")
        manifest = _read(members, "manifest.json", Manifest)
        account = account_named(manifest.account)
        is_other_release = manifest.calculation_version != account.version
        faults, is_whole = _recomputed(members, manifest, account)
        if not faults:
            return Verdict("recomputed" if is_whole else "summed", sha256, manifest, [])
    except InputError:
        raise
    except SldcError as error:
        faults = [error.message, *error.problems]
    except Exception as error:
        # Altered contents with their hashes made good can break the calculation anywhere.
        return Verdict("altered", sha256, None, [f"Its contents are not those of an account ({type(error).__name__})."])
    return Verdict("corrected" if is_other_release else "altered", sha256, manifest, faults)
