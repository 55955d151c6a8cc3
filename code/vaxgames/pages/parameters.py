"""The table of a page's parameters."""

import dataclasses
import re
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from html import escape
from typing import Any

import numpy as np

from vaxgames._core.parameters import Parameters
from vaxgames.pages import reader
from vaxgames.pages.output import inline_html, show

_OWN_NUMBERS = (
    "These are your own numbers. The figures and other outputs follow them, "
    "but the text describes the book's."
)


def show_parameters(names: Mapping[str, Any], rows: str) -> None:
    """Show a table of a page's parameters. In a reader's notebook it marks those that changed.

    Parameters
    ----------
    names
        The notebook's ``globals()``.
    rows
        A line for each row of the table: ``name | symbol | meaning | unit``, and optionally
        ``| factor`` to convert the value to that unit. A changed value always gets a row.

    Examples
    --------
    >>> show_parameters({"f": 0.3}, "f | $f$ | failed doses | % | 100")  # doctest: +ELLIPSIS
    {...failed doses...30 %...}
    """
    show_table(names, rows, _OWN_NUMBERS)


def show_table(names: Mapping[str, Any], rows: str, remark_on_a_change: str) -> None:
    listed = [[cell.strip() for cell in line.split("|")] for line in rows.strip().splitlines()]
    keys = [row[0] for row in listed]
    roots = [re.split(r"[.\[]", key)[0] for key in keys]
    book = {root: names[root] for root in roots if root in names} | {**reader.run.book_parameters}
    theirs = dict(_leaves(book, keys))
    ours = dict(_leaves({name: names.get(name) for name in book}, keys))
    if unknown := set(keys) - theirs.keys():
        raise KeyError(f"the parameters cell has no {min(unknown)}")
    for key, value in ours.items():
        if key not in keys and not (rows and reader.same(value, theirs.get(key))):
            listed.append([key, "", "", ""])
    body = "".join(_row(ours.get(row[0]), theirs.get(row[0]), *row) for row in listed)
    head = "".join(f'<th scope="col">{x}</th>' for x in ("Parameter", "Value", "In the code"))
    html = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    if changed := reader.changes():
        html = f"<p><strong>{remark_on_a_change}</strong></p>{html}"
    show({"text/html": f'<div class="in-force">{html}</div>'}, {reader.RERUN_KEY: changed})


def _leaves(
    values: Mapping[str, Any], keys: Collection[str], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Each value under its full name, such as ``game.beta`` or ``game.groups[0].capacity``.

    A dict stays whole, unless one of `keys` reaches into it.
    """
    for name, value in values.items():
        inside = f"{prefix}{name}."
        if isinstance(value, Parameters):
            fields = [field.name for field in dataclasses.fields(value) if field.init]
            yield from _leaves({x: getattr(value, x) for x in fields}, keys, inside)
        elif isinstance(value, Mapping) and any(key.startswith(inside) for key in keys):
            yield from _leaves(value, keys, inside)
        elif isinstance(value, tuple) and value and all(isinstance(x, Parameters) for x in value):
            yield from _leaves({f"{name}[{n}]": x for n, x in enumerate(value)}, keys, prefix)
        else:
            yield prefix + name, value


def _row(
    value: Any, paper: Any, name: str, symbol: str, meaning: str, unit: str, factor: str = ""
) -> str:
    scale = float(Fraction(factor or 1))
    shown, code = escape(_brief(value, scale)), f"<code>{escape(name)}</code>"
    if not reader.same(value, paper):
        shown = f"<strong>{shown}</strong> (in place of {escape(_brief(paper, scale))})"
    if shown not in ("none", "unlimited"):
        shown += f" {inline_html(unit)}"
    if factor and value is not None:
        code += f" = {escape(_brief(value, 1))}"
    cells = (inline_html(", ".join(filter(None, (symbol, meaning)))), shown.strip(), code)
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _brief(value: Any, scale: float) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_brief(item, scale)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        items = [_brief(item, scale) for item in value]
        return f"({', '.join([*items[:3], f'… {len(items)} in all'] if items[12:] else items)})"
    if isinstance(value, int | float) and not isinstance(value, bool):
        size = value * scale
        digits = ",.0f" if abs(size) >= 1e4 else ".6g" if scale == 1 else ".4g"
        return "unlimited" if size == np.inf else f"{size:{digits}}"
    return "none" if value is None else str(value)
