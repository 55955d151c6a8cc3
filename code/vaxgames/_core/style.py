"""The plot style of the book and the command, on Okabe and Ito's colour-blind-safe palette."""

import unicodedata
from typing import Any

from cycler import cycler

COLOURS = {
    # Strategies. These keep their colour on every page, and nothing else takes it.
    "nash": "#D55E00",
    "optimum": "#0072B2",
    "preventive": "#0072B2",
    "none": "#767676",
    # Everything else.
    "threshold": "#009E73",
    "paper": "#CC79A7",
    "data": "#000000",
    "green": "#009E73",
    "sky": "#56B4E9",
    "amber": "#E69F00",
    "purple": "#CC79A7",
    "ink": "#222222",
}

# Strategies often coincide for a while; their dashes keep each visible, in grey print too.
_DASHES = {"nash": "--", "optimum": "-", "preventive": "-", "threshold": "-.", "none": ":"}
LINES: dict[str, dict[str, Any]] = {
    name: {"color": COLOURS[name], "linestyle": dashes} for name, dashes in _DASHES.items()
}

# Journals refuse Matplotlib's Type 3 fonts, and editors want text that they can change.
FONTS_IN_FILES: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}

STYLE: dict[Any, Any] = {
    **FONTS_IN_FILES,
    "figure.figsize": (7.2, 3.2),
    "figure.dpi": 170,
    "figure.constrained_layout.use": True,
    # An opaque background keeps a figure legible on a dark page.
    "figure.facecolor": "white",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(
        color=[COLOURS[name] for name in ("ink", "green", "amber", "sky", "purple")]
    ),
    "lines.linewidth": 1.7,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "image.cmap": "viridis",
}


def plain_text(text: object) -> str:
    r"""Make a user's text safe to draw, on one line.

    Leave Matplotlib's `parse_math` on: it undoes the escapes.

    A dollar sign would start mathematics, and a control character or a lone surrogate would break
    an SVG or a PDF.

    Examples
    --------
    >>> print(plain_text("cost\x0bin $\x00"))
    cost in \$
    """
    letters = (
        " " if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter
        for letter in str(text)
    )
    return " ".join("".join(letters).split()).replace("$", r"\$")
