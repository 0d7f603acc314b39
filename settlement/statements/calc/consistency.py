"""Checks that the parts of a statement's evidence belong together: its number, period, inputs, readings and amounts.

Each check raises `Mismatch`. Those that return sentences return what they could not check, for the user to read.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import fields
from datetime import date
from typing import Any

from common.calc.blocks import Period
from common.calc.wording import counted
from common.errors import InputError
from metering.calc.trace import is_accounted_for
from settlement.statements.calc import evidence
from settlement.statements.calc.account import Account, FrozenReadings, Mismatch
from settlement.statements.calc.entity_copy import OpenFigures
from settlement.statements.calc.evidence import Manifest

_NAMED = 10


def period_of(manifest: Manifest, account: Account[Any, Any]) -> Period:
    """Returns the period, once the manifest is seen to agree with itself."""
    try:
        period = Period.parse(account.period, manifest.period)
    except InputError as error:
        raise Mismatch(f"The manifest's period is wrong: {error.message}") from error
    if (period.code, account.name) != (manifest.period, manifest.account):
        raise Mismatch(f"No statement is drawn up as account {manifest.account} for period {manifest.period}.")
    if manifest.is_issued:
        number = re.fullmatch(rf"{re.escape(account.name.upper())}/(\d{{4}}-\d\d)/\d{{4,}}", manifest.statement)
        # A statement is numbered in the financial year of its issue, which follows its period.
        if not number or number[1] < Period.containing("year", period.last).code:
            raise Mismatch(f"{manifest.statement[:60]} is not a number that a statement for {period} could have.")
    elif manifest.entity:
        raise Mismatch("It is an entity's copy of a draft, and only issued statements have those.")
    codes = [line.entity for line in manifest.lines]
    if len(set(codes)) != len(codes) or len(set(manifest.readings)) != len(manifest.readings):
        raise Mismatch("The manifest names an entity twice.")
    if manifest.entity and not {*codes, *manifest.readings} <= {manifest.entity}:
        raise Mismatch(f"It is the copy of {manifest.entity}, but has the amounts or readings of another entity.")
    return period


def check_files(manifest: Manifest, names: Collection[str]) -> None:
    """Refuses a file that no check would read, since a reader might take it to have been verified."""
    expected = {"README.txt", "manifest.json", "rulebook.json", evidence.SUMS}
    if manifest.format > 1:
        # The outcome of the checks rests on the SLDC's other records, so only its hash and signature are checked.
        expected |= {"checks.json", evidence.SIGNATURE, evidence.CERTIFICATE}
    expected |= {"share.json"} if manifest.entity else {"inputs.json", "result.json"}
    expected |= set(map(evidence.readings_name, range(len(manifest.readings))))
    if extra := sorted(set(names) - expected):
        raise Mismatch(f"{extra[0][:80]} is no part of this statement's evidence.")


def inputs_within(share: Any, account: Account[Any, Any]) -> Any:
    """Returns an entity's own inputs: its share itself, or the field of it that has the account's type of inputs."""
    parts = (share, *(getattr(share, field.name) for field in fields(share)))
    return next((part for part in parts if isinstance(part, account.inputs)), None)


def check_period(account: Account[Any, Any], period: Period, inputs: Any, share: Any = None) -> list[str]:
    dates = list(account.dates(inputs)) if inputs is not None and account.dates else []
    if isinstance(share, OpenFigures):
        dates += [date.fromisoformat(row[1]) for row in share.blocks]
    if outside := [day for day in dates if not period.first <= day <= period.last]:
        raise Mismatch(f"The statement is said to be for {period}, but its inputs are for {min(outside):%d %b %Y}.")
    return [] if dates else ["Its inputs carry no date, so only a signature ties them to the period."]


def check_readings(
    account: Account[Any, Any],
    manifest: Manifest,
    period: Period,
    inputs: Any,
    enclosed: Iterable[tuple[str, FrozenReadings]],
) -> list[str]:
    """An issued statement must enclose a record for each entity whose metered energy it used, and for no other."""
    if inputs is None:
        # The share has no inputs to set the readings against, and its outcome says that only sums were checked.
        return []
    metered = account.metered(inputs) if account.metered else {}
    notes = []
    if 0 < len(metered) < len(period.days):
        notes.append(f"Its inputs cover {len(metered)} of the period's {len(period.days)} days.")
    if not manifest.is_issued:
        return [*notes, "A draft encloses no readings: it starts from each entity's energy."] if metered else notes
    unread: dict[str, set[date]] = {}
    for day, (_, codes) in metered.items():
        for code in codes:
            if manifest.entity in ("", code):
                unread.setdefault(code, set()).add(day)
    # Format 1 had no record for an entity with neither a metering formula nor a schedule.
    excused = account.may_lack_schedules(inputs) if manifest.format == 1 else ()
    if missing := sorted(set(unread).difference(manifest.readings, excused)):
        raise Mismatch(f"The readings of {_some(missing)} are missing.")
    with_gaps = []
    for code, readings in enclosed:
        if code not in unread or not {*readings.traces, *readings.schedules} <= unread[code]:
            raise Mismatch(f"The readings enclosed for {code} are for days or energy that the account does not have.")
        _check_record(manifest, code, readings)
        unread[code] -= set(readings.traces)
        if not all(point.mwh.present.all() for trace in readings.traces.values() for point in trace.points):
            with_gaps.append(code)
    ready_made = {code: sorted(days) for code, days in sorted(unread.items()) if days}
    # Format 1 did not list them.
    if manifest.format > 1 and ready_made != manifest.ready_made:
        codes = [one for one in {*unread, *manifest.ready_made} if ready_made.get(one) != manifest.ready_made.get(one)]
        raise Mismatch(f"The readings of {_some(sorted(codes))} are not for the days that the manifest says.")
    if ready_made:
        days = counted(len(set().union(*unread.values())), "day")
        notes.append(
            f"No meter readings stand behind the energy of {_some(list(ready_made))} on {days}: it is taken as given."
        )
    if with_gaps:
        notes.append(f"The readings of {_some(with_gaps)} have gaps. Any energy used for those is taken as given.")
    return notes


def _check_record(manifest: Manifest, code: str, readings: FrozenReadings) -> None:
    """Refuses a record that has been emptied, in whole or in part, in a way that no release would have written it."""
    if manifest.format == 1 and not (readings.traces or readings.schedules):
        raise Mismatch(f"The readings of {code} are missing.")
    for day, trace in readings.traces.items():
        if not (trace.formula and all(map(is_accounted_for, trace.points))):
            raise Mismatch(f"The readings of {code} for {day:%d %b %Y} are missing.")


def _some(codes: list[str]) -> str:
    return ", ".join(codes[:_NAMED]) + (f" and {len(codes) - _NAMED} more" if codes[_NAMED:] else "")
