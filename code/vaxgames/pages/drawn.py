"""The numbers in each thing that a panel draws."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.image import AxesImage
from matplotlib.lines import AxLine, Line2D
from matplotlib.patches import Patch, StepPatch
from matplotlib.path import Path

from vaxgames._core.compiled import Array

# A map keeps at most so many rows, and so many columns.
MAP_SIDE = 30
# A curve keeps every point that it needs to stay within this share of the panel's size.
CURVE_TOLERANCE = 2e-4


class Series(NamedTuple):
    """`points` has a row of x, y and perhaps z for each point, with NaN for one that it lacks."""

    artist: Any
    kind: str
    points: Array


def series_in(ax: Axes) -> Iterator[Series]:
    bars = [container for container in ax.containers if isinstance(container, BarContainer)]
    for container in bars:
        yield Series(container, "bars", _bars(container))
    in_bars = {id(bar) for container in bars for bar in container}
    for artist in (*ax.lines, *ax.collections, *ax.images, *ax.patches):
        if artist.get_visible() and id(artist) not in in_bars:
            yield from (Series(artist, *found) for found in _read(ax, artist) if len(found[1]))


def _read(ax: Axes, artist: Artist) -> Iterator[tuple[str, Array]]:
    if isinstance(artist, Line2D):
        yield from _line(ax, artist)
    elif isinstance(artist, QuadMesh):
        corners = np.asarray(artist.get_coordinates())
        values = _unmasked(artist.get_array())
        yield "map", _thinned(_centres(corners, values.shape), values)
    elif isinstance(artist, AxesImage):
        yield from _image(artist)
    elif isinstance(artist, ContourSet):
        yield from _contours(ax, artist)
    elif ax.name == "3d":
        yield "map", _surface(artist)
    elif isinstance(artist, PathCollection):
        yield "points", np.asarray(artist.get_offsets(), float)
    elif isinstance(artist, LineCollection):
        yield from _segments(ax, artist.get_segments())
    elif isinstance(artist, Collection) and artist.get_transform() == ax.transData:
        for path in artist.get_paths():
            yield from _outlines(ax, path)
    elif isinstance(artist, StepPatch):
        yield "line", np.asarray(artist.get_path().vertices)
    elif isinstance(artist, Patch):
        path = artist.get_patch_transform().transform_path(artist.get_path())
        if artist.get_data_transform() == ax.transData:
            yield from _outlines(ax, path)
        else:
            yield "level", _level(ax, artist.get_data_transform(), np.asarray(path.vertices))


def _line(ax: Axes, line: Line2D) -> Iterator[tuple[str, Array]]:
    if hasattr(line, "get_data_3d"):
        points = np.column_stack(line.get_data_3d())
    elif isinstance(line, AxLine):
        ends = (line.get_transform() - ax.transData).transform([(0, 0), (1, 1)])
        yield "line", ends
        return
    elif line.get_transform() != ax.transData:
        yield "level", _level(ax, line.get_transform(), np.asarray(line.get_xydata()))
        return
    else:
        # The path has the corners of a line that is drawn in steps.
        points = np.asarray(line.get_path().vertices)
    if line.get_linestyle() == "None" or len(points) == 1:
        yield "points", points[np.isfinite(points).all(axis=1)]
    elif line.get_marker() != "None" or ax.name == "3d":
        yield "line", points[np.isfinite(points).all(axis=1)]
    else:
        yield from (("line", _needed(ax, piece)) for piece in _pieces(ax, points))


def _pieces(ax: Axes, points: Array) -> list[Array]:
    """The unbroken stretches of a curve, less what lies beyond the ends of the horizontal axis."""
    left, right = sorted(ax.get_xlim())
    x = np.pad(points[:, 0], 1, mode="edge") if len(points) else np.zeros(2)
    around = np.array([x[:-2], x[1:-1], x[2:]])
    beyond = (around < left).all(axis=0) | (around > right).all(axis=0)
    kept = np.flatnonzero(np.isfinite(points).all(axis=1) & ~beyond)
    return [points[run] for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)]


def _needed(ax: Axes, points: Array) -> Array:
    """Drop the points that lie on the chord of their neighbours (Ramer, Douglas and Peucker)."""
    if len(points) < 3:
        return points
    places = (ax.transScale + ax.transLimits).transform(points) @ np.array([1, 1j])
    kept, stretches = {0, len(points) - 1}, [(0, len(points) - 1)]
    while stretches:
        first, last = stretches.pop()
        offsets, chord = places[first:last] - places[first], places[last] - places[first]
        along = np.clip((offsets / chord).real, 0, 1) if chord else 0
        gaps = np.abs(offsets - along * chord)
        farthest = first + int(gaps.argmax())
        if gaps.max() > CURVE_TOLERANCE:
            kept.add(farthest)
            stretches += [(first, farthest), (farthest, last)]
    return points[sorted(kept)]


def _level(ax: Axes, transform: Any, vertices: Array) -> Array:
    """Where a line or a band crosses the one axis in whose units it is given."""
    in_x, in_y = transform.contains_branch_separately(ax.transData)
    if in_x == in_y:
        return np.empty((0, 2))
    column = 0 if in_x else 1
    edges = np.unique(vertices[:, column])
    points = np.full((len(edges), 2), np.nan)
    points[:, column] = edges
    return points


def _bars(bars: BarContainer) -> Array:
    values, centres = np.asarray(bars.datavalues), np.array([bar.get_center() for bar in bars])
    if getattr(bars, "orientation", "") == "horizontal":
        return np.column_stack([values, centres[:, 1]])
    return np.column_stack([centres[:, 0], values])


def _segments(ax: Axes, segments: list[Any]) -> Iterator[tuple[str, Array]]:
    """Upright strokes from zero are thin bars. Those too short to see are left out."""
    if segments and all(len(x) == 2 and x[0, 0] == x[1, 0] and x[0, 1] == 0 for x in segments):
        tops = np.array([top for _, top in segments])
        yield "bars", tops[np.abs(tops[:, 1]) > CURVE_TOLERANCE * np.ptp(ax.get_ylim())]
    else:
        yield from (("line", _needed(ax, segment)) for segment in segments)


def _outlines(ax: Axes, path: Path) -> Iterator[tuple[str, Array]]:
    vertices = np.asarray(path.vertices)
    starts = np.flatnonzero(np.asarray(path.codes) == Path.MOVETO)[1:]
    for piece in np.split(vertices, starts):
        yield "outline", _needed(ax, piece[np.isfinite(piece).all(axis=1)])


def _contours(ax: Axes, contours: ContourSet) -> Iterator[tuple[str, Array]]:
    """z is a contour's level, or the least value within a filled one."""
    if ax.name == "3d":
        return  # a shadow of the surface, which is there itself
    for level, path in zip(contours.levels, contours.get_paths(), strict=False):
        for kind, points in _outlines(ax, path):
            yield kind, np.column_stack([points, np.full(len(points), level)])


