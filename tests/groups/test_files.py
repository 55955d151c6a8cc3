"""Made-up contacts and populations, in the layouts of published files."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import vaxgames
from vaxgames import ParameterError, groups
from vaxgames.cli import main

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["0-19", "20-59", "60+"]
EACH = {"s0": 0.999, "i0": 0.001, "vaccine_cost": 0.4, "capacity": 0.01}
EDGES = list(range(0, 80, 5))
BANDS = [*(f"{age}-{age + 4}" for age in EDGES[:-1]), "75+"]
PEOPLE = np.arange(2000, 400, -100)
_MIXING = np.random.default_rng(0).uniform(1, 2, (16, 16))
FINE = pd.DataFrame(((_MIXING + _MIXING.T) * PEOPLE / 5000).round(6), BANDS, BANDS)
_SPANS = (range(4), range(4, 12), range(12, 16))
SIZES = [sum(PEOPLE[span]) for span in _SPANS]
MERGED = [[sum(PEOPLE[i] * FINE.iloc[i, j] for i in a for j in b) / sum(PEOPLE[a]) for b in _SPANS] for a in _SPANS]
COUNTS = pd.DataFrame({"Age": BANDS, "Value": PEOPLE})
PAIRS = FINE.stack().rename_axis(["asked", "other"]).reset_index(name="mean")
STACK = pd.concat(
    PAIRS.assign(iso3c=land, location_contact=place, mean=PAIRS["mean"] * share * factor)
    for land, factor in (("AAA", 1), ("BBB", 2))
    for place, share in (("home", 0.25), ("work", 0.75), ("all", 1))
).replace("-", " to ", regex=True)
PREM = STACK.rename(columns={"asked": "age_contactor", "other": "age_cotactee"}).to_csv(index=False)
GRIDS = pd.concat({("AA", "home"): FINE / 4, ("AA", "away"): FINE * 0.75, ("BB", "home"): FINE})
GRIDS = GRIDS.rename_axis(["land", "place", "group"]).to_csv()
BARE = FINE.to_csv(header=False, index=False, float_format="%.18e")
OF_R = [*(f"matrix..{age}.{age + 5}." for age in EDGES[:-1]), "matrix.75."]
PADDED = [*(f"{age:02}-{age + 4:02}" for age in EDGES[:-1]), "75+"]
POLYMOD = FINE.T.set_axis(PADDED).set_axis(PADDED, axis=1).rename_axis("age of contact").to_csv()
WPP = pd.concat(
    COUNTS.set_axis(["AgeGrp", "PopTotal"], axis=1).assign(
        Location=land, Time=year, AgeGrpStart=EDGES, PopMale=PEOPLE * 0.25, PopFemale=PEOPLE * 0.75
    )
    for land in ("Northland", "Southland")
    for year in (2019, 2020)
).to_csv(index=False)


@pytest.fixture
def game(tmp_path):
    """A game from texts, which are saved first. The keys of `source` join the contacts' file."""

    def saved(name, given):
        if isinstance(given, dict) and "file" in given:
            return given | {"file": saved(name, given["file"])}
        if not isinstance(given, str):
            return given
        (tmp_path / name).write_text(given, encoding="utf-8")
        return tmp_path / name

    def game(contacts=FINE, population=COUNTS, names=NAMES, **source):
        files = {"contacts": saved("c.csv", {"file": contacts, **source}), "population": saved("p.csv", population)}
        bands = [{"name": name} for name in names]
        return groups.Game(horizon=300, gamma=0.25, r0=1.6, each_group=EACH, groups=bands, **files)

    return game


def short(value):
    return str(value)[:20]


