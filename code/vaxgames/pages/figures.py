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


def pictures(figure: Figure) -> tuple[bytes, dict[str, Any]] | None:
    """Draw `figure`, as IPython's formatter for PNG. This leaves it rearranged."""
    if not figure.axes and not figure.lines:
        return None
    wide, numbers = _png(figure), figure_csv(figure)
    mapped = any(x.get_array() is not None for ax in figure.axes for x in _colourable(ax))
    stacked = make_narrow(figure)
    narrow = base64.b64encode(_png(figure)).decode()
    for_phones = {"png": narrow, "stacked": stacked, "colour-map": mapped}
    return wide, {NARROW_KEY: for_phones, DATA_KEY: numbers}


def _colourable(ax: Axes) -> list[Any]:
    """What may take its colours from a colour map. Mere contour lines do not count."""
    return [*ax.images, *(x for x in ax.collections if getattr(x, "filled", True))]


def _png(figure: Figure) -> bytes:
    canvas = (
        figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    )
    canvas.draw()
    file = io.BytesIO()
    in_256_colours(Image.fromarray(np.asarray(canvas.buffer_rgba()))).save(file, "png")
    return file.getvalue()


def in_256_colours(picture: Image.Image) -> Image.Image:
    """The same picture to the eye, in a third of the bytes.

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
    while len(palette) < 256 and misses.any():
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
