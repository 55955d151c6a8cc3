"""Small files that could cost a great deal are read or refused in few calls, and on Linux in 500 MB."""

import json
import subprocess
import sys
from datetime import date, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

MOST_CALLS = 10_000_000

WEEKS = "".join(f"2024-W{week:02},{week % 7}\n" for week in range(1, 15))
TEXTS = {
    "many names over short rows": (
        ",".join(f"c{n}" for n in range(8000)) + "\n" + "2024-W01,1\n" * 72_000,
        "far shorter",
    ),
    "one long row": (f"week,cases\n{WEEKS * 1000}2024-W15{',1' * 8000}\n", "rows hold"),
    "a qualifier over and over": (f"year,{'epi' * 30},cases\n" + WEEKS.replace("-W", ","), "42"),
    "qualifiers with spaces": (f"year,{'epi of ' * 9000}x,cases\n" + WEEKS.replace("-W", ","), "42"),
    "spaces before the header": (" " * 100_000 + "week,cases\n" + WEEKS, "42"),
    "long runs in cells": ("week,cases,x\n" + WEEKS.replace("\n", f",{'1 ' * 9000}{'(' * 9000}{'-' * 9000}x\n"), "42"),
    "zero bytes": ("week,cases\n" + WEEKS * 99 + "a" + "\0" * 500_000 + "a", "not text"),
    "many columns": (
        "week" + "".join(f",c{n}" for n in range(5000)) + "\n" + WEEKS.replace("\n", ",7" * 4999 + "\n"),
        "42",
    ),
    "many labels beside many weeks": (
        "x," * 150 + ",".join(f"{1900 + n}-W01" for n in range(200)) + ("\n" + "a," * 150 + "1," * 199 + "1") * 200,
        "too large",
    ),
    "centuries between days": ("date,n\n2100-01-01,7\n" + "".join(f"1850-01-{7 + n:02},6\n" for n in range(7)), "42"),
}
# The cap on processor time only ends a run that would never end, as a pattern that backtracks would not.
CAPPED = """
import cProfile, json, os, sys
from vaxgames.errors import InputError
from vaxgames.surveillance import read_counts

if sys.platform == "linux":
    import resource

    resource.setrlimit(resource.RLIMIT_CPU, (300, 300))
    resource.setrlimit(resource.RLIMIT_DATA, (500_000_000, 500_000_000))
results = {}
for path in sys.argv[1:]:
    with cProfile.Profile() as profile:
        try:
            answer = f"{read_counts(path).total:g}"
        except InputError as error:
            answer = str(error).removeprefix(path)
    results[os.path.basename(path)] = answer, sum(entry.callcount for entry in profile.getstats())
print(json.dumps(results))
"""


def far_cells(rows, value):
    book = openpyxl.Workbook()
    book.active.append(["date", "cases"])
    for n in range(2000):
        book.active.append([date(1980, 1, 7) + timedelta(weeks=n), n % 2])
    for row in rows:
        book.active.cell(row, 16_384, value).font = Font(bold=True)
    return book


BOOKS = {
    "styled empty cells in column XFD": (lambda: far_cells([*range(1, 2002), 1_048_576], None), "1000"),
}
if sys.platform == "linux":  # elsewhere the reader's memory has no cap
    BOOKS["a value in the last column"] = (lambda: far_cells([2001], "x"), "spans too many cells")
    BOOKS["a value in the last cell"] = (lambda: far_cells([1_048_576], "x"), "spans too many cells")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (text, _) in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    for name, (make, _) in BOOKS.items():
        make().save(folder / name)
    command = [sys.executable, "-c", CAPPED, *map(str, folder.iterdir())]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")  # each thread sets memory aside
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS | BOOKS)
def test_a_right_answer_or_a_clear_refusal(results, name):
    answer, calls = results[name]
    expected = (TEXTS | BOOKS)[name][1]
    assert answer == expected if expected.isdigit() else expected in answer, answer
    assert calls < MOST_CALLS, calls
