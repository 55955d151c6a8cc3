"""Reading a rate or a cost.

The text is never run: it is parsed, and only what is listed here is kept.
"""

import ast
import math
import re
import reprlib
from collections.abc import Collection
from functools import partial, reduce
from itertools import pairwise

from vaxgames._core.keys import nearest
from vaxgames._core.parameters import Range
from vaxgames.compartments._expressions import FUNCTIONS, Expression, apply, constant, symbol
from vaxgames.errors import ParameterError

MAX_CHARACTERS, MAX_DEPTH = 2000, 60
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|({NAME})|(\*\*|[<>=!]=|[-+*/<>(),])|(\S)"
)
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_GRAMMAR = f"an expression has numbers, names, + - * / **, comparisons, and {', '.join(FUNCTIONS)}"
_MALFORMED = "is not a whole expression; check its brackets, and write each product with *"
_TOO_DEEP = f"nests more than {MAX_DEPTH} operations"


def parse(given: object, names: Collection[str], where: str) -> Expression:
    """Read a number, or a text that may use `names`. An error begins with `where`.

    Examples
    --------
    >>> parse("2 * bta", ["beta"], "rate")
    Traceback (most recent call last):
    vaxgames.errors.ParameterError: rate '2 * bta' has the unknown name 'bta'; did you mean beta?
    """
    if not isinstance(given, str):
        return constant(
            Range().check(f"{where}, unless it is an expression in quotation marks,", given)
        )
    try:
        return _read(given, names)
    except ParameterError as error:
        raise ParameterError(f"{where} {quoted(given)} {error}") from None


def quoted(given: object) -> str:
    text = repr(given)
    return text if len(text) <= 70 else f"{text[:66]}...{text[-1]}"


def _read(text: str, names: Collection[str]) -> Expression:
    if len(text) > MAX_CHARACTERS:
        raise ParameterError(f"is longer than {MAX_CHARACTERS:,} characters")
    # Python's parser sees only stand-ins for numbers and names, so that `lambda` is a name like any
    # other.
    leaves: dict[str, Expression] = {}
    tokens = []
    for number, name, operator, other in _TOKEN.findall(text):
        if other:
            raise ParameterError(
                f"cannot hold {other!r}; {'write a power as **' if other == '^' else _GRAMMAR}"
            )
        if operator or name in FUNCTIONS:
            tokens.append(operator or name)
        else:
            tokens.append(f"leaf{len(leaves)}")
            leaves[tokens[-1]] = _leaf(number, name, names)
    try:
        tree = ast.parse(" ".join(tokens), mode="eval")
    except SyntaxError:
        raise ParameterError(_MALFORMED) from None
    except (RecursionError, MemoryError):
        raise ParameterError(_TOO_DEEP) from None
    return _translate(tree.body, leaves, 0)


def _leaf(number: str, name: str, names: Collection[str]) -> Expression:
    if number and math.isinf(float(number)):
        raise ParameterError("has a number that is too large")
    if number:
        return constant(float(number))
    if name in names or name in ("t", "pi"):
        return symbol(name)
    known = {known.lower(): known for known in ("t", "pi", *FUNCTIONS, *names)}
    guess = nearest(name, known)
    hint = (
        f"did you mean {known[guess]}?"
        if guess
        else f"it is no state, parameter or choice, and {_GRAMMAR}"
    )
    raise ParameterError(f"has the unknown name {reprlib.repr(name)}; {hint}")


def _translate(node: ast.expr, leaves: dict[str, Expression], depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise ParameterError(_TOO_DEEP)

    def operands(*nodes: ast.expr) -> list[Expression]:
        return [_translate(each, leaves, depth + max(1, len(nodes) - 1)) for each in nodes]

    match node:
        case ast.Name(name) if name in leaves:
            return leaves[name]
        case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
            return apply("-" if isinstance(sign, ast.USub) else "+", 0, *operands(operand))
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            return apply(_ARITHMETIC[type(op)], *operands(left, right))
        case ast.Compare(left, ops, others):
            pairs = zip(ops, pairwise(operands(left, *others)), strict=True)
            return reduce(
                partial(apply, "*"), (apply(_COMPARISONS[type(op)], *pair) for op, pair in pairs)
            )
        case ast.Call(ast.Name("min" | "max" as name), args, []):
            if len(args) < 2:
                raise ParameterError(f"must give {name} two or more arguments")
            return reduce(partial(apply, name), operands(*args))
        case ast.Call(ast.Name(name), args, []) if name in FUNCTIONS:
            if len(args) != 1:
                raise ParameterError(f"must give {name} one argument")
            return apply(name, *operands(*args))
    raise ParameterError(_MALFORMED)