def _unmasked(values: Any) -> Array:
    return np.asarray(np.ma.filled(np.ma.asarray(values, float), np.nan))


def _centres(corners: Array, shape: tuple[int, ...]) -> Array:
    if corners.shape[:2] == shape:
        return corners
    return np.asarray((corners[1:, 1:] + corners[:-1, :-1]) / 2)


def _image(image: AxesImage) -> Iterator[tuple[str, Array]]:
    values = _unmasked(image.get_array())
    if values.ndim == 2:
        left, right, bottom, top = image.get_extent()
        first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
        x = np.linspace(left, right, values.shape[1] + 1)
        y = np.linspace(first, last, values.shape[0] + 1)
        yield "map", _thinned(_centres(np.dstack(np.meshgrid(x, y)), values.shape), values)


def _thinned(places: Array, values: Array) -> Array:
    """Evenly spaced rows and columns, and those of the highest and the lowest value."""
    known = np.isfinite(values)
    if not known.any():
        return np.empty((0, 3))
    extremes = np.unravel_index([np.nanargmin(values), np.nanargmax(values)], values.shape)
    rows, columns = (
        np.union1d(np.linspace(0, size - 1, min(size, MAP_SIDE - 2)).round().astype(int), extreme)
        for size, extreme in zip(values.shape, extremes, strict=True)
    )
    chosen = np.ix_(rows, columns)
    return np.dstack([places, values])[chosen][known[chosen]]


def _surface(artist: Artist) -> Array:
    """Matplotlib has no public way to a surface's points. Without one, it gives no rows."""
    faces = _unmasked(getattr(artist, "_faces", []))
    # A face with fewer corners than the others is padded with whatever was in memory.
    faces = np.where(
        np.asarray(getattr(artist, "_invalid_vertices", False))[..., None], np.nan, faces
    )
    points = np.unique(faces.reshape(-1, 3), axis=0)
    points = points[np.isfinite(points).all(axis=1)]
    return np.asarray(points[:: 1 + len(points) // MAP_SIDE**2])
