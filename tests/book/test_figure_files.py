"""The site's files of the numbers behind the papers' figures, against the library."""

import numpy as np
import pandas as pd
import pytest

from vaxgames import imperfect, measles, sir
from vaxgames.pages.figure_data import COLUMNS


@pytest.fixture
def read(site):
    return lambda label: pd.read_csv(site / "figure-data" / f"{label}.csv", dtype={"panel": str})


def test_every_file_is_tidy_and_names_its_series_and_axes(site, read):
    files = list(site.glob("figure-data/*.csv"))
    assert len(files) >= 30
    for file in files:
        frame = read(file.stem)
        assert tuple(frame.columns) == COLUMNS
        assert frame[["panel", "series", "x_axis", "y_axis"]].notna().all(axis=None), file.name
        assert frame[frame.z.notna()].z_axis.notna().all(), file.name
        assert frame[frame.kind != "level"][["x", "y"]].notna().all(axis=None), file.name


def test_a_path_in_the_plane_ends_where_the_library_ends_it(read):
    frame, nash = read("sir-fig-5"), sir.SCENARIOS["fig5"].nash()
    curve = frame[frame.series.str.startswith("equilibrium") & (frame.kind == "line")]
    path = nash.trajectory(np.linspace(0, 1, 20_001))[::-1]
    assert len(curve) > 20
    assert list(curve.y) == pytest.approx(np.interp(curve.x, path.susceptible, path.infected), abs=2e-5)


def test_a_course_in_time_is_the_librarys(read):
    frame, nash = read("measles-fig-3"), measles.SCENARIOS["table1"].replace(mandate_day=3 * 365).nash()
    curve = frame[frame.panel.str.contains("36 months") & (frame.kind == "line")]
    assert curve.y.max() == pytest.approx(nash.peak_prevalence, rel=2e-3)
    assert list(curve.y) == pytest.approx(list(nash.trajectory(curve.x * 365 / 12).infected), rel=1e-3, abs=1e-4)


def test_a_strategys_strokes_add_up_to_its_coverage(read):
    frame = read("imperfect-fig-6")
    strokes = frame[(frame.kind == "bars") & frame.panel.str.startswith("2")]
    assert strokes.y.sum() == pytest.approx(imperfect.SCENARIOS["long"].nash().coverage, rel=2e-3)
