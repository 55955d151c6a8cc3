"""Solving an explorer's game at every stop of its sliders, into what `explorer.js` draws."""

import json
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.report import Report, parts_of
from vaxgames._run.scenarios import to_toml
from vaxgames._run.settings import arguments, with_settings
from vaxgames._sphinx.views import Panel, Row, View, view_of
from vaxgames.errors import NotCertified

INTERVALS = 120
# Below this share of a curve's height, a value is written as 0.
_NEGLIGIBLE = 1e-4


def show_grid(view: View | str) -> None:
    """Print the grid of a view, or of a chapter's."""
    grid = solved(view_of(view) if isinstance(view, str) else view)
    print(json.dumps(grid, separators=(",", ":"), allow_nan=False))


def solved(view: View) -> dict[str, Any]:
    """The points come in the order of the stops, with the last slider moving fastest.

    A point's curves are numbers in `curves`, since many points share theirs.
    """
    base = view.game
    curves: dict[tuple[float, ...], int] = {}
    points = []
    for values in product(*(slider.values for slider in view.sliders)):
        try:
            points.append(_point(view, _arguments(view, values), curves))
        except NotCertified as refusal:
            points.append({"refusal": str(refusal)})
    blanks = [_Blank(number) for number in range(len(view.sliders))]
    return {
        "file": to_toml(base, "Saved from the book's explorer.", _arguments(view, blanks)),
        "sliders": [
            {
                "label": slider.label,
                "key": parts_of(slider.keys[0])[-1],
                "stops": [repr(stop) for stop in slider.stops],
                "values": [repr(value) for value in slider.values],
                "written": [slider.written(value) for value in slider.values],
                "start": slider.values.index(_at(arguments(base), slider.keys[0])),
            }
            for slider in view.sliders
        ],
        "time": view.time,
        "strategies": dict(view.strategies),
        "settings": dict(view.settings),
        "reading": view.reading,
        "panels": [{"label": panel.label, "scale": panel.column} for panel in view.panels],
        "rows": [row._asdict() for row in view.rows],
        "totals": [row._asdict() for row in view.totals],
        "curves": list(curves),
        "points": points,
    }


class _Blank(int):
    """The place in a scenario file that a slider fills in."""

    def __str__(self) -> str:
        return f"<{int(self)}>"


def _arguments(view: View, values: Sequence[float]) -> dict[str, Any]:
    pairs = zip(view.sliders, values, strict=True)
    settings = {key: value for slider, value in pairs for key in slider.keys}
    return with_settings(type(view.game), arguments(view.game), settings)


def _at(table: Any, key: str) -> Any:
    """Follow a dotted key through tables and lists."""

    def step(data: Any, name: str) -> Any:
        if isinstance(data, Mapping):
            return data[name]
        return data[int(name)] if name.isdecimal() else {x["name"]: x for x in data}[name]

    return reduce(step, parts_of(key), table)


def _point(
    view: View, table: dict[str, Any], curves: dict[tuple[float, ...], int]
) -> dict[str, Any]:
    model = type(view.game)
    game = model(**table)
    report = game.solve()
    reports = dict.fromkeys(view.strategies, report)
    for name, settings in view.settings.items():
        reports[name] = model(**with_settings(model, table, settings)).solve()
    strategies = view.outcomes(game, reports)
    outcomes = [strategies[name] for name in view.strategies]
    ends = [panel.end(game) if callable(panel.end) else panel.end for panel in view.panels]
    runs = {
        end: [x.trajectory(np.linspace(0, end * view.unit, INTERVALS + 1)) for x in outcomes]
        for end in set(ends)
    }
    return {
        "ends": ends,
        "levels": [
            {name: round(x.scale * y, 3) for name, y in x.levels(game).items()} for x in view.panels
        ],
        "spans": {
            name: [round(time / view.unit, 3) for time in span]
            for name, span in view.spans(game, strategies["nash"]).items()
        },
        "curves": [
            [curves.setdefault(_curve(panel, run), len(curves)) for run in runs[end]]
            for panel, end in zip(view.panels, ends, strict=True)
        ],
        "rows": [_written(row, list(reports.values())) for row in view.rows],
        "totals": [_written(row, [report])[0] for row in view.totals],
    }


def _curve(panel: Panel, run: Any) -> tuple[float, ...]:
    column = run[panel.column][run["group"] == panel.group] if panel.group else run[panel.column]
    values: Array = panel.scale * np.asarray(column)
    least = max(_NEGLIGIBLE * values.max(), 1e-9)
    return tuple(float(f"{value:.3g}") if value > least else 0 for value in values.tolist())


def _written(row: Row, reports: Sequence[Report]) -> list[str]:
    values = [report[key] if key else 0 for key, report in zip(row.keys, reports, strict=True)]
    return ["none" if value is None else format(value, f"z{row.form}") for value in values]
