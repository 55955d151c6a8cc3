"""Made-up populations, as agencies and people write them. Where one is read, its sizes are 2000, 4000 and 2000."""

import pytest

from vaxgames import ParameterError, groups
from vaxgames.groups._bands import band

pytestmark = pytest.mark.filterwarnings("error")

EACH = {"s0": 0.999, "i0": 0.001, "vaccine_cost": 0.4, "capacity": 0.01}
BANDS = ("0-19", "20-59", "60+")
FIVES = [*(f"{age}-{age + 4}" for age in range(0, 75, 5)), "75+"]


def table(header, *cells, labels=BANDS, sizes=(2000, 4000, 2000)):
    """A cell is a text, in which {n} is the band's size and {k} its place, or a factor on the size."""
    rows = (
        ",".join([label, *(x.format(n=n, k=k) if isinstance(x, str) else f"{x * n:g}" for x in cells)])
        for k, (label, n) in enumerate(zip(labels, sizes, strict=True), 1)
    )
    return "\n".join([header, *rows, ""])


def spelt(*labels):
    return table("age,people", 1, labels=labels)


def even(labels, size, header="age,people"):
    return table(header, 1, labels=list(map(str, labels)), sizes=[size] * len(labels))


PLAIN, YEARS, BY_FIVE = spelt(*BANDS), even(range(80), 100), even(FIVES, 500)
MERGED = "Region,Age,People\nA,0-19,1\n,20-59,2\n,60+,3\nB,0-19,2000\n,20-59,4000\n,60+,2000\n"


@pytest.fixture
def game(tmp_path):
    def game(text, names=BANDS, **keys):
        (tmp_path / "people.csv").write_text(text, encoding="utf-8")
        return groups.Game(
            horizon=300,
            gamma=0.25,
            r0=1.6,
            population={"file": tmp_path / "people.csv", **keys},
            contacts=[[float(a == b) for a in names] for b in names],
            each_group=EACH,
            groups=[{"name": name} for name in names],
        )

    return game


