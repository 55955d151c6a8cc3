"""What the book's notebooks use to draw, to quote numbers and to check the ledger. Needs a Jupyter kernel."""

from vaxgames._resources import DATA
from vaxgames._style import COLOURS
from vaxgames.pages.checks import checks
from vaxgames.pages.diagram import diagram
from vaxgames.pages.output import glue, scientific, table, use_style
from vaxgames.pages.slider import slider

__all__ = ["COLOURS", "DATA", "checks", "diagram", "glue", "scientific", "slider", "table", "use_style"]
