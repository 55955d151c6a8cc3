"""Counts held against themselves: running totals, stated totals, dashes, late stamps and sums of columns."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from vaxgames.errors import InputError
from vaxgames.surveillance import read_counts, read_vaccinated

CASES = Path(__file__).parent / "cases"
WAVE = np.array([2, 5, 14, 40, 110, 230, 300, 240, 130, 60, 25, 9, 4, 1])
TOTALS = WAVE.cumsum()


def weekly(header, *columns):
    rows = zip(*columns, strict=True)
    return f"week,{header}" + "".join(f"\n2024-W{n},{','.join(map(str, row))}" for n, row in enumerate(rows, 1))


def changed(values, places, new):
    values = values.copy()
    values[places] = new
    return values


def notes(counts):
    return " ".join(counts.notes)


def test_the_case_of_a_revised_running_total():
    for options in ({}, {"rolling": 1}, {"add": True}):
        with pytest.raises(InputError, match="--cumulative"):
            read_counts(CASES / "running-total-revised.csv", **options)
    counts = read_counts(CASES / "running-total-revised.csv", cumulative=True)
    assert 5100 < counts.total <= 5132
    assert "--cumulative" in notes(read_counts(CASES / "running-total-revised.csv", rolling=7))


def test_the_case_of_weeks_stamped_before_midnight():
    for options in ({}, {"time": "iso_sdate"}):
        counts = read_counts(CASES / "late-stamp.csv", **options)
        assert (counts.start, len(counts.values), counts.total, counts.peak_week) == ("2023-W01", 20, 742, "2023-W09")
    assert "start at 23:00" in notes(counts)


def test_the_case_of_a_dash_for_none():
    options = {"year": 2023, "where": {"Area": "North"}}
    counts = read_counts(CASES / "dash-zero.csv", absent="zero", **options)
    assert (len(counts.values), counts.missing, counts.total, counts.peak) == (20, (), 702, 170)
    assert "give --absent zero" in notes(read_counts(CASES / "dash-zero.csv", **options))
    assert read_counts(CASES / "dash-zero.csv", year=2023, add=True, absent="zero").total == 702 + 1404


def test_the_case_of_two_columns():
    counts = read_counts(CASES / "two-types.csv", column=["type A", "type B"])
    assert (counts.column, counts.total, counts.peak) == ("type A + type B", 1110, 258)


REVISED = {
    "twice, early": changed(TOTALS, slice(2, None), TOTALS[2:] - 18) - 20 * (np.arange(14) > 4),
    "for good, late": changed(TOTALS, slice(10, None), TOTALS[10:] - 300),
    "with dips": changed(TOTALS, [4, 7, 11], [30, 500, 12]),
    "with a spike": changed(TOTALS, 5, 4000),
    "short": TOTALS[:6],
    "of a rare disease": np.array([1, 1, 1, 2, 2, 2, 3, 3, 3]),
    "with zeros for no report": changed(TOTALS, [3, 6, 9, 12], 0),
}


@pytest.mark.parametrize("kind", REVISED)
def test_a_running_total_is_asked_about_and_then_never_exceeded(read, kind):
    text = weekly("cases", REVISED[kind])
    with pytest.raises(InputError, match="--cumulative if it is, or --no-cumulative"):
        read(text)
    assert 0.6 * REVISED[kind][-1] < read(text, cumulative=True).total <= REVISED[kind][-1]
    assert read(text, cumulative=False).total == REVISED[kind].sum()


def test_a_mended_total_is_noted_with_both_figures(read):
    counts = read(weekly("cases", REVISED["with a spike"]), cumulative=True)
    assert "add up to 4,467, but it ends at 1,170" in notes(counts)
    assert (counts.total, counts.values[5:7]) == (1168, (265, 265))


@pytest.mark.parametrize("end", [[0, 0, 0], [80], TOTALS[:6]])
def test_a_running_total_shows_though_it_ends_low(read, end):
    with pytest.raises(InputError, match="--cumulative"):
        read(weekly("cases", [*TOTALS, *end]))


def test_a_rise_that_is_named_as_new_cases_is_read_with_a_note(read):
    counts = read(weekly("new_cases", WAVE[:7]))
    assert (counts.total, "--cumulative" in notes(counts)) == (701, True)


def test_a_rise_is_read_where_the_file_goes_on_to_fall(read):
    assert read(weekly("cases", WAVE), None, "2024-W07").total == 701
    with pytest.raises(InputError, match="--cumulative"):
        read(weekly("cases", [*TOTALS, *TOTALS]), None, "2024-W07")


def test_a_wave_that_is_called_a_running_total_is_not_mended_into_one(read):
    assert "add up to 298, but it ends at 1; if these are new" in notes(read(weekly("n", WAVE), cumulative=True))


def test_counts_that_go_down_as_they_go_up_are_read(read):
    assert not read(weekly("cases", [50, 31, 62, 44, 58, 29, 47, 36, 66])).notes


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (weekly("cases", WAVE) + "\nTotal,{}", "its own total is 1,000"),
        (
            "area," + ",".join(f"2024-W{n}" for n in range(1, 15)) + f",Total\nA,{','.join(map(str, WAVE))},{{}}",
            "1,000",
        ),
        (weekly("cases,cum_cases", WAVE, [*np.minimum(TOTALS[:-1], 1000), "{}"]), "reaches only 1,000"),
    ],
)
def test_the_files_own_total_is_a_check(read, text, remark):
    assert "add up to" not in notes(read(text.format(1170), "2024-W03"))
    assert "add up to 1,170, but" in notes(read(text.format(1000)))
    assert remark in notes(read(text.format(1000)))


def test_another_count_does_not_stand_in_for_the_cases(read):
    for header in ("cum_cases,death_count", "ILI rate,n labs"):
        with pytest.raises(InputError, match="choose one with --column"):
            read(weekly(header, TOTALS, WAVE))
    assert read(weekly("ILI rate,ILI count", WAVE / 8, WAVE)).total == 1170


def test_a_gap_in_one_column_is_a_gap_in_their_sum(read):
    text = weekly("A,B", WAVE, ["", "NA", *(WAVE[2:] / 2)])
    counts = read(text, column=["A", "B"])
    assert (counts.missing, counts.total) == (("2024-W01", "2024-W02"), 1.5 * 1163)
    assert read(text, column=["A", "B"], absent="zero").missing == ("2024-W02",)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [(["A", "a"], "twice"), (["A", "B", "AB"], "total of the others"), (["A", "all"], "total"), (["A", "x"], "'many'")],
)
def test_a_sum_that_cannot_be_right_is_refused(read, columns, cause):
    text = weekly("A,B,AB,all,x", WAVE, 2 * WAVE, 3 * WAVE, 4 * WAVE, ["many", *WAVE[1:]])
    with pytest.raises(InputError, match=cause):
        read(text, column=columns)


def test_rows_of_a_wide_table_are_added_as_columns_are():
    options = {"year": 2023, "absent": "zero"}
    assert read_counts(CASES / "dash-zero.csv", column=["North", "South"], **options).total == 702 + 1404


def test_a_vaccination_curve_adds_columns_and_says_what_was_read(tmp_path):
    (tmp_path / "doses.csv").write_text(weekly("young,old", TOTALS, 2 * TOTALS))
    curve = read_vaccinated(tmp_path / "doses.csv", column=["young", "old"])
    assert "'young + old' is read as a running total" in notes(curve)
    assert "From 2024-01-07 to 2024-04-07 it reaches 3,510" in notes(curve)


@pytest.mark.parametrize(
    ("name", "stamp", "start", "remark"),
    [
        ("date", "{}T22:00:00Z", "2024-W02", "next day's midnight"),
        ("week_start", "{} 23:00:00", "2024-W02", "next day's midnight"),
        ("week_end", "{}T23:00:00Z", "2024-W01", "taken as written"),
        ("date", "{}T23:59:59Z", "2024-W01", "Sundays"),
        ("iso_date", "{}", "2024-W01", "Sundays"),
    ],
)
def test_sundays_get_a_note(read, name, stamp, start, remark):
    rows = (f"\n{stamp.format(date(2024, 1, 7) + timedelta(7 * n))},{x}" for n, x in enumerate(WAVE))
    counts = read(f"{name},cases" + "".join(rows))
    assert (counts.start, remark in notes(counts)) == (start, True)


def test_a_dash_stays_a_gap_beside_a_zero_or_among_large_counts(read):
    for values in ([0, "-", *WAVE], [500, "-", *(100 * WAVE)]):
        assert read(weekly("cases", values), absent="zero").missing == ("2024-W02",)


def test_rows_with_a_slip_in_their_label_are_noted(read):
    counts = read(weekly("area,cases", ["North.", *["North"] * 13], WAVE), where={"area": "North"})
    assert "Rows with 'North.' are left out" in notes(counts)


def test_a_layout_that_is_not_read_is_shown_the_plain_one(read):
    with pytest.raises(InputError, match="two plain columns always work"):
        read("place,cases\nNorth,4\nSouth,7\n")
