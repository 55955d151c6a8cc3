"""Scenarios whose files fail as published ones did. All numbers in `cases/` are made up."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

from vaxgames import ParameterError, load
from vaxgames._run.scenarios import read
from vaxgames.cli import main

CASES = Path(__file__).parent / "cases"
SIZES = [2000, 4000, 2000]
GRID = ((8, 4, 1), (2, 7, 1), (1, 2, 2))

pytestmark = pytest.mark.filterwarnings("error")


def sizes(game):
    return [group.size for group in game.groups]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("age-symbols", "'UNK' (0)"),
        ("and-under", "from 'Aged 19 years and under'"),
        ("at-least", "to '≥60', 8,000 in all"),
        ("cases-beside", "the column 'Population'"),
        ("coded-total-age", "'999' (8,000)"),
        ("duration-beside", "the column 'contacts'"),
        ("labels-last", "a grid: 3 bands from '0-19' to '60+', 28 in all"),
        ("open-class", "to '79+'"),
        ("sexes-by-year", "the sum of '2023 (Female)', '2023 (Male)'"),
        ("summary-above", "'Males' (3,900), 'Females' (4,100)"),
        ("table-above", "is passed over"),
        ("two-headers", "the column '30.06.2023'"),
        ("unknown-column", "'NA' are left out: 9 of 37"),
        ("unknown-pairs", "'NA' are left out: 9 of 37"),
    ],
)
def test_what_is_read(name, note):
    game = load(CASES / f"{name}.toml")
    assert (sizes(game), game.contacts) == (SIZES, GRID)
    assert note in " ".join(game.notes)


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("ages-absent", "no row for 30 to 34"),
        ("band-codes", "nobody in it is older than 17.*ages = "),
        ("per-head", "symmetric although the sizes run from 1,800 to 2,400.*per_head"),
        ("stops-short", "ends at 74"),
    ],
)
def test_what_is_warned_of(name, doubt):
    with pytest.warns(UserWarning, match=doubt) as raised:
        game = load(CASES / f"{name}.toml")
    assert [str(warning.message) for warning in raised] == [game.notes[-1]]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("coded-total-sex", "'0' under 'sex' is the total of the others, 8,000.* 16,000"),
        ("empty-count", "'0-9' .*an empty cell"),
        ("other-language", "not understood.*ages = .*two plain columns"),
        ("thresholds", "add up to 10,000, but 'pop' is 8,000.*two plain columns"),
    ],
)
def test_what_is_refused(name, cause):
    with pytest.raises(ParameterError, match=cause):
        load(CASES / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "settings", "right"),
    [
        ("band-codes", {"population.ages": list(range(0, 90, 5))}, [1000, 2000, 15000]),
        ("coded-total-age", {"population.omit": ["999"]}, SIZES),
        ("coded-total-sex", {"population.where.sex": [1, 2]}, SIZES),
        ("other-language", {"population.ages": [0, 20, 60]}, SIZES),
    ],
)
def test_the_way_on_leads_to_the_right_sizes(name, settings, right):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the contacts")
        assert sizes(read(CASES / f"{name}.toml", settings)) == right


def test_rates_for_one_pair_of_people_are_multiplied_by_the_head_counts():
    game = read(CASES / "per-head.toml", {"contacts.per_head": True})
    assert game.contacts == pytest.approx(np.array([[8, 4.8, 0.9], [2, 8.4, 1.35], [1, 3.6, 3.6]]))
    assert game.replace(r0=2).contacts == game.contacts


def test_what_was_read_reaches_every_result(tmp_path, capsys):
    game = load(CASES / "cases-beside.toml")
    people, contacts = game.notes
    assert people == "The population was read from the column 'Population': 3 bands from '0-19' to '60+', 8,000 in all."
    assert game.replace(r0=2).replace_group("60+", subsidy=0.1).notes == game.notes
    assert all(note in repr(game.follow()) for note in game.notes)

    file = shutil.copytree(CASES, tmp_path / "cases") / "cases-beside.toml"
    assert main(["solve", str(file)]) == 0
    assert people in capsys.readouterr().out
    assert main(["solve", str(file), "--json"]) == 0
    assert {people, contacts} <= set(json.loads(capsys.readouterr().out)["notes"])


def test_a_copy_without_a_population_still_says_what_was_read():
    game = read(CASES / "unknown-column.toml", {"population": None, "each_group.size": 1, "contacts.balance": True})
    assert len(game.notes) == 2
    assert game.replace(r0=2).notes == game.notes
    assert game.replace(contacts=np.eye(3)).notes == ()
