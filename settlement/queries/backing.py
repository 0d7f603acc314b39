"""Each entity's readings, schedule revisions and share of an account, kept as a zip when a draft is submitted."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Collection
from datetime import date
from functools import lru_cache

from common import files
from common.calc import codec
from metering.queries.actuals import entity_traces
from scheduling.queries.implemented import schedule_sources
from settlement.calc.account import Backing, account_named
from settlement.calc.entity_copy import proof_of, share_of
from settlement.calc.evidence import zipped
from settlement.calc.revision import Frozen
from settlement.models.statements import Submission
from settlement.queries.runs import frozen, frozen_rulebook

_SHARE = ".share"


def gather_backing(kept: Frozen, only: Collection[str] | None = None) -> dict[str, Backing]:
    """As the records stand now."""
    metered = kept.account.metered(kept.inputs) if kept.account.metered else {}
    groups: dict[tuple[int, tuple[str, ...]], list[date]] = {}
    for day, (minutes, members) in metered.items():
        groups.setdefault((minutes, tuple(code for code in members if only is None or code in only)), []).append(day)
    found: dict[str, Backing] = {}
    for (minutes, codes), days in groups.items():
        if codes:
            for (code, day), trace in entity_traces(codes, days, minutes).items():
                found.setdefault(code, Backing()).traces[day] = trace
            for (code, day), source in schedule_sources(codes, days).items():
                found.setdefault(code, Backing()).schedules[day] = source
    return found


def _member(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def packed(kept: Frozen, backings: dict[str, Backing]) -> bytes:
    members = {_member(code): codec.dumps(backing) for code, backing in backings.items()}
    if proof_of(kept.account).alone:
        codes = [line.entity for line in kept.result.lines]
        members |= {_member(code) + _SHARE: codec.dumps(share_of(kept, code)) for code in codes}
    return zipped(members)


# By process too, since forked ones would share the file's position.
@lru_cache(maxsize=128)
def _opened(sha256: str, process: int) -> zipfile.ZipFile:
    return zipfile.ZipFile(files.checked_path(sha256))


def _read(sha256: str, name: str) -> bytes | None:
    try:
        return _opened(sha256, os.getpid()).read(name)
    except KeyError:
        return None
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise files.damaged(sha256) from error


def backing_json(sha256: str, code: str) -> bytes | None:
    return _read(sha256, _member(code))


def stored_backing(sha256: str, code: str) -> Backing:
    return codec.loads(Backing, data) if (data := backing_json(sha256, code)) else Backing()


def frozen_for(submission: Submission, code: str, day: date | None = None) -> Frozen:
    """As much of a submitted run as one entity's pages need. With `day`, other days' blocks may be left out."""
    run = submission.run
    proof = proof_of(account := account_named(run.account))
    if not proof.alone or not (data := _read(submission.backing_id, _member(code) + _SHARE)):
        return frozen(run)
    share = codec.loads(proof.share, data)
    return Frozen(account, *proof.alone(share, day), frozen_rulebook(run), {code: share})