@pytest.mark.parametrize(
    ("contacts", "source"),
    [
        (BARE, {}),
        (BARE, {"ages": EDGES}),
        (FINE.to_numpy(), {}),
        (FINE.iloc[::-1], {}),
        (FINE.T.rename_axis(index="contact", columns="participant"), {}),
        (FINE.T, {"participants": "columns"}),
        (FINE.set_axis(EDGES).set_axis(EDGES, axis=1).iloc[::-1].to_csv(), {}),
        (FINE.set_axis([f"X{k + 1}" for k in range(16)], axis=1).to_csv(index=False), {}),
        (FINE.set_axis(OF_R, axis=1).assign(**{"demography.age.group": BANDS, "year": 2005}).to_csv(index=False), {}),
        (POLYMOD, {}),
        (f"Table 1\n,age group of participant\n{POLYMOD}".replace("age of contact", ""), {}),
        (PREM, {"where": {"iso3c": "aaa", "location_contact": "all"}}),
        (PREM, {"where": {"iso3c": "AAA", "location_contact": ["home", "work"]}, "add": ["location_contact"]}),
        (GRIDS, {"where": {"land": "AA"}, "add": ["place"]}),
        (PAIRS, {"participants": "asked"}),
        (PAIRS.set_axis(["part_age", "cnt_age", "m"], axis=1).iloc[:, ::-1].assign(wave=3), {}),
        (PAIRS.replace(BANDS, list(map(str, EDGES))).set_axis(["age_from", "age_to", "n"], axis=1), {}),
    ],
    ids=short,
)
def test_published_layouts_of_contacts_merge_by_population(game, contacts, source):
    assert game(contacts, **source).contacts == pytest.approx(np.array(MERGED))


@pytest.mark.parametrize(
    "population",
    [
        COUNTS.to_csv() + "16,Total,20000\n",
        COUNTS.set_index("Age")["Value"],
        dict(zip(EDGES, PEOPLE, strict=True)),
        "".join(f"{age}.0,{PEOPLE[age // 5] / 5}\n" for age in range(80)),
        pd.DataFrame({"lower.age.limit": EDGES, "year": 2005, "population": PEOPLE}).to_csv(),
        pd.DataFrame({"Age": BANDS, "M": PEOPLE - 100, "F": 100}).to_csv(index=False),
        "Age;People\n" + "".join(f"{band} years;{n:,}\n" for band, n in zip(BANDS, PEOPLE, strict=True)),
        {"file": WPP, "where": {"Location": "Southland", "Time": 2020}},
        {"file": pd.DataFrame({"age": BANDS, 2015: 1, 2020: PEOPLE}), "column": 2020},
        {
            "file": pd.DataFrame([PEOPLE + 1, PEOPLE], ["A", "B"], [f"age{x}" for x in EDGES]).to_csv(index_label="in"),
            "where": {"in": "B"},
        },
    ],
    ids=short,
)
def test_published_layouts_of_populations_give_the_sizes(game, population):
    found = game(population=population)
    assert [group.size for group in found.groups] == pytest.approx(SIZES)
    assert found.contacts == pytest.approx(np.array(MERGED))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"contacts": GRIDS}, "stacks 3 tables, by 'land' .*'place'"),
        ({"contacts": GRIDS, "add": ["place"]}, "by 'land'"),
        ({"contacts": GRIDS, "where": {"land": "CC"}}, "no row has 'CC' under 'land', which holds 'AA', 'BB'"),
        ({"contacts": PREM, "where": {"iso3c": "AAA"}, "add": ["location_contact"]}, "its total, 'all'"),
        ({"contacts": PAIRS}, "which of the columns 'asked' and 'other'"),
        ({"contacts": PAIRS.replace(PAIRS["mean"][0], "NA"), "participants": "asked"}, "must be a number"),
        ({"contacts": PAIRS[1:], "participants": "asked"}, "some are missing"),
        ({"contacts": BARE, "population": {0: 1, 20: 1, 60: 1}}, "ages = "),
        ({"population": {0: 1, 20: 1, 60: 1}}, "'5' starts inside the band '0'"),
        ({"population": WPP}, "p.csv: it stacks 4 tables, by 'Location' .*'Time'"),
        ({"population": COUNTS.drop(3)}, "'10-14' and '20-24' leave a gap; add a band for the ages 15 to 19"),
        ({"population": COUNTS.replace("5-9", "05-Sep")}, "'05-Sep' is no age"),
        ({"population": "0-19;1.200\n20-59;1.500\n60+;400"}, "decimals or thousands"),
        ({"population": "age,n\n0-19,1,200\n20-59,1,500\n60+,1,400"}, "more numbers than the header"),
        ({"names": ["0-17", "18+"]}, "'18\\+' starts inside the band '15-19'"),
        ({"names": ["0-19", "20-59"]}, "leaves out ages"),
        ({"names": ["20-59", "60+"]}, "'0-4' is in no group"),
        ({"balanse": True}, "did you mean balance"),
    ],
    ids=short,
)
def test_what_would_take_a_guess_is_refused(game, given, message):
    with pytest.raises(ParameterError, match=message):
        game(**given)


