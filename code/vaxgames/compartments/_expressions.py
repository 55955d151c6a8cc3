"""Formulas as data: differentiated exactly, and evaluated on a whole mesh at once.

Equal formulas are one object, so a term that several equations share is computed once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

COMPARISONS = {
    "<": lambda a, b: 1.0 * (a < b),
    "<=": lambda a, b: 1.0 * (a <= b),
    ">": lambda a, b: 1.0 * (a > b),
    ">=": lambda a, b: 1.0 * (a >= b),
    "==": lambda a, b: 1.0 * (a == b),
    "!=": lambda a, b: 1.0 * (a != b),
}
FUNCTIONS = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
_OPERATIONS: dict[str, Any] = _ARITHMETIC | COMPARISONS | FUNCTIONS
_EXISTING: WeakValueDictionary[tuple[Any, ...], Expression] = WeakValueDictionary()


def _operator(op: str) -> tuple[Callable[..., Expression], Callable[..., Expression]]:
    return (lambda a, b: apply(op, a, b)), (lambda a, b: apply(op, b, a))


class Expression:
    """A ``"number"`` or a ``"name"``, with its `value`; or an operation `op` on `args`."""

    def __init__(self, op: str, args: tuple[Expression, ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        self.names: frozenset[str] = frozenset([value] if op == "name" else []).union(
            *(a.names for a in args)
        )
        self.derivatives: dict[str, Expression] = {}

    __add__, __radd__ = _operator("+")
    __sub__, __rsub__ = _operator("-")
    __mul__, __rmul__ = _operator("*")
    __truediv__, __rtruediv__ = _operator("/")
    __pow__, __rpow__ = _operator("**")

    def __neg__(self) -> Expression:
        return 0 - self

    def __abs__(self) -> Expression:
        return apply("max", self, -self)


def _unique(op: str, args: tuple[Expression, ...] = (), value: Any = None) -> Expression:
    # The key holds no operand, or a formula that its own derivative contains would never be freed.
    key = (op, *map(id, args), value)
    return _EXISTING.get(key) or _EXISTING.setdefault(key, Expression(op, args, value))


def symbol(name: str) -> Expression:
    return _unique("name", value=name)


def constant(value: Expression | float) -> Expression:
    return value if isinstance(value, Expression) else _unique("number", value=float(value))


ZERO, ONE = constant(0), constant(1)


def apply(op: str, *operands: Expression | float) -> Expression:
    """An operation, with numbers worked out, and needless zeros and ones dropped."""
    args = tuple(map(constant, operands))
    if all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return constant(_OPERATIONS[op](*(arg.value for arg in args)))
    left, right = args[0], args[-1]
    if (op in ("+", "-") and right is ZERO) or (op in ("*", "/", "**") and right is ONE):
        return left
    if (
        (op == "+" and left is ZERO)
        or (op == "*" and left is ONE)
        or (op in ("min", "max") and left is right)
    ):
        return right
    if (
        (op == "*" and ZERO in args)
        or (op == "/" and left is ZERO)
        or (op == "-" and left is right)
    ):
        return ZERO
    return _unique(op, args)


def total(terms: Iterable[Expression]) -> Expression:
    """A sum, taken by halves so that it nests no deeper than it must."""
    terms = list(terms)
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    half = (len(terms) + 1) // 2
    return total(terms[:half]) + total(terms[half:])


def derivative(formula: Expression, name: str) -> Expression:
    if name not in formula.names or formula.op in COMPARISONS:
        return ZERO
    if formula.op == "name":
        return ONE
    if name not in formula.derivatives:
        chain = zip(_partials(formula), formula.args, strict=True)
        formula.derivatives[name] = total(
            [partial * derivative(arg, name) for partial, arg in chain]
        )
    return formula.derivatives[name]


def _partials(formula: Expression) -> Sequence[Expression]:
    """The derivatives of an operation in each of its operands."""
    a, b = formula.args[0], formula.args[-1]
    rules = {
        "+": lambda: (ONE, ONE),
        "-": lambda: (ONE, -ONE),
        "*": lambda: (b, a),
        "/": lambda: (1 / b, -formula / b),
        "**": lambda: (b * a ** (b - 1), formula * apply("log", a)),
        "exp": lambda: (formula,),
        "log": lambda: (1 / a,),
        "sqrt": lambda: (0.5 / formula,),
        "sin": lambda: (apply("cos", a),),
        "cos": lambda: (-apply("sin", a),),
        "min": lambda: (apply("<=", a, b), apply(">", a, b)),
        "max": lambda: (apply(">=", a, b), apply("<", a, b)),
    }
    return rules[formula.op]()


def terms_of(*formulas: Expression) -> list[Expression]:
    """Every part of the formulas, once, and after its own operands."""
    seen: dict[Expression, None] = {}

    def visit(term: Expression) -> None:
        if term not in seen:
            for arg in term.args:
                visit(arg)
            seen[term] = None

    for formula in formulas:
        visit(formula)
    return list(seen)


def substitute(
    formula: Expression,
    meanings: Mapping[str, Expression | float],
    build: Callable[..., Expression] = apply,
) -> Expression:
    """Replace names by their `meanings`, and make each operation anew with `build`."""
    new: dict[Expression, Expression] = {}
    for term in terms_of(formula):
        if term.args:
            new[term] = build(term.op, *(new[arg] for arg in term.args))
        else:
            new[term] = constant(meanings.get(term.value, term))
    return new[formula]


class Program:
    """Formulas in the order of their evaluation.

    A call gives one row for each, as long as ``values["t"]``.
    """

    def __init__(self, formulas: Iterable[Expression]) -> None:
        formulas = list(formulas)
        terms = terms_of(*formulas)
        place = {term: i for i, term in enumerate(terms)}
        self.size = len(terms) + len(formulas)
        self._leaves = [term.value for term in terms]
        self._names = [(place[term], term.value) for term in terms if term.op == "name"]
        self._steps = [
            (place[x], _OPERATIONS[x.op], [place[arg] for arg in x.args]) for x in terms if x.args
        ]
        self._results = [place[formula] for formula in formulas]

    def __call__(self, values: Mapping[str, Any]) -> Array:
        known = self._leaves.copy()
        for i, name in self._names:
            known[i] = values[name]
        with np.errstate(all="ignore"):
            for i, operation, args in self._steps:
                known[i] = operation(*[known[arg] for arg in args])
        rows = np.empty((len(self._results), len(values["t"])))
        for row, i in enumerate(self._results):
            rows[row] = known[i]
        return rows


def evaluate(formula: Expression, values: Mapping[str, Any]) -> Array:
    return Program([formula])(values)[0]
