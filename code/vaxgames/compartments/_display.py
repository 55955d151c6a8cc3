"""What a game shows in Jupyter: its diagram, and its equations as it understood them.

The equations are MathML, which a browser typesets by itself: Colab runs no MathJax in an HTML
output.
"""

import math
from collections.abc import Mapping
from html import escape

from vaxgames.compartments._expressions import COMPARISONS, ONE, ZERO, Expression, symbol, total
from vaxgames.compartments._model import Model

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega"
)
_RELATIONS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# The boxes stand on a ring, in pixels.
_LETTER, _HALF_HEIGHT, _SPACING = 8, 15, 26


def html(model: Model, parameters: Mapping[str, float]) -> str:
    from latex2mathml.converter import convert

    def block(title: str, lines: list[str]) -> str:
        opening = '<div class="equation" style="margin:0.4em 1em;overflow-x:auto">'
        rows = "".join(f"{opening}{convert(line)}</div>" for line in lines)
        return f"<p>{title}</p>{rows}" if lines else ""

    return "".join(
        [
            f'<div class="game">{_diagram(model)}',
            block("The crowd, forwards from time 0:", _forward(model)),
            block(
                f"One person's cost to come, backwards from time {model.horizon:g}:",
                _backward(model),
            ),
            block(
                "With:",
                [r",\quad ".join(f"{_name(k)} = {_number(x)}" for k, x in parameters.items())][
                    : len(parameters)
                ],
            ),
            "</div>",
        ]
    )


def latex(model: Model) -> str:
    lines = (line.replace("=", "&=", 1) for line in _forward(model) + _backward(model))
    return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"


def _forward(model: Model) -> list[str]:
    lines = []
    for state, share in model.start.items():
        drift = ZERO
        for move in model.moves:
            flow = move.rate * (symbol(move.source) if move.source else ONE)
            drift = drift + flow if move.target == state else drift
            drift = drift - flow if move.source == state else drift
        name = _name(state)
        lines.append(rf"{{{name}}}' = {_written(drift)}, \qquad {name}(0) = {_number(share)}")
    return lines


def _backward(model: Model) -> list[str]:
    """A value is written W, since V is so often a state."""
    lines = []
    for state in model.start:
        value, own = f"W_{{{_name(state)}}}", model.choices_of(state)
        terms = (
            [_written(model.running_costs[state])] if model.running_costs[state] is not ZERO else []
        )
        for move in model.moves_from(state):
            after = symbol(f" W_{{{_name(move.target)}}}") if move.target else ZERO
            terms.append(
                _written(move.rate * (total([move.private_cost, after]) - symbol(f" {value}")))
            )
        for name in own:
            a, noise = _name(name), model.choices[name].noise
            terms += [rf"{_number(noise)}\,({a} \ln {a} + (1 - {a}) \ln(1 - {a}))"] if noise else []
        side = " + ".join(terms) or "0"
        if own:
            side = rf"\min_{{{', '.join(map(_name, own))} \in [0, 1]}} \left[ {side} \right]"
        if model.discount:
            side += rf" - {_number(model.discount)}\,{value}"
        final = _written(model.final_costs[state])
        lines.append(rf"-{{{value}}}' = {side}, \qquad {value}({model.horizon:g}) = {final}")
    return lines


def _name(name: str) -> str:
    if name.startswith(" "):  # already LaTeX
        return name
    stem, _, index = name.partition("_")
    if stem and index and "_" not in index and (len(stem) == 1 or stem in _GREEK.split()):
        return f"{{{_name(stem)}_{{{_name(index)}}}}}"
    if name in _GREEK.split():
        return f"\\{name} "
    return name if len(name) == 1 and name != "_" else r"\mathrm{" + name.replace("_", r"\_") + "}"


def _number(x: float) -> str:
    digits, _, power = f"{x:.6g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits


