"""A build's figures as small pictures, each drawn a second time for phones, with their numbers."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from vaxgames.pages.figure_data import figure_csv
from vaxgames.pages.narrow import make_narrow

# A build sets this variable, and finds the second picture under this key of the output's metadata.
FOR_PHONES_TOO, NARROW_KEY = "VAXGAMES_FOR_PHONES_TOO", "vaxgames_narrow"
# Under this key it finds the numbers that the figure draws, as CSV.
DATA_KEY = "vaxgames_data"
# Without a colour map, all but a few of these go to smooth the edges of lines and letters.
_COLOURS_OF_CURVES = 32


def pictures(figure: Figure) -> tuple[bytes, dict[str, Any]] | None:
    """Draw `figure`, as IPython's formatter for PNG. This leaves it rearranged."""
    if not figure.axes and not figure.lines:
        return None
    mapped = any(x.get_array() is not None for ax in figure.axes for x in _colourable(ax))
    colours = 256 if mapped else _COLOURS_OF_CURVES
    wide, numbers = _png(figure, colours), figure_csv(figure)
    stacked = make_narrow(figure)
    narrow = base64.b64encode(_png(figure, colours)).decode()
    for_phones = {"png": narrow, "stacked": stacked, "colour-map": mapped}
    return wide, {NARROW_KEY: for_phones, DATA_KEY: numbers}


def _colourable(ax: Axes) -> list[Any]:
    """What may take its colours from a colour map. Mere contour lines do not count."""
    return [*ax.images, *(x for x in ax.collections if getattr(x, "filled", True))]


def _png(figure: Figure, colours: int) -> bytes:
    canvas = (
        figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    )
    canvas.draw()
    file = io.BytesIO()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba()))
    in_256_colours(picture, colours).save(file, "png", optimize=True)
    return file.getvalue()


def in_256_colours(picture: Image.Image, most: int = 256) -> Image.Image:
    """The same picture to the eye, in a third of the bytes, with at `most` so many colours.

    Each colour chosen is the one most missed so far, so flat areas keep theirs exactly. Pillow's
    own quick method would merge a pale grey with white.
    """
    picture = picture.convert("RGB")
    # Making room for a colour in every pixel takes longer than the counting.
    found = picture.getcolors(2**15) or picture.getcolors(picture.width * picture.height) or []
    colours = np.array([colour for _, colour in found], dtype=np.int32)
    weights = np.sqrt([count for count, _ in found])
    palette: list[np.ndarray] = []
    nearest, misses = np.zeros(len(found), np.uint8), np.full(len(found), 2**20)
    while len(palette) < most and misses.any():
        chosen = colours[np.argmax(weights * misses)]
        gaps = np.einsum("ij,ij->i", colours - chosen, colours - chosen)
        nearest[gaps < misses], misses = len(palette), np.minimum(gaps, misses)
        palette.append(chosen)
    table = np.zeros(2**24, np.uint8)
    table[colours[:, 0] | colours[:, 1] << 8 | colours[:, 2] << 16] = nearest
    pixels = np.asarray(picture.convert("RGBX")).view("<u4")[..., 0] & (2**24 - 1)
    reduced = Image.fromarray(table[pixels])
    reduced.putpalette(np.ravel(palette).tolist())
    return reduced