def test_balancing_is_offered_and_cannot_hide_a_transposed_file(game):
    raw, three = [[9, 4.6, 0.4], [2.8, 7, 0.7], [2.5, 4.6, 2]], {0: 40, 20: 50, 60: 10}
    with pytest.warns(UserWarning, match="differ by 29%.*contacts.balance"):
        game(raw, three)
    balanced = [[9, 4.05, 0.5125], [3.24, 7, 0.81], [2.05, 4.05, 2]]
    assert game(raw, three, balance=True).contacts == pytest.approx(np.array(balanced))
    with pytest.warns(UserWarning, match="transposed.* by [1-9].*%.* at 0%"):
        game(FINE.T, balance=True)


def test_a_copy_starts_again_from_the_shared_values_and_the_fine_bands(game):
    first = pickle.loads(pickle.dumps(game().replace_group("60+", vaccine_cost=0.1)))
    assert (first, hash(first)) == (first.replace(), hash(first.replace()))
    dearer = first.replace(each_group=EACH | {"vaccine_cost": 0.5})
    assert [group.vaccine_cost for group in dearer.groups] == [0.5, 0.5, 0.1]
    assert first.replace(groups=[{"name": band} for band in BANDS]).contacts == pytest.approx(FINE.to_numpy())


def test_eight_lines_lead_from_a_workbook_to_an_equilibrium(tmp_path, capsys):
    with pd.ExcelWriter(tmp_path / "prem.xlsx") as book:
        for sheet, matrix in (("Northland", FINE.T), ("2020", FINE)):
            matrix.to_excel(book, sheet_name=sheet, header=False, index=False)
    COUNTS.to_csv(tmp_path / "people.csv", index=False)
    (file := tmp_path / "mine.toml").write_text(
        'model = "groups"\nhorizon = 300\ngamma = 0.25\nr0 = 1.6\npopulation = "people.csv"\ncontacts = "prem.xlsx"\n'
        "each_group = { s0 = 0.999, i0 = 0.001, vaccine_cost = 0.4, capacity = 0.01 }\n"
        'groups = [{ name = "0-19" }, { name = "20-59" }, { name = "60+", infection_cost = 5 }]\n'
    )
    with pytest.raises(ParameterError, match="'Northland', '2020'"):
        vaxgames.load(file)

    def run(command, *options):
        assert main([command, str(file), "--set", 'contacts.sheet="2020"', *options]) == 0
        return capsys.readouterr().out

    summary = run("solve")
    assert (summary.count("\n60+") + summary.count(" 60+ "), "in the rows, by default" in summary) == (1, True)
    cheap = json.loads(run("solve", "--json", "--set", "each_group.vaccine_cost=0.2"))["nash"]["cost"]
    run("sweep", "--vary", "each_group.vaccine_cost=0.2,0.4", "--jobs", "1", "--csv", str(tmp_path / "out.csv"))
    costs = pd.read_csv(tmp_path / "out.csv")["nash.cost"]
    assert costs[0] == pytest.approx(cheap) != costs[1]
    assert main(["solve", str(file), "--set", 'contacts.sheet="2020"', "--csv", str(tmp_path / "people.csv")]) == 2
