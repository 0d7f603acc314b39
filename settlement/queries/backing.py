"""The readings and schedule revisions behind an account's inputs, kept as a zip with a member for each entity."""

import hashlib
import io
import zipfile
from collections.abc import Collection
from datetime import date
from functools import lru_cache

from common import files
from common.calc import codec
from metering.queries.actuals import entity_traces
from scheduling.queries.implemented import schedule_sources
from settlement.calc.account import Backing
from settlement.calc.evidence import zipped
from settlement.calc.revision import Frozen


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


def packed(backings: dict[str, Backing]) -> bytes:
    return zipped({_member(code): codec.dumps(backing) for code, backing in backings.items()})


@lru_cache(maxsize=8)
def _opened(sha256: str) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(files.read(sha256)))


def backing_json(sha256: str, code: str) -> bytes | None:
    try:
        return _opened(sha256).read(_member(code))
    except KeyError:
        return None


def stored_backing(sha256: str, code: str) -> Backing:
    return codec.loads(Backing, data) if (data := backing_json(sha256, code)) else Backing()
