"""The parts of a page that explain an amount: one entity's charts, and every entity beside its earlier periods."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils.safestring import SafeString

from common.calc.blocks import MINUTES_PER_DAY, Period, clock
from common.calc.document import Grid, Heading, money
from common.calc.fixed import Fixed, power_of
from common.calc.heat_map import SHADES
from common.calc.wording import counted, rupees, side
from common.documents.printed import printed_grid
from common.web.caching import cached
from common.web.pages import fragment
from metering.views.base import block_axis, curve, figure
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc.account import account_named
from settlement.statements.calc.breakdown import BandCost, DayFigures, Explanation
from settlement.statements.queries.explanations import History, earlier_amounts, explanation_of, history_of
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import indirect_amounts
from settlement.statements.queries.submission_archive import frozen_for
from settlement.statements.views.links import Links

# The rest of a comparison is folded away.
MOST_COMPARED = 8


def _due(amount: Decimal) -> str:
    return f"{rupees(abs(amount))} {side(amount).lower()}" if amount else "nil"


def _short(period: Period) -> str:
    return f"{period.first:%d %b}" if period.kind == "week" else str(period)


def change_in_words(history: History, period: Period) -> str:
    if history.mean is None or history.change is None:
        return ""
    count = len(history.earlier)
    before = f"the mean of the {counted(count, period.kind)} before" if count > 1 else f"the {period.kind} before"
    if count == 1 and period.previous() not in history.earlier:
        before = f"the last {period.kind} with a statement"
    if not history.change:
        return f"This is the same as {before}."
    way = "worse" if history.change > 0 else "better"
    return f"This is {rupees(abs(history.change))} {way} than {before}, which was {_due(history.mean)}."


def _heat_map(days: Sequence[DayFigures], links: Links, code: str) -> dict[str, Any]:
    minutes = min(day.minutes for day in days)
    rows = [day.amount[0].repeat(day.minutes // minutes).decimals() for day in days]
    cells = {
        "type": "heatmap",
        "x": [clock(start) for start in range(0, MINUTES_PER_DAY, minutes)],
        "y": [f"{day.date:%a %d %b}" for day in days],
        "z": [list(map(float, row)) for row in rows],
        "text": [list(map(_due, row)) for row in rows],
        "hovertemplate": "%{y}, %{x}<br>%{text}<extra></extra>",
        "colorscale": [[index / (len(SHADES) - 1), shade] for index, shade in enumerate(SHADES)],
        "zmid": 0,
        "ygap": 1,
        "showscale": False,
    }
    # For each row, its address and how many columns make one of its blocks.
    opens = [[links.to(code, day.date), day.minutes // minutes] for day in days] if links.has_blocks else None
    axes = {
        "xaxis": {"type": "category", "dtick": 360 // minutes, "fixedrange": True},
        "yaxis": {"type": "category", "autorange": "reversed", "automargin": True, "fixedrange": True},
    }
    return {"data": [cells], "layout": {**axes, "margin": {"l": 70, "r": 15, "t": 10, "b": 30}}, "opens": opens}


def _against_schedule(days: Sequence[DayFigures], scheduled_name: str) -> dict[str, Any]:
    axis = [moment for day in days for moment in block_axis([day.date], day.minutes)]

    def line(name: str, values: list[Fixed], width: float = 1.3, **look: Any) -> dict[str, Any]:
        return curve(name, axis, Fixed.concatenate(values).round(2).decimals(), line={"width": width}, **look)

    curves = [
        line(scheduled_name, [power_of(day.scheduled_mwh[0], day.minutes) for day in days]),
        line("Actual", [power_of(day.actual_mwh[0], day.minutes) for day in days]),
    ]
    layout: dict[str, Any] = {"xaxis": {"tickformat": "%d %b", "hoverformat": "%d %b, %H:%M"}}
    if len(frequencies := [day.hz for day in days if day.hz is not None]) == len(days):
        curves.append(line("Frequency", frequencies, 1, yaxis="y2"))
        layout["xaxis"]["anchor"] = "y2"
        layout["yaxis"] = {"title": {"text": "MW"}, "domain": [0.36, 1]}
        layout["yaxis2"] = {"title": {"text": "Hz"}, "domain": [0, 0.28], "nticks": 3}
    return figure(curves, "MW", margin={"l": 60, "r": 15, "t": 10, "b": 30}, **layout)


def _bands(bands: Sequence[BandCost]) -> Grid:
    rows: list[list[Any]] = [
        [one.band, one.blocks, one.deviation_mwh, one.base, one.penalty, one.relief, one.amount] for one in bands
    ]
    headings = [Heading("Frequency (Hz)"), Heading("Blocks", 0), Heading("Deviation either way (MWh)", 1)]
    headings += map(money, ["At the base rate", "Penalty", "Relief", "Amount"])
    return Grid(headings, rows, total=["All", *(sum(column) for column in list(zip(*rows, strict=True))[1:])])


def _charts(request: HttpRequest, run: Run, found: Explanation | None, links: Links, code: str) -> SafeString:
    if found is None or not (breakdown := account_named(run.account).breakdown):
        return SafeString("")
    return fragment(
        "settlement/explanation_charts.html",
        request,
        found=found,
        breakdown=breakdown,
        block_name=links.block_name,
        costliest=[(one, links.to(code, one.date, one.block)) for one in found.costliest],
        costliest_total=sum(one.amount for one in found.costliest),
        bands=_bands(found.bands) if found.bands else None,
        heat_map=_heat_map(found.days, links, code),
        against_schedule=_against_schedule(found.days, breakdown.scheduled_name),
    )


def explanation_panel(
    request: HttpRequest, run: Run, submission: Submission | None, links: Links, *, code: str, amount: Decimal
) -> SafeString:
    """It shows the entity's own rates, so the caller must have checked that the person may see its private data."""

    def charts() -> SafeString:
        frozen_run = frozen_for(submission, code) if submission else frozen(run)
        return _charts(request, run, explanation_of(frozen_run, code), links, code)

    if not account_named(run.account).moves_money or code in indirect_amounts(run):
        # The pool's statements hold no earlier amounts of these to compare with.
        return SafeString("")
    history = history_of(run.account, run.period, code, amount)
    key = ("explanation", run.inputs_id, run.result_id, run.rulebook_id, links.url, code)
    return fragment(
        "settlement/explanation.html",
        request,
        change=change_in_words(history, run.period),
        earlier=[(_short(period), one) for period, one in history.earlier.items()],
        charts=cached(key, charts) if account_named(run.account).breakdown else "",
    )


