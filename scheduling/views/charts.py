"""Plotly figures. Floats only draw here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from common.calc.blocks import clock
from scheduling.calc.megawatts import Mw
from scheduling.queries.positions import Source

Figure = dict[str, Any]
_MOST_STACKED = 12
_STACK_COLOURS = [
    "#2b7a78", "#17365d", "#5b8fc7", "#a16207", "#e0b15a", "#7c3aed", "#b9a0ee", "#be185d", "#ec9dbd", "#64748b",
    "#7fbf9e", "#c2570c", "#cbd5e1",
]  # fmt: skip


def _trace(name: str, mw: Mw, minutes: int, **style: Any) -> dict[str, Any]:
    times = [clock(block * minutes) for block in range(len(mw))]
    return {"name": name, "x": times, "y": (mw / 100).tolist(), "mode": "lines", "line": {"shape": "hv"}, **style}


def _over_the_day(traces: list[dict[str, Any]], minutes: int) -> Figure:
    axes = {"xaxis": {"type": "category", "dtick": 180 // minutes}, "yaxis": {"title": {"text": "MW"}}}
    return {"data": traces, "layout": {**axes, "hovermode": "x unified", "showlegend": True}}


def lines(columns: Mapping[str, Mw], minutes: int) -> Figure:
    return _over_the_day([_trace(name, mw, minutes) for name, mw in columns.items()], minutes)


def demand_and_supply(supply: Mapping[str, Mw], over: Mapping[str, Mw], minutes: int) -> Figure:
    """Sources are stacked in the order given. Past a dozen, the smallest are drawn as one."""
    running = {name: mw for name, mw in supply.items() if mw.any()}
    large = sorted(running, key=lambda name: -int(running[name].sum()))[:_MOST_STACKED]
    stack = {name: mw for name, mw in running.items() if name in large}
    if rest := [mw for name, mw in running.items() if name not in large]:
        stack["Others"] = np.sum(rest, axis=0)
    traces = [
        _trace(name, mw, minutes, stackgroup="supply", fillcolor=colour, line={"shape": "hv", "width": 0})
        for (name, mw), colour in zip(stack.items(), _STACK_COLOURS, strict=False)
    ]
    traces += [
        _trace(name, mw, minutes, line={"shape": "hv", "color": "#111827", "dash": dash})
        for (name, mw), dash in zip(over.items(), ("solid", "dot"), strict=False)
    ]
    return _over_the_day(traces, minutes)


def merit_order(sources: list[Source], block: int) -> Figure:
    """Each station is as wide as its entitlement and as high as its cost."""
    bars: dict[str, list[tuple[float, float, float, str]]] = {"Scheduled": [], "Not scheduled": []}
    left = 0.0
    for source in sources:
        taken, entitled = source.scheduled[block - 1] / 100, source.entitled[block - 1] / 100
        for name, width in (("Scheduled", taken), ("Not scheduled", entitled - taken)):
            if width > 0:
                bars[name].append((left + width / 2, width, float(source.station.paise_per_kwh), source.station.code))
                left += width
    data = [
        {
            "type": "bar",
            "name": name,
            **dict(zip(("x", "width", "y", "text"), map(list, zip(*own, strict=True)), strict=True)),
            "textposition": "inside",
            "marker": {"color": colour, "line": {"color": "#fff", "width": 1}},
            "hovertemplate": "%{text}: %{width:.2f} MW at %{y} paise<extra></extra>",
        }
        for (name, own), colour in zip(bars.items(), ("#17365d", "#c7d2e0"), strict=True)
        if own
    ]
    axes = {
        "xaxis": {"title": {"text": "MW, ex-power-plant"}, "automargin": True},
        "yaxis": {"title": {"text": "paise/kWh"}},
    }
    return {"data": data, "layout": {**axes, "barmode": "overlay", "showlegend": True}}
