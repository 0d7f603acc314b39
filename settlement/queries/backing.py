"""What is kept when a draft is submitted: the statement's body, and each entity's readings, revisions and share."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cached_property

from common import archives
from common.calc import codec
from metering.calc.trace import Trace
from metering.queries.actuals import entity_traces
from scheduling.queries.implemented import schedule_sources
from settlement.calc import outline
from settlement.calc.account import Backing, account_named
from settlement.calc.entity_copy import proof_of, share_of
from settlement.calc.outline import Outline
from settlement.calc.revision import Frozen
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.queries.runs import frozen, frozen_result, frozen_rulebook, run_sections

_SHARE, _DAYS = ".share", ".days"
_OUTLINE, _SHORT_OUTLINE = "outline", "short outline"


def gather_backing(kept: Frozen, only: Collection[str] | None = None) -> dict[str, Backing]:
    """As the records stand now."""
    metered = kept.account.metered(kept.inputs) if kept.account.metered else {}
    groups: dict[tuple[int, tuple[str, ...]], list[date]] = {}
    for day, (minutes, members) in metered.items():
        groups.setdefault((minutes, tuple(code for code in members if only is None or code in only)), []).append(day)
    traces: dict[str, dict[date, Trace]] = {}
    sources: dict[str, dict[date, str]] = {}
    for (minutes, codes), days in groups.items():
        if codes:
            for (code, day), trace in entity_traces(codes, days, minutes).items():
                traces.setdefault(code, {})[day] = trace
            for (code, day), source in schedule_sources(codes, days).items():
                sources.setdefault(code, {})[day] = source
    return {code: Backing(traces.get(code, {}), sources.get(code, {})) for code in traces | sources}


def _member(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def _outline_of(run: Run) -> Outline:
    result = frozen_result(run)
    return Outline(result.lines, result.pool, run_sections(run))


def packed(run: Run, backings: dict[str, Backing]) -> archives.Archive:
    kept, whole = frozen(run), _outline_of(run)
    parts = {_OUTLINE: outline.dumps(whole), _SHORT_OUTLINE: outline.dumps(outline.shortened(whole))}
    for code, backing in backings.items():
        parts[_member(code)] = codec.dumps(backing)
        parts[_member(code) + _DAYS] = codec.dumps({"schedules": backing.schedules, "traces": list(backing.traces)})
    if proof_of(kept.account).alone:
        parts |= {_member(line.entity) + _SHARE: codec.dumps(share_of(kept, line.entity)) for line in whole.lines}
    return archives.packed(parts)


def stored_outline(submission: Submission, *, is_short: bool) -> Outline:
    data = archives.read(submission.backing_id, _SHORT_OUTLINE if is_short else _OUTLINE)
    return outline.loads(data) if data else _outline_of(submission.run)


def backing_json(sha256: str, code: str) -> bytes | None:
    return archives.read(sha256, _member(code))


class _Traces(Mapping[date, Trace]):
    """Each day's is read and decoded only when it is asked for."""

    def __init__(self, sha256: str, code: str, days: list[date]) -> None:
        self._place, self._days = (sha256, code), days
        self._decoded: dict[date, Trace] = {}

    def __getitem__(self, day: date) -> Trace:
        if day not in self._days:
            raise KeyError(day)
        if day not in self._decoded:
            # Parsing the other days would be most of a page's work. Text in JSON has its quotes escaped, so only
            # the day's own key can look like this.
            start = self._json.index(key := f'"{day}":{{') + len(key) - 1
            self._decoded[day] = codec.decode(Trace, json.JSONDecoder().raw_decode(self._json, start)[0])
        return self._decoded[day]

    @cached_property
    def _json(self) -> str:
        return (backing_json(*self._place) or b"").decode()

    def __iter__(self) -> Iterator[date]:
        return iter(self._days)

    def __len__(self) -> int:
        return len(self._days)


def stored_backing(sha256: str, code: str) -> Backing:
    if not (data := archives.read(sha256, _member(code) + _DAYS) or backing_json(sha256, code)):
        return Backing()
    kept = json.loads(data)
    days = sorted(map(date.fromisoformat, kept["traces"]))
    return Backing(_Traces(sha256, code, days), codec.decode(dict[date, str], kept["schedules"]))


def frozen_for(submission: Submission, code: str, day: date | None = None) -> Frozen:
    """As much of a submitted run as one entity's pages need. With `day`, other days' blocks may be left out."""
    run = submission.run
    proof = proof_of(account := account_named(run.account))
    if not proof.alone or not (data := archives.read(submission.backing_id, _member(code) + _SHARE)):
        return frozen(run)
    share = codec.loads(proof.share, data)
    return Frozen(account, *proof.alone(share, day), frozen_rulebook(run), {code: share})
