import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from vaxgames._ledger import Entry, VerdictFailed, all_entries

ROOT = Path(__file__).parents[1]
NUMBER = {"id": "x", "place": "Fig. 1", "claim": "A cost", "printed": "0.54", "tolerance": 0.005}
PINNED = {"right": 0.563, "right_tolerance": 1e-6, "note": "A cause."}
REPRODUCED = Entry(**NUMBER, verdict="reproduced")
EXPLAINED = Entry(**NUMBER, **PINNED, verdict="explained")
DIFFERS = Entry(**NUMBER, **PINNED, verdict="differs")
SENTENCE = Entry(id="x", place="Fig. 1", claim="It falls", measure="the slope", verdict="reproduced")


def test_every_entry_is_checked_exactly_once():
    checked = Counter()
    for page in set(ROOT.glob("book/*/*.md")) - set(ROOT.glob("book/guide/*.md")):
        for chapter, body in re.findall(
            r'^with pages\.checks\("(\w+)"\) as check:(.*?)^```', page.read_text(), re.S | re.M
        ):
            checked.update(f"{chapter}-{key}" for key in re.findall(r'\bcheck\(\s*"([^"]+)"', body))
    assert checked == Counter(list(all_entries()))


@pytest.mark.parametrize(
    ("entry", "good", "bad"),
    [
        (REPRODUCED, {"computed": 0.5449}, {"computed": 0.5451}),
        (REPRODUCED, {"computed": 0.54}, {"computed": float("nan")}),
        (EXPLAINED, {"computed": 0.563, "reading": 0.538}, {"computed": 0.563, "reading": 0.53}),
        (EXPLAINED, {"computed": 0.563, "reading": 0.538}, {"computed": 0.563}),
        (EXPLAINED, {"computed": 0.563, "reading": 0.538}, {"computed": 0.54, "reading": 0.538}),
        (DIFFERS, {"computed": 0.563, "second": 0.563}, {"computed": 0.564, "second": 0.563}),
        (DIFFERS, {"computed": 0.563, "second": 0.563}, {"computed": 0.563, "second": 0.564}),
        (DIFFERS, {"computed": 0.563, "second": 0.563}, {"computed": 0.563}),
        (SENTENCE, {"computed": -1, "holds": True}, {"computed": 1, "holds": False}),
    ],
)
def test_a_verdict_holds_only_with_its_evidence(entry, good, bad):
    entry.verify(**good)
    with pytest.raises(VerdictFailed):
        entry.verify(**bad)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"verdict": "reproduced", "tolerance": 0.01}, "tolerance_basis"),
        ({"verdict": "differs", "note": "A cause."}, "pin"),
        ({"verdict": "close enough"}, "verdict"),
    ],
)
def test_a_lax_entry_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        Entry(**NUMBER | fields)


def test_a_wrong_value_or_a_warning_fails_its_cell_under_nbval(tmp_path):
    check = 'with pages.checks("sir") as check:\n    check("fig3-stop", {})'
    cells = [
        "from vaxgames import pages",
        check.format(0.060257226),
        check.format(0.0603),
        "import warnings\nwarnings.warn('x')",
    ]
    front = (ROOT / "book/sir/index.md").read_text().split("\n# ")[0]
    (tmp_path / "page.md").write_text(front + "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells))
    shutil.copy(ROOT / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "-v", "--color=no", "--nbval-lax", "--nbval-current-env", "page.md"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"Cell \d (PASSED|FAILED)", output) == ["PASSED", "PASSED", "FAILED", "FAILED"]
    assert "is not the pinned" in output


def test_the_readme_has_the_ledgers_totals():
    counts = Counter(entry.verdict for entry in all_entries().values())
    sentence = re.search(r"Of \d+ printed.*?\.", (ROOT / "README.md").read_text(), re.S)[0]
    expected = [counts.total(), *(counts[v] for v in ("reproduced", "explained", "differs", "not checkable"))]
    assert [int(number) for number in re.findall(r"\d+", sentence)] == expected
