"""Short formulas as ordinary HTML, since Colab typesets no TeX inside an HTML output.

Each keeps its TeX in an attribute, so that the site can typeset it after all.
"""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element, fromstring

from latex2mathml.converter import convert

_TEX = re.compile(r"\\\((.+?)\\\)", re.DOTALL)
_WRITTEN_OUT = re.compile(r'<span data-tex="([^"]*)">.*?</span>', re.DOTALL)
# How the parts of an element of MathML stand in a line of text.
_LAYOUTS = {
    "msub": "{}<sub>{}</sub>",
    "msup": "{}<sup>{}</sup>",
    "msubsup": "{}<sub>{}</sub><sup>{}</sup>",
    "mfrac": "({})/({})",
    "msqrt": "√({})",
    "mspace": "\N{THIN SPACE}",
}
_ACCENTS = {
    "\N{MACRON}": "\N{COMBINING MACRON}",
    "^": "\N{COMBINING CIRCUMFLEX ACCENT}",
    "~": "\N{COMBINING TILDE}",
}
_RELATIONS = set("=<>≤≥≈→∈")


def without_tex(html: str) -> str:
    def written_out(tex: re.Match[str]) -> str:
        try:
            text = _line(fromstring(convert(unescape(tex[1]))))
        except Exception:  # the converter's errors have no common base
            text = tex[1]
        return f'<span data-tex="{tex[1]}">{text}</span>'

    return _TEX.sub(written_out, html)


def with_tex(html: str) -> str:
    return _WRITTEN_OUT.sub(r"\\(\1\\)", html)


def _line(element: Element) -> str:
    kind, text = element.tag.rpartition("}")[2], element.text or ""
    parts = [_line(child) for child in element]
    if kind in _LAYOUTS:
        return _LAYOUTS[kind].format(*parts)
    if kind == "mover":
        return parts[0] + _ACCENTS.get(parts[1], f"<sup>{parts[1]}</sup>")
    if text in _RELATIONS:
        return f" {escape(text)} "
    if kind == "mi" and len(text) == 1 and text.isalpha():
        return f"<i>{text}</i>"
    return escape(text) + "".join(parts)
