"""Checks an evidence zip against its hashes and its signature, and computes its statement again from nothing else."""

import base64
import hashlib
import io
import json
import math
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from cryptography.x509 import Certificate

from common.calc import codec, signatures
from common.errors import InputError, SldcError
from common.tables.sources import repacking
from registry.calc.rulebook import Rulebook
from registry.calc.rulebook_differences import Comparison, compare_with_shipped
from settlement.statements.calc import consistency
from settlement.statements.calc.account import Account, FrozenReadings, Mismatch, account_named
from settlement.statements.calc.entity_copy import proof_of
from settlement.statements.calc.evidence import (
    CERTIFICATE,
    FORMAT,
    SIGNATURE,
    SUMS,
    Manifest,
    StatedAmount,
    readings_name,
    signed_part,
    sums_of,
)

MOST_BYTES = 1024 * 1024 * 1024
MOST_MEMBERS = 20_000
_MOST_CELLS, _MOST_SCALE = 100_000_000, 100
T = TypeVar("T")


@dataclass(frozen=True)
class Verdict:
    # "summed": hashes and sums hold, but the copy has not the inputs to recompute from.
    # "no amount": the SLDC's signed word that a revision has left the entity out of the account.
    # "corrected": the hashes hold, but it names an earlier version of the calculation, and today's gives other figures.
    # "unknown version": it names a later version of the calculation than this release has.
    # "not proved": it agrees with itself, but none of the certificates that were given signed it.
    outcome: Literal["recomputed", "summed", "no amount", "corrected", "unknown version", "not proved", "altered"]
    sha256: str
    manifest: Manifest | None
    problems: list[str]
    # "proved": a certificate that was given signed it. "unproved": only the one that it encloses did, which anyone
    # could have made.
    origin: Literal["proved", "unproved", "unsigned"] = "unproved"
    signer: Certificate | None = None
    # What could not be checked.
    notes: list[str] = field(default_factory=list)
    rulebook: Comparison | None = None

    @property
    def holds(self) -> bool:
        """Whether it agrees with itself, and was signed by one of the certificates if any were given."""
        return self.outcome in ("recomputed", "summed", "no amount")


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


def _with_origin(verdict: Verdict, members: dict[str, bytes], trusted: Sequence[Certificate]) -> Verdict:
    if SIGNATURE not in members and CERTIFICATE not in members:
        return replace(verdict, origin="unsigned")
    try:
        enclosed = signatures.read_certificates(members[CERTIFICATE])[0]
        signed = base64.b64decode(members[SIGNATURE]), signed_part(members[SUMS])
    except (InputError, KeyError, ValueError) as error:
        raise Mismatch(f"{SIGNATURE} or {CERTIFICATE} is missing or damaged.") from error
    if not signatures.is_signed_by(enclosed, *signed):
        raise Mismatch("Its contents have been changed since it was signed.")
    if signer := next((one for one in trusted if signatures.is_signed_by(one, *signed)), None):
        return replace(verdict, origin="proved", signer=signer)
    return replace(verdict, signer=enclosed)


def _readings(members: dict[str, bytes], manifest: Manifest) -> Iterator[tuple[str, FrozenReadings]]:
    """Decodes one entity's readings at a time, since a large State's would fill memory."""
    return ((code, _read(members, readings_name(at), FrozenReadings)) for at, code in enumerate(manifest.readings))


def _recomputed(
    members: dict[str, bytes], manifest: Manifest, account: Account[Any, Any], rulebook: Rulebook, given: Any
) -> list[str]:
    """Returns what does not come out as stated. `given` is an entity's share, or the State's inputs."""
    if code := manifest.entity:
        readings = dict(_readings(members, manifest)).get(code, FrozenReadings())
        line = proof_of(account).recompute(given, readings, rulebook, code)
        return _differing(manifest.lines, [StatedAmount(code, line.unadjusted, line.amount)])
    stated = _read(members, "result.json", account.result)
    if account.check_readings:
        for code, frozen_readings in _readings(members, manifest):
            account.check_readings(given, frozen_readings, code)
    result = account.calculate(given, rulebook)
    faults = _differing(
        manifest.lines, [StatedAmount(line.entity, line.unadjusted, line.amount) for line in result.lines]
    )
    if codec.dumps(result) != codec.dumps(stated):
        faults.append("result.json is not what the inputs and the rulebook give.")
    return faults