READ = {
    "deaths beside": (table("Age,Total deaths,Resident population", 0.01, 1), {}),
    "a total of something else": (table("Age,Population,Total", 1, 0.01), {}),
    "cases by sex": (table("Age,Population,Male,Female", 1, 0.01, 0.02), {}),
    "a long name": (table("Age,Population of Northland,Cases,Rate", 1, 0.01, "{k}.5"), {}),
    "a share beside": (table("Altersgruppe,Anzahl,%", 1, 1 / 80), {}),
    "codes beside": (table("Age,AgeId,Year,LocId,Value", "{k}", "2022", "404", 1), {}),
    "a total of its neighbours": (table("Age,Urban,Rural,Total", 0.25, 0.75, 1), {}),
    "a third sex": (table("Age,Male,Female,Other,Total", 0.4, 0.5, 0.1, 1), {}),
    "sexes with shares": (table(",Men,,Women,\nAge,Number,%,Number,%", 0.5, "{k}", 0.5, "{k}"), {}),
    "merged years": (
        table(",2022,,2023,\nAge,M,F,M,F", 0.1, 0.2, 0.25, 0.75),
        {"column": ["2023 M", "2023 F"]},
    ),
    "merged years over three": (table(",2022,,,2023,,\nAge,M,F,All,M,F,All", *[0.1] * 5, 1), {"column": "2023 All"}),
    "years under a title": (table(",Year,Year\n,2022,2023", 0.9, 1), {"column": 2023}),
    "years in another language": (table("Leeftijd,2022,2023", 0.9, 1), {"column": 2023}),
    "units below the names": (table("Age,Population,Cases\nyears,persons,persons", 1, 0.01), {}),
    "facts above": ("Year,2022\nTable,17\n" + PLAIN, {}),
    "a summary below": (PLAIN + "Median age,41.2\nMales,3900\nTotal,8000\n", {}),
    "a total in another language": (PLAIN.replace("\n", "\nCelkem,8000\n", 1), {}),
    "a total with no label": (YEARS + ",8000\n", {}),
    "an unknown age within the total": (PLAIN + "Not stated,500\nTotal,8500\n", {}),
    "broad bands below": (BY_FIVE + "0-14,1500\n15-64,5000\n65+,1500\n", {}),
    "bands that cut across": (BY_FIVE + "Under 18 years,1800\n18 years and over,6200\n5 to 13 years,900\n", {}),
    "years among their bands": (YEARS.replace("\n5,", "\n5 to 9 years,500\n5,"), {}),
    "sexes under each band": (table("age,people", "{n}\nMales,1\nFemales,1"), {}),
    "labels last": ("people,age\n2000,0-19\n4000,20-59\n2000,60+\n", {}),
    "the oldest first": ("age,people\nOpen-ended class,2000\n20-59,4000\n0-19,2000\n", {}),
    "over the last age": (spelt("<20", "20-59", ">59"), {}),
    "over the next age": (spelt("Under 20s", "20 to under 60", "Over 60"), {}),
    "spaces for dashes": (spelt("0 19", "20 59", "60+"), {}),
    "symbols": (spelt("≤19", "20\u201359 yrs", ">=60"), {}),
    "codes of a standard": (spelt("Y0T19", "Y20T59", "Y_GE60"), {}),
    "footnotes": (spelt("19 or younger*", "20-59 years old", "60 years of age & over (a)"), {}),
    "another script": (spelt("0~19歳", "20~59歳", "60歳以上") + "総数,8000\n", {"ages": [0, 20, 60], "omit": ["総数"]}),
    "names for ages": ("land,wer,n\nA,alt,2000\nA,mittel,4000\nA,jung,2000\n", {"ages": [60, 20, 0]}),
    "codes from 1": (even(range(1, 17), 500), {"ages": range(0, 80, 5)}),
    "a code for all": (even(range(1, 17), 500) + "0,8000\n", {"ages": range(0, 80, 5), "omit": [0]}),
    "another language across": (
        "land,jong,midden,oud\nA,2000,4000,2000\nB,1,2,3\n",
        {"where": {"land": "A"}, "ages": [0, 20, 60]},
    ),
    "a total across": ("area,code,All ages,0-19,20-59,60+,Median age\nA,17,8000,2000,4000,2000,41\n", {}),
    "merged cells": (MERGED, {"where": {"Region": "B"}}),
    "no labels": ("people\n2000\n4000\n2000\n", {"ages": [0, 20, 60]}),
    "no labels across": ("2000,4000,2000\n", {"ages": [0, 20, 60]}),
    "another figure after the edges": ("0,5,10,15,20,60,area\n500,500,500,500,4000,2000,12\n", {}),
    "a table of groups": (table("name,size,infection_cost", 1, "{k}"), {}),
    "a year under another name": (table("Alter,Jahr,Bewohner", "2022", 1), {}),
    "a dash among the very old": ("age,M,F\n0-19,999,1001\n20-59,1999,2001\n60-99,997,1000\n100+,-,3\n", {}),
    "a workbook's date": (BY_FIVE.replace("5-9", "05-Sep"), {"ages": range(0, 80, 5)}),
}


@pytest.mark.parametrize("kind", READ)
def test_what_is_read(game, kind):
    text, keys = READ[kind]
    found = game(text, **keys)
    assert [group.size for group in found.groups] == [2000, 4000, 2000]
    assert "8,000 in all" in found.notes[0]