def comparison_panel(request: HttpRequest, run: Run, links: Links) -> SafeString:
    """Every entity's amount beside its earlier ones, the largest change first. Blank for an account's first period."""
    amounts = dict(run.lines.values_list("entity__code", "amount"))
    if not account_named(run.account).moves_money or not (earlier := earlier_amounts(run.account, run.period)):
        return SafeString("")
    periods = sorted({period for own in earlier.values() for period in own}, key=lambda one: one.first, reverse=True)
    histories = {code: History(amount, earlier.get(code, {})) for code, amount in sorted(amounts.items())}
    # An entity that is new to the account has changed by its whole amount.
    ranked = sorted(histories.items(), key=lambda pair: -abs(pair[1].amount - (pair[1].mean or 0)))
    headings = [Heading("Entity"), money("Amount"), money("Change from the mean"), *map(money, map(_short, periods))]

    def printed(part: list[tuple[str, History]]) -> dict[str, Any]:
        rows = [[code, one.amount, one.change, *map(one.earlier.get, periods)] for code, one in part]
        grid = printed_grid(Grid(headings, rows))
        for row, (code, _) in zip(grid["rows"], part, strict=True):
            row["cells"][0]["url"] = links.to(code)
        return grid

    return fragment(
        "settlement/comparison.html",
        request,
        kind=run.period.kind,
        shown=printed(ranked[:MOST_COMPARED]),
        folded=printed(ranked[MOST_COMPARED:]),
        gone=sorted(code for code, own in earlier.items() if own.get(periods[0]) and code not in amounts),
    )
