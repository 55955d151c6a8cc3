import hashlib
import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import vaxgames
from vaxgames.cli import main

CASES = (20, 60, 150, 400, 900, 1600, 1900, 1500, 900, 450, 200, 90)
DOSES = (0, 100, 500, 1200, 2000, 2800, 3000, 3050, 3060, 3060, 3060, 3060)
COLUMN = r"$\bad$ 患者"


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"2024-W{n},A,{cases},{doses}\n2024-W{n},B,1,1\n"
        for n, (cases, doses) in enumerate(zip(CASES, DOSES, strict=True), 40)
    ]
    (tmp_path / "flu.csv").write_text(f"week,area,{COLUMN},doses\n" + "".join(rows), encoding="utf-8")
    return ["season", "flu.csv", "--population", "5e4", "--column", COLUMN, "--where", "area=A"]


def test_json_plot_and_table(command, capsys, tmp_path):
    vaccination = ["--vaccinated", "flu.csv", "--vaccinated-column", "doses", "--vaccinated-where", "area=A"]
    span = ["--from", "2024-W41", "--to", "2024-W52"]
    assert main([*command, *vaccination, *span, "--json", "--plot", "out.png", "--csv", "out.csv"]) == 0
    result = json.loads(capsys.readouterr().out)
    expected = {"weeks": 11, "total": 8150, "peak_week": "2024-W46", "peak": 1900, "missing_weeks": ["2024-W52"]}
    assert result["data"].items() >= expected.items()
    assert result["weekly"][-1]["reported"] is None
    assert result["uptake"]["fell"]["week"] == "2024-W45"
    assert result["weekly"][5]["risk"] < result["uptake"]["fell"]["risk_ratio"] <= result["weekly"][4]["risk"]
    assert pd.read_csv("out.csv")["risk"].tolist() == pytest.approx([week["risk"] for week in result["weekly"]])
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_summary(command, capsys):
    assert main(command) == 0
    summary = capsys.readouterr().out
    assert "12 weeks with a count, total 8,170, peak 1,900 in 2024-W46" in summary
    assert "Fit: good" in summary


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (["--where", "area"], "--where must be COLUMN=VALUE"),
        (["--where", "area=B"], "2 rows hold"),
        (["--csv", "flu.csv"], "will not write over the input"),
        (["--plot", "out.doc"], "--plot must end in"),
        (["--reporting-rate", "0", "--plot", "out.png"], "reporting rate must be"),
        (["--vaccinated", "none.csv"], "none.csv: no such file"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(command, capsys, tmp_path, extra, cause):
    before = (tmp_path / "flu.csv").read_bytes()
    assert main([*command, *extra, "--json"]) == 2
    out, err = capsys.readouterr()
    assert cause in json.loads(out)["error"]
    assert err.count("\n") == 1
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"flu.csv": before}


def test_control_characters_in_a_header_reach_neither_the_plot_nor_the_terminal(tmp_path, capsys):
    rows = "".join(f"2024-W{n},{cases}\n" for n, cases in enumerate(CASES, 40))
    (tmp_path / "flu.csv").write_text("week,$ca\x01s\x1b[2Jes$\n" + rows, encoding="utf-8")
    assert main(["season", str(tmp_path / "flu.csv"), "--population", "5e4", "--plot", str(tmp_path / "out.svg")]) == 0
    assert ElementTree.parse(tmp_path / "out.svg").getroot().tag.endswith("svg")
    assert capsys.readouterr().out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "curve",
    [
        "date,first,second\n2024-10-06,50,5\n2024-10-13,150,25\n2024-10-20,450,85\n2024-10-27,950,185\n",
        "date,vaccinated\n2024-10-06,0\n2024-10-13,30000\n2024-10-20,90000\n",
        "date,vaccinated\n2004-10-06,0\n2004-10-13,300\n2004-10-20,900\n",
    ],
    ids=["two doses", "more than the population", "another year"],
)
def test_a_fault_of_the_vaccination_curve_names_its_file_alone(command, capsys, tmp_path, curve):
    (tmp_path / "doses.csv").write_text(curve, encoding="utf-8")
    assert main([*command, "--vaccinated", "doses.csv", "--json"]) == 2
    out, err = capsys.readouterr()
    assert err.startswith("vaxgames: doses.csv: ")
    assert "flu.csv" not in out + err