def _checked(verdict: Verdict, members: dict[str, bytes], manifest: Manifest) -> Verdict:
    """Checks the contents. Parts that do not belong together raise `Mismatch`, whatever version made them."""
    account, version = account_named(manifest.account), manifest.calculation_version
    if version < 1:
        raise Mismatch(f"It names version {version} of the calculation, which no release has ever had.")
    if version > account.version:
        problem = f"It names version {version} of the calculation, and this release knows none after {account.version}."
        return replace(verdict, outcome="unknown version", problems=[problem])
    period, proof = consistency.period_of(manifest, account), proof_of(account)
    consistency.check_files(manifest, members)
    if manifest.entity and not manifest.lines and "share.json" not in members:
        if verdict.origin == "proved":
            return replace(verdict, outcome="no amount")
        raise Mismatch(
            "It states no amount, so there is nothing to compute. The copy of an entity that a revision has left out "
            "is like that, and only its signature can show that it is genuine: give the SLDC's certificate."
        )
    rulebook = Rulebook.loads(members["rulebook.json"])
    share = _read(members, "share.json", proof.share) if manifest.entity else None
    inputs = consistency.inputs_within(share, account) if share else _read(members, "inputs.json", account.inputs)
    notes = consistency.check_period(account, period, inputs, share)
    notes += consistency.check_readings(account, manifest, period, inputs, _readings(members, manifest))
    try:
        faults = _recomputed(members, manifest, account, rulebook, share or inputs)
    except SldcError as error:
        faults = [error.message, *error.problems]
    verdict = replace(verdict, notes=notes, rulebook=compare_with_shipped(rulebook, period.first, period.last))
    if faults:
        return replace(verdict, outcome="corrected" if version < account.version else "altered", problems=faults)
    return replace(verdict, outcome="summed" if share and not proof.is_whole(share) else "recomputed")


def verify(content: bytes, certificates: Sequence[Certificate] | None = None) -> Verdict:
    """Checks an evidence zip, and computes its amounts again. With `certificates`, one of them must have signed it.

    Raises InputError if it is not evidence that this release can read. The message is worded to follow a file's name.
    """
    verdict = Verdict("altered", hashlib.sha256(content).hexdigest(), None, [])
    try:
        members = _members(content)
        if broken := list(_broken_hashes(members)):
            return replace(verdict, problems=broken)
        if (stated_format := json.loads(members["manifest.json"])["format"]) > FORMAT:
            raise InputError(f"it claims to be of a later release's format, {stated_format}. Upgrade, and try again.")
        if stated_format < 1:
            raise Mismatch(f"It names format {stated_format}, which no release has ever had.")
        verdict = _with_origin(verdict, members, certificates or ())
        verdict = replace(verdict, manifest=(manifest := _read(members, "manifest.json", Manifest)))
        verdict = _checked(verdict, members, manifest)
    except InputError:
        raise
    except SldcError as error:
        return replace(verdict, problems=[error.message, *error.problems])
    except Exception as error:
        # Altered contents with their hashes made good can break the calculation anywhere.
        problem = f"Its contents are not those of an account ({type(error).__name__})."
        return replace(verdict, manifest=None, problems=[problem])
    if certificates is not None and verdict.origin != "proved":
        problem = "It is not signed." if verdict.origin == "unsigned" else "It was signed with another key."
        outcome = "not proved" if verdict.holds else verdict.outcome
        return replace(verdict, outcome=outcome, problems=[problem, *verdict.problems])
    return verdict