def _written(formula: Expression, within: int = _SUM) -> str:
    """LaTeX, in brackets if the formula binds less tightly than `within`."""
    op, args = formula.op, formula.args
    if op == "name":
        text, binding = _name(formula.value), _ATOM
    elif op == "number":
        text = _number(formula.value)
        binding = _SUM if formula.value < 0 else _PRODUCT if "cdot" in text else _ATOM
    elif op in ("+", "-"):
        left = "" if args[0] is ZERO else _written(args[0])
        text, binding = f"{left} {op} {_written(args[1], _PRODUCT)}", _SUM
    elif op == "*":
        left, right = (_written(arg, _PRODUCT) for arg in args)
        # Side by side, two words or two numbers would read as one.
        needs_dot = right[0].isdigit() or right.startswith((r"\mathrm", r"\mathbf"))
        text, binding = left + (r" \cdot " if needs_dot else r"\,") + right, _PRODUCT
    elif op == "/":
        text, binding = rf"\frac{{{_written(args[0])}}}{{{_written(args[1])}}}", _POWER
    elif op == "**":
        text, binding = f"{{{_written(args[0], _ATOM)}}}^{{{_written(args[1])}}}", _POWER
    elif op in COMPARISONS:
        text, binding = (
            rf"\mathbf{{1}}[{_written(args[0])} {_RELATIONS[op]} {_written(args[1])}]",
            _POWER,
        )
    elif op == "sqrt":
        text, binding = rf"\sqrt{{{_written(args[0])}}}", _POWER
    else:
        text, binding = rf"\{op}\left({', '.join(map(_written, args))}\right)", _POWER
    return text if binding >= within else rf"\left({text}\right)"


def _diagram(model: Model) -> str:
    """States on a ring, so that no arrow passes through a box.

    A move that a choice steers is drawn in colour.
    """
    half_width = 10 + _LETTER * max(map(len, model.start)) / 2
    radius = max(60, _SPACING * len(model.start) * max(1, half_width / 40))
    outward = {name: -(1j ** (4 * i / len(model.start))) for i, name in enumerate(model.start)}
    centres = {
        name: complex(1.6 * radius * z.real, 0.8 * radius * z.imag) for name, z in outward.items()
    }

    def edge(state: str, towards: complex) -> complex:
        way = towards - centres[state]
        return centres[state] + way / max(
            abs(way.real) / (half_width + 3), abs(way.imag) / (_HALF_HEIGHT + 3)
        )

    arrows: dict[tuple[str | None, str | None], list[str]] = {}
    for move in model.moves:
        steering = [name for name in model.choices if name in move.rate.names]
        arrows.setdefault((move.source, move.target), []).extend(steering)
    shapes, corners = [], [*centres.values()]
    for (source, target), steering in arrows.items():
        if source and target and source != target:
            bend = (centres[source] + centres[target]) / 2 + 0.1j * (
                centres[target] - centres[source]
            )
            tail, head = edge(source, bend), edge(target, bend)
        else:  # births, exits and loops stand outside the ring
            state = str(source or target)
            near = edge(state, centres[state] + outward[state] * (1 + (0.4j if source else -0.4j)))
            far = near + 36 * outward[state]
            tail, head = (near, far) if source else (far, near)
            head = (
                edge(state, centres[state] + outward[state] * (1 - 0.4j))
                if source == target
                else head
            )
            bend = far if source == target else (near + far) / 2
        shapes.append(_arrow(tail, bend, head, ", ".join(dict.fromkeys(steering))))
        corners += [tail, head]
    for name, z in centres.items():
        box = f'x="{z.real - half_width:.0f}" y="{z.imag - _HALF_HEIGHT:.0f}" '
        box += f'width="{2 * half_width:.0f}"'
        shapes.append(
            f'<rect {box} height="{2 * _HALF_HEIGHT}" rx="6" fill="none" stroke="currentColor"/>'
        )
        shapes.append(_label(z, name, "currentColor"))
    xs, ys = [z.real for z in corners], [z.imag for z in corners]
    left, top = min(xs) - half_width - 30, min(ys) - 40
    width, height = max(xs) + half_width + 30 - left, max(ys) + 40 - top
    moves = "; ".join(f"{source or 'birth'} to {target or 'exit'}" for source, target in arrows)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="Moves: {escape(moves)}" '
        f'width="{width:.0f}" '
        f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
        f'style="max-width:100%">{"".join(shapes)}</svg>'
    )


def _arrow(tail: complex, bend: complex, head: complex, label: str) -> str:
    def points(*places: complex) -> str:
        return " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in places)

    colour, back = (
        "#d55e00" if label else "currentColor",
        9 * (bend - head) / (abs(bend - head) or math.inf),
    )
    return (
        f'<path d="M{points(tail)} Q{points(bend, head)}" fill="none" '
        f'stroke="{colour}" stroke-width="1.5"/>'
        f'<polygon points="{points(head, head + back * (1 + 0.4j), head + back * (1 - 0.4j))}" '
        f'fill="{colour}"/>'
    ) + _label(bend + 1.5j * -back, label, colour) * bool(label)


def _label(place: complex, text: str, colour: str) -> str:
    where = f'x="{place.real:.0f}" y="{place.imag + 5:.0f}"'
    return (
        f'<text {where} text-anchor="middle" font-size="14" fill="{colour}">{escape(text)}</text>'
    )
