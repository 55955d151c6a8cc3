"""Made-up contacts, as surveys and people write them. Where they are read, they are `GRID`."""

import numpy as np
import pandas as pd
import pytest

from vaxgames import ParameterError, groups

pytestmark = pytest.mark.filterwarnings("error")

EACH = {"s0": 0.999, "i0": 0.001, "vaccine_cost": 0.4, "capacity": 0.01}
BANDS = ("0-19", "20-59", "60+")
FOREIGN = ("jong", "midden", "oud")
GRID = np.array([[8, 4, 1], [2, 7, 1], [1, 2, 2]])


def frame(labels=BANDS, matrix=GRID):
    return pd.DataFrame(matrix, labels, labels)


def pairs(labels=BANDS, **factors):
    """A row for each pair, and a column for each of these factors on the contacts."""
    long = frame(labels).stack().rename_axis(["participant", "contact"])
    return pd.DataFrame({name: factor * long for name, factor in factors.items()}).reset_index()


@pytest.fixture
def game(tmp_path):
    def game(contacts, **keys):
        if not isinstance(contacts, str):
            contacts = contacts.to_csv(index=contacts.index.dtype.kind != "i")
        (tmp_path / "contacts.csv").write_text(contacts, encoding="utf-8")
        return groups.Game(
            horizon=300,
            gamma=0.25,
            r0=1.6,
            population=dict(zip(BANDS, (2000, 4000, 2000), strict=True)),
            contacts={"file": tmp_path / "contacts.csv", **keys},
            each_group=EACH,
            groups=[{"name": name} for name in BANDS],
        )

    return game


UNKNOWN = pd.DataFrame({"participant": BANDS, "contact": "Unknown", "mean": 3})
READ = {
    "a mean age beside": (pairs(mean_age=9, contacts=1), {}, "'contacts'"),
    "an interval beside": (pairs(mean=1, lower=0.5, upper=2), {}, "'mean'"),
    "a number in the survey beside": (pairs(contacts=100, mean_contacts=1), {}, "'mean_contacts'"),
    "a duration beside another name": (pairs(average_duration=9, m=1), {}, "'m'"),
    "a column for each place": (pairs(home=0.25, away=0.75), {"column": ["home", "away"]}, "sum of 'home', 'away'"),
    "pairs in another language": (pairs(FOREIGN, n=1), {"ages": [0, 20, 60]}, "from '0' to '60'"),
    "a grid in another language": (frame(FOREIGN), {"ages": [0, 20, 60]}, "28 in all"),
    "a total in another language": (
        frame(FOREIGN).assign(celkem=GRID.sum(axis=1)).T.assign(celkem=1).T,
        {"ages": [0, 20, 60], "omit": ["celkem"]},
        "'celkem' are left out",
    ),
    "codes": (frame(["1", "2", "3"]), {"ages": [0, 20, 60]}, "from '0' to '60'"),
    "symbols": (frame(["≤19", "20-59", ">59"]), {}, "to '60+'"),
    "unknown ages": (pd.concat([pairs(mean=1), UNKNOWN]), {}, "'Unknown' are left out: 9 of 37"),
    "blank ages": (pd.concat([pairs(mean=1), UNKNOWN.assign(contact=None)]), {}, "9 of 37"),
    "unknown on both sides": (frame([*BANDS, "NA"], np.pad(GRID, (0, 1), constant_values=1)), {}, "'NA' are left out"),
    "totals that agree": (frame().assign(Total=GRID.sum(axis=1)), {}, "28 in all"),
    "another column": (frame().assign(participants=[310, 520, 170]), {}, "less 'participants'"),
    "named labels last": (frame().assign(group=BANDS).reset_index(drop=True), {}, "28 in all"),
    "edges last": ("0,20,60,\n8,4,1,0\n2,7,1,20\n1,2,2,60\n", {}, "28 in all"),
    "labels last in spaces": ("0-19 20-59 60+\n8 4 1 0-19\n2 7 1 20-59\n1 2 2 60+\n", {}, "28 in all"),
    "no labels": ("8,4,1\n2,7,1\n1,2,2\n", {}, "as the population has them"),
    "rates for one pair": (frame(matrix=GRID / [2000, 4000, 2000]), {"per_head": True}, "by its head count"),
}


@pytest.mark.parametrize("kind", READ)
def test_what_is_read(game, kind):
    contacts, keys, note = READ[kind]
    found = game(contacts, **keys)
    assert found.contacts == pytest.approx(GRID)
    assert note in " ".join(found.notes[1:])


REFUSED = {
    "a mean of what": (pairs(contacts=1, mean=9), {}, "say with column"),
    "two places": (pairs(home=0.25, away=0.75), {}, "list to add up: 'home', 'away'"),
    "pairs in another language": (pairs(FOREIGN, n=1), {}, "'jong' is no group's name.*ages = "),
    "a grid in another language": (frame(FOREIGN), {}, "'jong' is no group's name.*ages = "),
    "a pair that is absent": (pairs(mean=1).drop(5), {}, "such as '20-59' with '60\\+'"),
    "an empty first pair": (pairs(mean=1).replace(8, None), {}, "'0-19' with '0-19' must be a number"),
    "a row that is absent": (frame()[:2], {}, "square.*a plain grid always works"),
    "a switch that is a word": (frame(), {"per_head": "yes"}, "per_head must be true or false"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_is_refused(game, kind):
    contacts, keys, cause = REFUSED[kind]
    with pytest.raises(ParameterError, match=f"^contacts: .*{cause}"):
        game(contacts, **keys)


@pytest.mark.parametrize(
    ("contacts", "keys", "doubt"),
    [
        (frame().assign(Total=GRID.sum(axis=1) + 4), {}, "add up to 28, but their totals under 'Total' to 40"),
        (pairs(a=0.25, b=0.75, c=1), {"column": list("abc")}, "'c' is the sum of the other parts, 28.* 56"),
        (frame(matrix=GRID + GRID.T), {"balance": True}, "symmetric.*per_head"),
    ],
    ids=["total", "sum", "symmetric"],
)
def test_what_is_warned_of(game, contacts, keys, doubt):
    with pytest.warns(UserWarning, match=doubt):
        game(contacts, **keys)