REFUSED = {
    "two populations": (table("Age,Population 2020,Population 2023", 0.9, 1), {}, "say with column"),
    "no name is sure": (table("Age,Total,Insured", 1, 0.9), {}, "say with column"),
    "even counts beside others": (table("Age,Bewohner,Faelle", "4000", "{k}"), {}, "say with column"),
    "merged cells": (MERGED, {}, "stacks 2 tables, by 'Region'"),
    "tables side by side": ("Age,N,Age,N\n0-9,1,20-59,4\n10-19,1,60+,2\n", {}, "side by side"),
    "cases alone": (table("Age,Cases", 0.01), {}, "say with column"),
    "a total of events": (table("Age,Cases,Deaths,Total", 0.02, 0.01, 0.03), {}, "say with column"),
    "sexes against the total": (table("Age,Male,Female,Total", 0.01, 0.02, 1), {}, "say with column"),
    "sexes of two years": (table("Age,2015 Male,2015 Female,2023 Male,2023 Female", 1, 1, 1, 1), {}, "list to add up"),
    "a total among the columns": (table("Age,A,B,C", 0.25, 0.75, 1), {"column": list("ABC")}, "'C' is the total"),
    "a column twice": (PLAIN, {"column": ["people", "People"]}, "twice"),
    "the labels as counts": (PLAIN, {"column": "age"}, "holds the labels"),
    "a code for all ages": (YEARS + "99,8000\n", {}, "'99' has 8,000 people and all the others 8,000.*omit"),
    "a code for unknown ages": (YEARS + "999,37\n", {}, "'999' is no age.*omit"),
    "an unread first band": (spelt("Children", "20-59", "60+"), {}, "'Children' is no age.*ages = "),
    "an unread last band": (spelt("0-19", "20-59", "Seniors"), {}, "'Seniors' is no age.*ages = "),
    "codes from 1": (even(range(1, 17), 500), {}, "below its first band, '1'.*ages = "),
    "codes from 0": (even(range(16), 500), {}, "nobody in it is older than 15"),
    "ages and over": ("age,people\n0+,8000\n20+,6000\n60+,2000\n", {}, "'20\\+' overlaps '60\\+'.*6,000.*2,000"),
    "a stated total": (PLAIN + "Total,4000\n", {}, "8,000, but 'Total' is 4,000.*omit"),
    "too few ages": (spelt("a", "b", "c") + "d,8000\n", {"ages": [0, 20, 60]}, "its 4 bands.*omit"),
    "ages in another order": (PLAIN, {"ages": [60, 20, 0]}, "gives 60 for '0-19'"),
    "an age twice": (spelt("a", "b", "c"), {"ages": [0, 20, 20]}, "must all differ"),
    "ages as a text": (PLAIN, {"ages": "123"}, "must list"),
    "a label that is not there": (PLAIN, {"omit": ["Totl"]}, "omit has 'Totl'"),
    "an empty year": (YEARS.replace("\n0,100", "\n0,"), {}, "'0' .*an empty cell"),
    "a word for the first count": (PLAIN.replace("2000", "about 2000", 1), {}, "'0-19' .*'about 2000'"),
    "a gap for the first age": (YEARS.replace("\n0,", "\nNA,"), {}, "Left out of the population: 'NA'"),
    "a withheld count": (PLAIN.replace("4000", "<5"), {}, "'20-59' .*'<5'"),
    "a table for each sex": (f"Men\n{PLAIN}Women\n{PLAIN}", {}, "stands twice.*two plain columns"),
    "bands of each sex across": ("area,m0_19,m20_59,m60,f0_19,f20_59,f60\nA,1,2,3,4,5,6\n", {}, "two plain columns"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_is_refused(game, kind):
    text, keys, cause = REFUSED[kind]
    with pytest.raises(ParameterError, match=f"^population: .*people.csv: .*{cause}") as refusal:
        game(text, **keys)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLAIN + "All ages,9000\n", "8,000, but 'All ages' is 9,000"),
        (even([x for x in range(0, 80, 5) if x != 35], 500), "steps of 5.*35 to 39"),
        (YEARS + "90+,50\n", "80 to 89"),
        (even(FIVES[:-1], 500), "ends at 74"),
    ],
    ids=["total", "five years", "before the open band", "end"],
)
def test_what_is_warned_of(game, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        game(text)


def test_uneven_edges_are_no_gap_and_children_may_be_all_there_are(game):
    assert len(game(even([0, 1, *range(5, 80, 5)], 500)).notes) == 1
    assert len(game(even([0, 5, 10, 15, 20, 30, 40, 50, 60, 80], 500)).notes) == 1
    assert len(game(even(range(18), 100), names=["0-4", "5-17"]).notes) == 1


def test_people_younger_than_every_group_are_noted(game):
    assert "The 2,000 people under 20 are in no group" in game(PLAIN, names=BANDS[1:]).notes[1]


@pytest.mark.parametrize("label", ["age", "Total", "2020", "30.06.2023", "Males", "over", "1e9", "under-"])
def test_what_is_no_age(label):
    assert band(label) is None
