"""TOML as people type it, read at a bounded cost.

Valid TOML is read as it stands. Only a text that tomllib refuses is repaired, and never inside its
strings. Digits between quotation marks are a number, except under the `TEXT_KEYS`.
"""

import re
import reprlib
import tomllib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vaxgames.errors import InputError

# Room for three lists over the finest grid of the imperfect vaccine.
MAX_LINES = MAX_NUMBERS = 700_000
MAX_DEPTH = 8
_TOO_DEEP = f"not a scenario: it is nested too deeply; the limit is {MAX_DEPTH} levels"
TEXT_KEYS = ("name", "contacts", "file", "sheet", "column", "participants")
# TOML's four kinds of string. None opens at an escaped mark, which keeps the search linear.
_STRING = (
    r'"(?<!\\")""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{3,5}|"(?<!\\")(?:[^"\\\n]++|\\.)*+"'
    r"|'''(?:[^']++|'(?!''))*+'{3,5}|'[^'\n]*+'"
)
# tomllib takes microseconds a value, time and memory with the square of a key's parts, and much
# memory for a digit.
_MAX_CHARACTERS = 300_000
_MAX_KEYS_AND_TABLES = 10_000
_LONG_WORD = re.compile(r"(?<!\w)\w{1000}")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")
_LONG_LIST = re.compile(r"\[([^][{}=]{2000,}+)\]")

# What word processors, web pages and East Asian keyboards put in place of TOML's own characters.
# Unicode's own folding would read 10 squared as 102.
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_RESPELLINGS = {
    # The fence around a block copied from Markdown.
    r"(?m)^[ \t]*+(?:```|~~~)[`~]*+[ \t]*+\w*+[ \t]*+$": "",
    r"\.(?<=[\s=\[,+-]\.)(?=\d)": "0.",  # .75
    r"\.(?<=\d\.)(?![\d_])(?=[\s,\]}eE])": ".0",  # 73.
    r"(?i)\binf(?:inity)?\b|\u221e": "inf",
    r"(?im)^([ \t]*+model[ \t]*+=[ \t]*+)([a-z]++)(?=[ \t]*+$)": r'\1"\2"',
}


class NotToml(InputError):
    """A mistake of syntax. `line` is where it shows, or empty if the text ended too soon."""

    def __init__(self, reason: str, number: int = 0, line: str = "") -> None:
        super().__init__(reason)
        self.number, self.line = number, line


def plain(text: str) -> str:
    return text.translate(_PLAIN)


def without_comments(text: str) -> str:
    """`text` with TOML's own line ends, and no comments."""
    _limit(max(text.count("\n"), text.count("\r") // 2), MAX_LINES, "lines")
    _limit((text.count('"') + text.count("'")) // 2, MAX_NUMBERS, "strings")
    text = re.sub(r"\r\r*\n?", "\n", text)
    return re.sub(f"#.*|\uff03.*|{_STRING}", lambda x: x[0] * (x[0][0] in "\"'"), text)


def parse(text: str) -> dict[str, Any]:
    """Read the text that `without_comments` returns."""
    short, lists = _without_long_lists(text)
    short = _outside_strings(lambda part: re.sub(r"  +", " ", part.replace("\t", " ")), short)
    with suppress(tomllib.TOMLDecodeError):
        return _loads(short, lists)
    try:
        # Curly quotation marks make strings of their own, once they are plain.
        return _loads(_outside_strings(_respelt, _outside_strings(plain, short)), lists)
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).rpartition(" (at ")
        at_line = re.match(r"line (\d+)", place)
        if not at_line:
            raise NotToml(reason[:100]) from None
        number = int(at_line[1])
        line = f"{text}\n".split("\n", number)[number - 1]
        raise NotToml(reason[:100], number, line.strip()) from None


def _loads(text: str, lists: dict[str, list[float]]) -> dict[str, Any]:
    _check_size(text)
    try:
        return _with_numbers(tomllib.loads(text + "\n"), lists, 0)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def _outside_strings(change: Callable[[str], str], text: str) -> str:
    pieces = re.split(f"({_STRING})", text)
    pieces[::2] = map(change, pieces[::2])
    return "".join(pieces)


def _respelt(text: str) -> str:
    for typed, meant in _RESPELLINGS.items():
        text = re.sub(typed, meant, text)
    return text


def _without_long_lists(text: str) -> tuple[str, dict[str, list[float]]]:
    """Read the long lists of numbers, many times faster than tomllib.

    Each leaves its name and its lines behind.
    """
    _limit(text.count(","), MAX_NUMBERS, "numbers")
    lists: dict[str, list[float]] = {}

    def set_aside(found: re.Match[str]) -> str:
        unquoted = plain(found[1]).replace('"', " ").replace("'", " ")
        items = unquoted.rstrip().removesuffix(",").split(",")
        numbers: list[float] = []
        with suppress(ValueError):
            numbers.extend(map(float, items))
        if len(numbers) < len(items):
            if len(found[0]) < _MAX_CHARACTERS / 10 or len(items) == 1:
                return found[0]
            line = text.count("\n", 0, found.start()) + 1
            odd = reprlib.repr(items[len(numbers)].strip())
            raise InputError(f"the list from line {line} holds {odd}, which is not a number")
        name = f"#{len(lists)}"
        lists[name] = numbers
        return "[" + "\n" * found[0].count("\n") + f'"{name}"]'

    return _LONG_LIST.sub(set_aside, text), lists


def _check_size(text: str) -> None:
    characters = len(text) - sum(map(text.count, " \t\n"))
    _limit(characters, _MAX_CHARACTERS, "characters, beside lists and comments")
    text = re.sub(_STRING, "text", text)
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    if _LONG_WORD.search(text):
        raise InputError("not a scenario: a name is too long, or a number has too many digits")
    _limit(sum(map(text.count, "=[{")), _MAX_KEYS_AND_TABLES, "keys, lists and tables")


def _limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"not a scenario: the limit is {most:,} {what}")


def with_numbers(table: dict[str, Any]) -> dict[str, Any]:
    """Hold a table from elsewhere to the same depth, and read its digits in the same way."""
    return _with_numbers(table, {}, 0)


def _with_numbers(value: Any, lists: dict[str, list[float]], depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    match value:
        case [str(name)] if name in lists:
            return lists[name]
        case list():
            return [_with_numbers(item, lists, depth + 1) for item in value]
        case dict():
            return {
                key: item if _is_text(key, item) else _with_numbers(item, lists, depth + 1)
                for key, item in value.items()
            }
        case str():
            with suppress(ValueError):
                return float(plain(value))
    return value


def _is_text(key: str, value: Any) -> bool:
    if key in ("where", "add", "omit"):
        return True
    if key == "column":
        return isinstance(value, str | list)
    return key.lower() in TEXT_KEYS and isinstance(value, str)
