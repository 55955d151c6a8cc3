"""What the book's notebooks use to draw, to quote numbers and to check the ledger."""

from vaxgames._core.resources import DATA
from vaxgames._core.style import COLOURS, LINES
from vaxgames.pages._in_force import in_force
from vaxgames.pages._ledger import bound, scientific
from vaxgames.pages.checks import checks
from vaxgames.pages.claims import checking, claim, compare
from vaxgames.pages.diagram import diagram
from vaxgames.pages.numbers import caption, glue
from vaxgames.pages.output import say, table, use_style
from vaxgames.pages.parameters import show_parameters
from vaxgames.pages.quotes import quote
from vaxgames.pages.reader import compare_with_book, is_rerun
from vaxgames.pages.slider import slider

__all__ = [
    "COLOURS",
    "DATA",
    "LINES",
    "bound",
    "caption",
    "checking",
    "checks",
    "claim",
    "compare",
    "compare_with_book",
    "diagram",
    "glue",
    "in_force",
    "is_rerun",
    "quote",
    "say",
    "scientific",
    "show_parameters",
    "slider",
    "table",
    "use_style",
]
