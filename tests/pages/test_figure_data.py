"""The numbers behind a figure, read from small figures whose numbers are known."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from vaxgames.pages.drawn import CURVE_TOLERANCE, MAP_SIDE
from vaxgames.pages.figure_data import figure_csv


@pytest.fixture
def ax():
    return Figure().subplots()


def table(ax):
    return pd.read_csv(io.StringIO(figure_csv(ax.figure)))


def points(frame, series):
    return frame[frame.series == series][["x", "y"]].astype(object).fillna("").to_numpy().tolist()


def test_a_diagram_has_no_numbers(ax):
    ax.plot([0, 1])
    ax.set_axis_off()
    assert figure_csv(ax.figure) == ""


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_curve_keeps_its_spike_and_its_shape_in_few_points(ax, scale):
    x = np.linspace(0, 10, 20_001)
    y = np.exp(np.sin(x) + 3 * (x == 5))
    ax.plot(x, y)
    ax.set(yscale=scale, xlim=(0, 8))
    frame, seen = table(ax), np.log if scale == "log" else np.asarray
    assert len(frame) < 300 and frame.x.max() < 8.01
    assert frame.y.max() == pytest.approx(y.max(), rel=1e-5)
    gaps = np.interp(x, frame.x, seen(frame.y)) - seen(y)
    assert np.abs(gaps[(x < 8) & (abs(x - 5) > 0.01)]).max() < 4 * CURVE_TOLERANCE * np.ptp(seen(ax.get_ylim()))


def test_names_come_from_the_legend_and_from_shared_axes():
    left, right = Figure().subplots(1, 2, sharey=True)
    left.plot([0, 1], "r", label=r"$\beta I_n$, <all>")
    left.set(ylabel="infected\n(share)", xlabel="day")
    left.legend()
    right.plot([0, 2], "r")
    right.plot([0, 3], "k--")
    right.plot([0, 4], "b", label="_out of the legend")
    right.set_title("Later")
    frame = table(left)
    assert list(frame.panel.unique()) == ["1", "2: Later"]
    assert list(frame.series[frame.panel != "1"].unique()) == ["βI_n, <all>", "dashed black", "out of the legend"]
    assert set(frame.y_axis) == {"infected (share)"}


def test_each_kind_of_mark_gives_its_own_numbers(ax):
    ax.step([0, 1, 2], [5, 6, 6], where="post", label="steps")
    ax.plot([0, 1, 2, 3, 4], [1, 2, np.nan, 3, 4], label="broken")
    ax.scatter([1], [7], label="dot")
    ax.bar([1, 2], [3, 4], label="bars")
    ax.vlines([1, 2], 0, [0, 8], label="stems")
    ax.axhline(2.5, label="level")
    ax.axvspan(1, 3, label="window")
    ax.fill([0, 1, 0], [0, 0, 1], label="corner")
    ax.fill([], [], label="only in the legend")
    frame = table(ax)
    assert {name: points(frame, name) for name in frame.series} == {
        "steps": [[0, 5], [1, 5], [1, 6], [2, 6]],
        "broken": [[0, 1], [1, 2], [3, 3], [4, 4]],
        "dot": [[1, 7]],
        "bars": [[1, 3], [2, 4]],
        "stems": [[2, 8]],
        "level": [["", 2.5]],
        "window": [[1, ""], [3, ""]],
        "corner": [[0, 0], [1, 0], [0, 1], [0, 0]],
    }
    assert list(frame.piece[frame.series == "broken"]) == [1, 1, 2, 2]


def test_dates_stay_dates(ax):
    ax.plot([date(2009, 12, 7), date(2009, 12, 14)], [1, 2])
    assert list(table(ax).x) == ["2009-12-07 00:00", "2009-12-14 00:00"]


@pytest.mark.parametrize("draw", ["pcolormesh", "imshow", "contour", "plot_surface"])
def test_a_map_is_thinned_and_each_value_stays_at_its_place(draw):
    ax = Figure().add_subplot(projection="3d" if draw == "plot_surface" else None)
    x, y = np.meshgrid(np.arange(200.0), np.arange(100.0))
    drawn = ax.imshow(x + 3 * y) if draw == "imshow" else getattr(ax, draw)(x, y, x + 3 * y)
    if draw == "plot_surface":
        ax.set_zlabel("gain")
    else:
        ax.figure.colorbar(drawn, label="gain")
    frame = table(ax)
    assert 4 < len(frame) <= MAP_SIDE**2
    assert list(frame.z) == pytest.approx(list(frame.x + 3 * frame.y), abs=1e-2)
    assert set(frame.z_axis) == {"gain"}


def test_a_thinned_map_keeps_its_extremes(ax):
    values = np.zeros((100, 100))
    values[41, 58], values[2, 2] = 9, -4
    ax.pcolormesh(values)
    assert (table(ax).z.min(), table(ax).z.max()) == (-4, 9)