@pytest.mark.parametrize(
    ("rows", "options", "total"),
    [
        ([f"{week},{cases}" for week, cases in enumerate(CASES, 1)], ["--year", "2023"], 8170),
        ([f"2024-W{n},{cases}" for n, cases in enumerate(CASES, 10) if n != 20], ["--absent", "zero"], 7970),
        (
            [f"2024-W{n},{cases}" for n, cases in enumerate(CASES, 10)],
            ["--from", "2024-03-11", "--to", "2024-05-19"],
            8060,
        ),
    ],
)
def test_reading_options_reach_the_reader(tmp_path, capsys, rows, options, total):
    (tmp_path / "flu.csv").write_text("\n".join(["week,cases", *rows]), encoding="utf-8")
    assert main(["season", str(tmp_path / "flu.csv"), "--population", "5e4", "--r0", "2", "--json", *options]) == 0
    data = json.loads(capsys.readouterr().out)["data"]
    assert (data["total"], data["missing_weeks"]) == (total, [])


def test_a_refusal_of_the_fit_keeps_the_notes_of_the_reader(tmp_path, capsys):
    rows = "2024-W01,3\n2024-W02,9\n2024-W03,-4\n2024-W04,20\n2024-W05,7\n"
    (tmp_path / "flu.csv").write_text("week,cases\n" + rows, encoding="utf-8")
    assert main(["season", str(tmp_path / "flu.csv"), "--population", "5e4"]) == 2
    error = capsys.readouterr().err
    assert "at least 5 weeks" in error
    assert "negative" in error.lower()


def test_the_base_of_a_rate_is_asked_for_only_until_it_is_given(tmp_path, capsys):
    rows = "".join(f"2024-W{n},{cases}\n" for n, cases in enumerate(CASES, 40))
    (tmp_path / "flu.csv").write_text("week,cases per 100k\n" + rows, encoding="utf-8")
    command = ["season", str(tmp_path / "flu.csv"), "--population", "1e5", "--r0", "3"]
    for options, advised in (([], True), (["--per", "1e5"], False)):
        assert main(command + options) == 0
        assert ("--per" in capsys.readouterr().out) is advised


def analysed(capsys, monkeypatch, line):
    monkeypatch.chdir(Path(__file__).parents[1] / "surveillance" / "cases")
    assert main(["season", *line.split(), "--population", "1e6", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_uptake_that_falls_after_the_counts_end_reveals_no_ratio(capsys, monkeypatch):
    result = analysed(capsys, monkeypatch, "cases.csv --vaccinated vaccinated-later.csv")
    assert set(result["uptake"].values()) == {None}
    assert "after the counts end, so it reveals no risk ratio" in " ".join(result["notes"])


def test_a_fit_worse_than_a_flat_line_says_so_and_names_the_likely_causes(capsys, monkeypatch):
    result = analysed(capsys, monkeypatch, "rate-on-background.csv --per 100000")
    assert result["quality"]["r_squared"] < 0
    assert all(words in result["notes"][0] for words in ("flat line", "background", "--reporting-rate"))
    assert "one wave" not in result["notes"][0]


def test_the_json_holds_what_repeats_it(command, capsys):
    extra = ["--column", "doses", "--no-cumulative", "--from", "2024-W41", "--reporting-rate", "1"]
    assert main([*command, *extra, "--json", "--csv", "out.csv"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["version"], result["data"]["column"]) == (vaxgames.__version__, f"{COLUMN} + doses")
    assert result["options"].items() >= {"population": 5e4, "from": "2024-W41", "to": None, "efficacy": 1}.items()
    assert result["sha256"] == {"file": hashlib.sha256(Path("flu.csv").read_bytes()).hexdigest()}
    assert json.loads(pd.read_csv("out.csv")["scenario"][0])["command"] == result["command"]
    assert main(shlex.split(result["command"])[1:]) == 0
    assert json.loads(capsys.readouterr().out) == result


@pytest.mark.parametrize(
    ("name", "text", "outlines"), [("a.pdf", b"/FontFile2", b"/Type3"), ("a.svg", b"<text", b"DejaVuSans-")]
)
def test_a_plot_keeps_its_text_as_journals_ask(command, name, text, outlines):
    assert main([*command, "--infectious-days", "3", "--plot", name]) == 0
    assert text in Path(name).read_bytes()
    assert outlines not in Path(name).read_bytes()
