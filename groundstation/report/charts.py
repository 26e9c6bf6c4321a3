"""Plotly figures, as the plain data that its JavaScript takes."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from drivers.frames import Array
from groundstation.console.layout import is_target
from groundstation.report.markup import Markup, tag

BELIEVED = " (believed)"
PLAN_PX = 480
MAX_POINTS = 1200  # a line; a longer one keeps the extremes of each stretch

_COVERED_M = 2.0
_MAX_IN_LEGEND = 8  # beyond that, pointing at a line names it

# As in the console, and each with its own dashes, so that colour is never the only signal.
_COLOURS = ("#0061a8", "#c25100", "#00795a", "#7b3fb5", "#8a6d00", "#007c91", "#7a4a2b", "#4b5bd6")
_DASHES = ("solid", "7px,3px", "2px,3px", "9px,3px,2px,3px", "14px,4px")
_TARGET, _TARGET_WASH, _INK, _GRID = "#b0125f", "#eab4cd", "#0b1f2c", "#dbe7ee"
_AXIS = {"gridcolor": _GRID, "zerolinecolor": "#9db0bc", "automargin": True}

# Vertical axes.
FROM_ZERO = {"rangemode": "tozero"}
CLOSE_UP = {"rangemode": "normal"}
DOWNWARD = {"autorange": "reversed"}
LOGARITHMIC = {"type": "log", "dtick": "D2", "tickformat": "~g"}

Lines = Mapping[str, tuple[Array, Array]]


def over_time(
    title: str, lines: Lines, vehicles: Sequence[str], axis: Mapping[str, Any] = FROM_ZERO, height: int = 250
) -> Markup:
    """Nothing, if no line has a value."""
    traces = []
    for name, (times, values) in lines.items():
        if np.isfinite(values).any():
            kept = _extremes(values)
            traces.append(_line(name, times[kept].round(2), values[kept].round(5), vehicles))
    layout = {"xaxis": _AXIS | {"ticksuffix": " s", "rangemode": "tozero"}, "yaxis": {**_AXIS, **axis}}
    return _figure(title, traces, layout, height) if traces else Markup()


def plan(
    title: str, tracks: Mapping[str, Array], vehicles: Sequence[str], islands: Sequence[Sequence[float]]
) -> Markup:
    """Each track runs from an open ring to its name. One that ends on another leaves its name to the legend."""
    traces = []
    named: list[Array] = []
    for name, points in sorted(tracks.items(), key=lambda item: not _is_of_target(item[0])):
        if not np.isfinite(points[:, 0]).any():
            continue
        stride = math.ceil(len(points) / (4 * MAX_POINTS))
        line = _line(name, points[::stride, 0].round(2), points[::stride, 1].round(2), vehicles)
        if _is_of_target(name):  # a broad band, which the track of a vehicle that keeps over it leaves in sight
            line["line"] |= {"width": 6, "color": _TARGET_WASH}
            line["showlegend"] = False
        colour, ends = (
            _TARGET if _is_of_target(name) else line["line"]["color"],
            points[np.isfinite(points[:, 0])][[0, -1]].round(2),
        )
        symbols = ["circle-open", "diamond" if _is_of_target(name) else "circle"]
        covered = any(math.dist(ends[1, :2], other) < _COVERED_M for other in named)
        named.append(ends[1, :2])
        marks = {
            "mode": "markers+text",
            "x": ends[:, 0].tolist(),
            "y": ends[:, 1].tolist(),
            "text": ["", "" if covered else html.escape(name)],
            "textposition": "top center" if _is_of_target(name) else "bottom center",
            "textfont": {"weight": 700, "shadow": "auto"},
            "marker": {
                "symbol": symbols,
                "size": [10, 15 if _is_of_target(name) else 9],
                "color": colour,
                "line": {"width": [2, 0]},
            },
            "showlegend": False,
        }
        traces += [line, line | marks]
    shore = {"type": "circle", "fillcolor": "#efe3bd", "line": {"color": "#a38b45"}, "layer": "below"}
    layout = {
        "xaxis": _AXIS | {"title": {"text": "East, m"}},
        "yaxis": _AXIS | {"title": {"text": "North, m"}, "scaleanchor": "x"},
        "shapes": [shore | {"x0": x - r, "x1": x + r, "y0": y - r, "y1": y + r} for x, y, r in islands],
        "plot_bgcolor": "#f3f9fc",
        "showlegend": len(vehicles) <= _MAX_IN_LEGEND,
    }
    traces.sort(key=lambda trace: trace["mode"] != "lines")
    return _figure(title, traces, layout, PLAN_PX)


def spreads(title: str, samples: Mapping[str, Sequence[float]]) -> Markup:
    """A box for each case, with every run as a dot."""
    traces = [
        {
            "type": "box",
            "name": html.escape(name),
            "x": list(values),
            "boxpoints": "all" if len(values) <= 100 else "outliers",
            "pointpos": 0,
            "jitter": 0.5,
            "hoverinfo": "x",
            "marker": {"color": _INK, "size": 5},
            "line": {"color": _COLOURS[0], "width": 1.5},
            "fillcolor": "#d5e8f6",
        }
        for name, values in samples.items()
    ]
    every = [value for values in samples.values() for value in values]
    wide_apart = min(every) > 0 and max(every) > 50 * min(every)
    layout = {
        "xaxis": _AXIS | ({"type": "log", "tickformat": "~g", "dtick": 1} if wide_apart else {"rangemode": "tozero"}),
        "yaxis": _AXIS | {"autorange": "reversed", "type": "category"},
        "showlegend": False,
    }
    return _figure(title, traces, layout, 56 + 30 * len(traces))


def grid(figures: Sequence[Markup], kind: str = "") -> Markup:
    return tag("div", *figures, kind=f"grid {kind}") if any(figures) else Markup()


def _line(name: str, x: Array, y: Array, vehicles: Sequence[str]) -> dict[str, Any]:
    index = vehicles.index(name) if name in vehicles else None
    style = {"color": _TARGET if _is_of_target(name) else _INK, "width": 2.5}
    if index is not None:
        style = {"color": _COLOURS[index % len(_COLOURS)], "dash": _DASHES[index % len(_DASHES)], "width": 1.6}
    label = html.escape(name)  # plotly reads some tags in its text
    return {"mode": "lines", "name": label, "legendgroup": label, "x": x.tolist(), "y": y.tolist(), "line": style}


def _is_of_target(name: str) -> bool:
    return is_target(name.removesuffix(BELIEVED))


def _extremes(values: Array) -> np.typing.NDArray[np.intp]:
    """The places of the least and the greatest value of each stretch, so that thinning hides no spike."""
    if len(values) <= MAX_POINTS:
        return np.arange(len(values))
    width = math.ceil(2 * len(values) / MAX_POINTS)
    stretches = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    lows, highs = np.nan_to_num(stretches, nan=np.inf).argmin(1), np.nan_to_num(stretches, nan=-np.inf).argmax(1)
    starts = np.arange(len(stretches)) * width
    return np.union1d(starts + lows, starts + highs)


def _figure(title: str, traces: list[dict[str, Any]], layout: dict[str, Any], height: int) -> Markup:
    shared = {
        "margin": {"l": 10, "r": 14, "t": 6, "b": 10},
        "font": {"family": "system-ui, 'Liberation Sans', sans-serif", "size": 13, "color": _INK},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "x": 0, "font": {"size": 11}},
        "showlegend": 1 < len(traces) <= _MAX_IN_LEGEND,
    }
    data = msgspec.json.encode({"data": traces, "layout": shared | layout}).decode().replace("<", r"\u003c")
    script = tag("script", Markup(data), type="application/json")
    chart = tag("div", kind="chart", style=f"height:{height}px", role="img", aria_label=title)
    return tag("figure", tag("figcaption", title), chart, script)
