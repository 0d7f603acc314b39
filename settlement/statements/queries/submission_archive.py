"""Writes and reads a submission's archive: the statement's body, and each entity's readings and share of the run."""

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
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc import statement_body
from settlement.statements.calc.account import FrozenReadings, account_named
from settlement.statements.calc.entity_copy import proof_of, share_of
from settlement.statements.calc.revision import FrozenRun
from settlement.statements.calc.statement_body import StatementBody
from settlement.statements.queries.runs import frozen, frozen_result, frozen_rulebook, run_sections

_SHARE, _DAYS = ".share", ".days"
_BODY, _SHORT_BODY = "outline", "short outline"


def gather_readings(kept: FrozenRun, only: Collection[str] | None = None) -> dict[str, FrozenReadings]:
    """Reads each metered entity's readings and schedule sources as they stand now."""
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
    return {code: FrozenReadings(traces.get(code, {}), sources.get(code, {})) for code in traces | sources}


def _member(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def _body_of(run: Run) -> StatementBody:
    result = frozen_result(run)
    return StatementBody(result.lines, result.pool, run_sections(run))


def pack_archive(run: Run, readings_by_entity: dict[str, FrozenReadings]) -> archives.Archive:
    kept, whole = frozen(run), _body_of(run)
    parts = {
        _BODY: statement_body.dumps(whole),
        _SHORT_BODY: statement_body.dumps(statement_body.shortened(whole)),
    }
    for code, frozen_readings in readings_by_entity.items():
        parts[_member(code)] = codec.dumps(frozen_readings)
        parts[_member(code) + _DAYS] = codec.dumps(
            {"schedules": frozen_readings.schedules, "traces": list(frozen_readings.traces)}
        )
    if proof_of(kept.account).as_account:
        parts |= {_member(line.entity) + _SHARE: codec.dumps(share_of(kept, line.entity)) for line in whole.lines}
    return archives.packed(parts)


def stored_body(submission: Submission, *, is_short: bool) -> StatementBody:
    data = archives.read(submission.backing_id, _SHORT_BODY if is_short else _BODY)
    return statement_body.loads(data) if data else _body_of(submission.run)


def readings_json(sha256: str, code: str) -> bytes | None:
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
        return (readings_json(*self._place) or b"").decode()

    def __iter__(self) -> Iterator[date]:
        return iter(self._days)

    def __len__(self) -> int:
        return len(self._days)


def stored_readings(sha256: str, code: str) -> FrozenReadings:
    if not (data := archives.read(sha256, _member(code) + _DAYS) or readings_json(sha256, code)):
        return FrozenReadings()
    kept = json.loads(data)
    days = sorted(map(date.fromisoformat, kept["traces"]))
    return FrozenReadings(_Traces(sha256, code, days), codec.decode(dict[date, str], kept["schedules"]))


def frozen_for(submission: Submission, code: str, day: date | None = None) -> FrozenRun:
    """Loads only as much of a submitted run as one entity's pages need. With `day`, other days may be left out."""
    run = submission.run
    proof = proof_of(account := account_named(run.account))
    if not proof.as_account or not (data := archives.read(submission.backing_id, _member(code) + _SHARE)):
        return frozen(run)
    share = codec.loads(proof.share, data)
    return FrozenRun(account, *proof.as_account(share, day), frozen_rulebook(run), {code: share})
