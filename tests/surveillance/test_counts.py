"""Every layout gives the counts that were put in it, or a message that names the cause. All numbers are made up."""

import math
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vaxgames.errors import InputError
from vaxgames.surveillance import Counts, read_counts

CASES = (12, 85, 430, 999, 2345, 10500, 31200, 24001, 9100, 1000, 320, 77, 9, 0)
# 2009-W46 to 2010-W06, with a week 53 in between.
MONDAYS = [date(2009, 11, 9) + timedelta(weeks=n) for n in range(len(CASES))]


def lines(template, cases=CASES, mondays=MONDAYS):
    rows = []
    for n, (monday, count) in enumerate(zip(mondays, cases, strict=False)):
        year, week, _ = monday.isocalendar()
        days = {
            name: monday + timedelta(shift)
            for name, shift in (("mon", 0), ("wed", 2), ("sat", 5), ("sun", 6), ("eve", -1))
        }
        serial = (monday - date(1899, 12, 30)).days
        spaced, dotted = (f"{count:,}".replace(",", mark) for mark in "\u202f.")
        extra = {"rate": count / 7, "more": count + 13, "serial": serial, "spaced": spaced, "dotted": dotted}
        rows.append(template.format(y=year, w=week, c=count, n=n + 1, **days, **extra))
    return "\n".join(rows) + "\n"


def daily(template, skip=()):
    """Each week's count, split unevenly over its days."""
    rows = []
    for monday, count in zip(MONDAYS, CASES, strict=True):
        for shift, part in enumerate([count // 8] * 6 + [count - 6 * (count // 8)]):
            if (day := monday + timedelta(shift)) not in skip:
                rows.append(
                    template.format(d=day, c=part, half=part // 2, rest=part - part // 2, w=day.isocalendar()[1])
                )
    return "\n".join(rows) + "\n"


def across(template):
    return lines(template).replace("\n", ",").rstrip(",")


PLAIN = "week,cases\n" + lines("{y}-W{w:02},{c}")
REGIONS = "week,region,cases\n" + lines("{y}{w:02},Île,{c}\n{y}{w:02},South,{more}")


LAYOUTS = {
    "plain": (PLAIN, {}),
    "no header": (lines("{y}{w:02},{c}"), {}),
    "a title and no header": ("Influenza\n\n" + lines("{y}{w:02},{c}"), {}),
    "header in a comment": ("# made up\n# week,cases\n" + lines("{y}{w:02},{c}"), {"column": "cases"}),
    "comment with an open quote": ('# {"a":1,"b\n' + PLAIN + "# 12, 13\n", {}),
    "details above": (
        "Weekly counts, France\nExported,2024-01-31\nYear,2009\nRows,14\n,\n" + PLAIN,
        {"column": "cases"},
    ),
    "newest first": ("WEEK;CASES\n" + lines("{y}{w:02};{c}", CASES[::-1], MONDAYS[::-1]), {"column": "Cases"}),
    "footnotes and a total": (PLAIN + "Total,80078\n\n* provisional, may change\nSource: made up, 2010\n", {}),
    "total of the week numbers": ("area,year,week,cases\n" + lines("A,{y},{w},{c}") + "Total,,417,80078\n", {}),
    "long comment and empty column": ("# a, b, c, d\n" + PLAIN.replace("\n", ",\n"), {"column": "cases"}),
    "whole lines in quotes": ('"week,cases"\n' + lines('"{y}{w:02},{c}"'), {"column": "cases"}),
    "midnight UTC in New York": ("date,cases\n" + lines("{eve}T19:00:00-05:00,{c}"), {}),
    "provisional flags": (PLAIN.replace("2345", "2345 (p)").replace("cases", "Cases [note 1]"), {"column": "cases"}),
    "weeks without their zero": ("week,cases\n" + lines("{y}{w},{c}"), {}),
    "weeks with a remark": ("week,cases\n" + lines("{y}-W{w} ({mon:%d %b}),{c}"), {}),
    "row numbers without a name": ("week cases\n" + lines('"{n}" {y}{w:02} {c}'), {"column": "cases"}),
    "tags under the header": ("date,cases\n#date,#affected\n" + lines("{mon},{c}"), {"column": "cases"}),
    "numbers in the header": ("Week (ISO 8601),cases,65\n" + lines("{y}-W{w},{c},3"), {"column": "cases"}),
    "total on top": (PLAIN.replace("\n", "\nTotal,80078\n", 1), {"column": "cases"}),
    "footnote marks": (PLAIN.replace("2345", "2345¹").replace("W04", "W04*"), {}),
    "repeated header": (PLAIN.replace("2010-W01", "week,cases\n2010-W01"), {}),
    "units row": ("week,cases,rate\n,persons,per 100k\n" + lines("{y}-{w},{c},{rate:.1f}"), {"column": "cases"}),
    "groups above": (",Flu,\nweek,cases,rate\n" + lines("{y}-{w},{c},{rate:.1f}"), {"column": "cases"}),
    "two-row header": (
        "Week,North,,South,\n,cases,rate,cases,rate\n" + lines("{y}-{w},{more},1.5,{c},2.5"),
        {"column": "South cases"},
    ),
    "spaces": ("year week cases\n" + lines("{y}  {w}   {c}"), {}),
    "bars": ("| week | cases |\n|---|---|\n" + lines("| {y}-W{w} | {c} |"), {"column": "cases"}),
    "row numbers": (",year,week,cases\n" + lines("{n},{y},{w},{c}"), {}),
    "German": ("Jahr;KW;Fälle\n" + lines("{y};KW {w};{dotted}"), {"column": "falle"}),
    "week before year": ("Woche;Fälle;Inzidenz\n" + lines("{w}/{y};{dotted};0,5"), {}),
    "French": ("semaine;cas\n" + lines("{y}-S{w:02};{spaced}"), {}),
    "short year": ("YEAR_WEEK,N\n" + lines("{y}W{w:02},{c}").replace("2009W", "09W").replace("2010W", "10W"), {}),
    "unknown language": ("godina,tjedan,broj\n" + lines("{y},{w},{c}"), {}),
    "thousands in quotes": ("Year,Week,Cases\n" + lines('"{y:,}",{w}.0,"{c:,}"'), {}),
    "merged years": ("year,week,cases\n" + lines("{y},{w},{c}").replace("2009,4", ",4").replace(",46", "2009,46"), {}),
    "season": ("season,week,cases\n" + lines("2009/10,{w},{c}"), {}),
    "season that looks like a week": ("YEAR,YR,WEEK,N\n" + lines("2009-10,{y},{w},{c}"), {}),
    "season and year-week": (
        "flu_season,year_week,number_cases,population,incidence\n"
        + lines('"2009-2010","{y}-{w:02}",{c},{more},{rate:.2f}'),
        {},
    ),
    "bounds and rates": ("week,indicator,inc,inc_low,inc100,geo\n" + lines("{y}{w:02},3,{c},{n},{rate:.0f},FR"), {}),
    "ISO dates": ("date,cases\n" + lines("{mon}T00:00:00Z,{c}"), {}),
    "compact dates": ("date,cases\n" + lines("{mon:%Y%m%d},{c}"), {}),
    "day first": ("date,cases\n" + lines("{mon:%d.%m.%y},{c}"), {}),
    "month first": ("date,cases\n" + lines("{mon.month}/{mon.day}/{mon.year} 12:00:00 AM,{c}"), {}),
    "month names": ("date,cases\n" + lines('"{mon:%A, %B %d, %Y}",{c}'), {}),
    "short month names": ("date,cases\n" + lines("{mon:%d-%b-%y},{c}"), {}),
    "serial dates": ("when,cases\n" + lines("{serial},{c}"), {}),
    "week ending": ("Week ending,cases\n" + lines("{sun},{c}"), {}),
    "first and last day": ("a,b,cases\n" + lines("{sun},{mon},{c}"), {}),
    "a range of dates": ("period,cases\n" + lines("{mon:%d/%m/%Y} - {sun:%d/%m/%Y},{c}"), {}),
    "a range with one year": ("period,cases\n" + lines("{mon:%d %b} - {sun:%d %b %Y},{c}"), {}),
    "a range without spaces": ("period,cases\n" + lines("{mon:%d/%m/%Y}-{sun:%d/%m/%Y},{c}"), {}),
    "a range without a year": ("period,cases\n" + lines("{mon:%b %d} - {sun:%b %d},{c}"), {"year": 2009}),
    "a long name for weeks": ("Semana epidemiológica,casos\n" + lines("{w},{c}"), {"year": 2009}),
    "a name like a label's": ("week,Long Island\n" + lines("{y}{w:02},{c}"), {}),
    "a caption over the groups": ("Week,Disease\n,Flu,Mumps\n" + lines("{y}-KW{w},{c},1"), {"column": "Flu"}),
    "week number and date": ("Week number,Date,cases\n" + lines("{w},{sun:%d %b %Y},{c}"), {}),
    "sites coded like weeks": ("site,year,date,cases\n" + lines("S1,{y},{mon},{c}"), {}),
    "date of export": ("exported,week,cases\n" + lines("2024-01-31,{y}{w:02},{c}"), {}),
    "year of the date": ("year,epiweek,date,metric_value\n" + lines("{sun.year},{w},{sun},{c}.0"), {}),
    "both calendars": (
        "ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK,MMWR_WEEKSTARTDATE,MMWR_YEAR,MMWR_WEEK,INF_A,INF_ALL,ISOYW\n"
        + lines("{mon},{y},{w},{eve},{y},{n},{more},{c},{y}{w:02}"),
        {"column": "inf_all"},
    ),
    "chosen time": ("year,week,date,cases\n" + lines("{y},{n},{mon},{c}"), {"time": "date"}),
    "regions": (REGIONS, {"where": {"Region": "ile"}}),
    "codes without their zeros": ("week,id,n\n" + lines("{y}{w:02},0,{c}\n{y}{w:02},1,5"), {"where": {"id": "00"}}),
    "daily": ("Entity,Day,new_cases\n" + daily("X,{d},{c}"), {}),
    "daily with weeks": ("year,month,epiweek,date,value\n" + daily("{d.year},{d.month},{w},{d},{c}"), {}),
    "daily in three columns": ("year,month,day,cases\n" + daily("{d.year},{d.month},{d.day},{c}"), {}),
    "daily by group": ("DATE,SEX,CASES\n" + daily("{d},F,{half}\n{d},M,{rest}") + "NA,F,3\n", {"add": True}),
    "daily with one report a week": ("date,cases\n" + lines("{mon},\n{wed},\n{sat},\n{sun},{c}"), {}),
    "regions across": ("week,North,South\n" + lines("{y}{w:02},{more},{c}"), {"column": "south"}),
    "weeks across": (
        f"Title\nregion,{across('{y}-W{w:02}')},Total\nA,{across('{more}')},1\nB,{across('{c}')},2\nNote: made up\n",
        {"where": {"region": "B"}},
    ),
    "dates across": (
        f",{across('{mon:%m/%d/%y}')}\ncases,{across('{c}')}\ndeaths,{across('1')}\n",
        {"column": "cases"},
    ),
    "week numbers across": (f"season,{across('W{w}')}\n2009/10,{across('{c}')}\n", {}),
    "dates as row names": ('"cases" "deaths"\n' + lines('"{mon}" {c} {n}'), {"column": "cases"}),
    "row names of a subset": ("week cases\n" + lines('"1{n}" {y}{w:02} {c}'), {}),
    "a pivot table": (
        f"area,week\n,{across('{y}-W{w}')}\nA,{across('{c}')}\nB,{across('1')}\n",
        {"where": {"area": "A"}},
    ),
    "fields padded with zero bytes": ("week,area,cases\n" + lines("{y}{w:02},A\0\0,{c}"), {}),
    "an identifier and the population": ("id,date,population,flu\n" + lines("{more},{mon},9000,{c}"), {}),
    "weeks without a year": ("Epi week no.,cases\n" + lines("{w},{c}"), {"year": 2009}),
    "weeks without a year, newest first": ("KW,n\n" + lines("{w},{c}", CASES[::-1], MONDAYS[::-1]), {"year": 2010}),
    "weeks without a year, area by area": (
        "area,week,n\n" + lines("A,{w},{more}") + lines("B,{w},{c}"),
        {"year": 2009, "where": {"area": "B"}},
    ),
    "weeks without a year, across": (f"area,{across('W{w}')}\nA,{across('{c}')}\n", {"year": 2009}),
    "weeks that count on": ("week,n\n" + "".join(f"{46 + n},{c}\n" for n, c in enumerate(CASES)), {"year": 2009}),
    "dates without a year": ("date,cases\n" + lines("{mon:%d-%b},{c}"), {"year": 2009}),
    "digits without a year": ("Datum;Fälle\n" + lines("{mon:%d.%m.};{c}"), {"year": 2009}),
    "dates without a year, across": (f"area,{across('{mon:%b %d}')}\nA,{across('{c}')}\n", {"year": 2009}),
    "month and day without a year": ("month,day,cases\n" + daily("{d:%B},{d.day},{c}"), {"year": 2009}),
    "days beside their year": ("year,date,cases\n" + daily("{d.year},{d.month}/{d.day},{c}"), {}),
    "days beside the year of their week": ("year,week ending,cases\n" + lines("{y},{sun:%B %d},{c}"), {}),
    "seasons across": ("Week,2008-09,2009-10,2010-11\n" + lines("{w},,{c},"), {}),
    "one season of several": ("Week,2009/10,2015/16\n" + lines("{w},{c},{more}"), {"column": "2009/10"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_counts(read, layout):
    text, options = LAYOUTS[layout]
    counts = read(text, **options)
    assert (counts.start, counts.values, counts.calendar) == ("2009-W46", CASES, "iso")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1", "windows-1252"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_ways_of_saving(read, encoding, separator, ending):
    text = REGIONS.replace(",", separator).replace("\n", ending)
    assert read(text, encoding=encoding, where={"region": "Île"}).values == CASES


REFUSALS = {
    "empty": ("", {}, "the file is empty"),
    "header only": ("week,cases\n", {}, "no column of weeks"),
    "web page": ("<!DOCTYPE html><html>", {}, "web page"),
    "damaged old workbook": (b"\xd0\xcf\x11\xe0\0\0", {}, "damaged"),
    "damaged workbook": (b"PK\x03\x04\0\0", {}, "damaged"),
    "two regions": (REGIONS, {}, "--where.*region: 'South', 'Île'"),
    "unknown region": (REGIONS, {"where": {"region": "Nord"}}, "choices are 'South', 'Île'"),
    "unknown column": (PLAIN, {"column": "case"}, "no column 'case'.*'week', 'cases'"),
    "the time as values": (PLAIN, {"column": "week"}, "tells the time"),
    "two counts": ("week,cases,deaths\n" + lines("{y}{w:02},{c},{more}"), {}, "--column: 'cases', 'deaths'"),
    "a rate or a denominator": ("week,rate,tests\n" + lines("{y}{w:02},{rate:.1f},{more}"), {}, "--column"),
    "empty count beside another": ("week,cases,deaths\n" + lines("{y}{w:02},,{more}"), {}, "--column"),
    "repeated row": (PLAIN + "2009-W47,85\n", {}, "lines 3 and 16.*no column tells them apart"),
    "sum with a total": (REGIONS.replace("South", "All"), {"add": True}, "has a total, 'All'"),
    "sum with an unnamed total": (
        "week,area,cases\n" + lines("{y}{w:02},A,5\n{y}{w:02},B,8\n{y}{w:02},C,{c}\n{y}{w:02},Z,{more}"),
        {"add": True},
        "total of the others",
    ),
    "word in a count": (PLAIN.replace("430", "about 430"), {}, "'about 430' on line 4"),
    "infinite count": (PLAIN.replace("430", "1e999"), {}, "line 4"),
    "bad week": (PLAIN.replace("W48", "W84"), {}, "'2009-W84' on line 4"),
    "bad week near the top": (PLAIN.replace("2009-W47", "Nov-09"), {}, "'Nov-09' on line 3"),
    "week turned into a date": (PLAIN.replace("2010-W02", "Feb-10"), {}, "'Feb-10' on line 11"),
    "no such week 53": (PLAIN, {"calendar": "mmwr"}, "line 9: 2009 has no week 53"),
    "thousands without quotes": (PLAIN.replace("2345", "2,345"), {}, "line 6 has more or fewer cells"),
    "thousands without quotes throughout": ("week,cases\n" + lines("{y}{w:02},{c:,}"), {}, "more or fewer cells"),
    "a cell dropped": (
        "week,cases,tests\n" + lines("{y}{w:02},{c},{more}").replace(",430", ""),
        {"column": "cases"},
        "line 4 has more or fewer cells",
    ),
    "open quote": (PLAIN.replace("430", '"430'), {}, "line 4 opens a quotation"),
    "second table": (PLAIN + "week,deaths\n2010-W07,1\n", {}, "line 16 starts a second table"),
    "thousands or decimals": (
        "week;cases\n200950;1.234\n200951;2.345\n200952;1.100\n",
        {},
        "'1.234' on line 2.*--decimal",
    ),
    "day or month": (
        "date,cases\n" + "".join(f"0{n}/03/2020,{n}\n" for n in range(2, 9)),
        {},
        "day-first or month-first",
    ),
    "day and month": ("date,cases\n13/03/2020,1\n03/20/2020,2\n27/03/2020,1\n", {}, "mixes day-first and month-first"),
    "months": ("month,cases\n" + "".join(f"2020-{n:02},{n % 4}\n" for n in range(1, 13)), {}, "months.*not read"),
    "months or weeks": ("t,cases\n" + "".join(f"2020-{n:02},{n % 4}\n" for n in range(1, 13)), {}, "may hold months"),
    "monthly dates": ("date,cases\n" + "".join(f"2020-{n:02}-01,{n % 4}\n" for n in range(1, 13)), {}, "31 days apart"),
    "no year": ("week,cases\n" + lines("{w},{c}"), {}, "no year; give --year"),
    "dates with no year": ("date,cases\n" + lines("{mon:%d %b},{c}"), {}, "no year; give --year"),
    "bad year": ("week,cases\n" + lines("{w},{c}"), {"year": 9}, "--year must be"),
    "days or weeks": ("t,cases\n" + lines("{n},{c}"), {}, "numbers days, give --time 't'.*weeks.*--year"),
    "days of the month": ("day,cases\n29,1\n30,5\n31,9\n1,7\n2,2\n", {}, "days of the month"),
    "month names": ("when,cases\nJan 2020,4\nFeb 2020,9\nMar 2020,2\n", {}, "months.*not read"),
    "months across": ("year,Jan,Feb,Mar\n2019,4,9,2\n2020,3,8,1\n", {}, "months.*not read"),
    "fortnights": ("year,biweek,cases\n" + "".join(f"1950,{n},{n % 7}\n" for n in range(1, 27)), {}, "fortnights"),
    "unnamed fortnights": (
        "year,period,cases\n" + "".join(f"{1950 + n // 26},{n % 26 + 1},{n % 7}\n" for n in range(52)),
        {},
        "not read",
    ),
    "every other week": ("week,cases\n" + lines("{y}-W{w},{c}", CASES, MONDAYS[::2]), {}, "14 days apart.*fortnights"),
    "a population alone": ("week,population\n" + lines("{y}-W{w},{more}"), {}, "could be counts"),
    "a temperature alone": ("week,temperature\n" + lines("{y}-W{w},{rate:.1f}"), {}, "could be counts"),
    "two kinds of value": (PLAIN, {"cumulative": True, "prevalence": True}, "give one of them"),
    "bad meaning of a gap": (PLAIN, {"absent": "0"}, "zero or missing"),
    "season named by one year": ("season,week,cases\n" + lines("2010,{w},{c}"), {}, "season such as 2009/10"),
    "year of the season": ("year,week,cases\n" + lines("2009,{w},{c}"), {}, "one year to a whole winter"),
    "season named by one year, sorted": (
        "season,week,n\n2010,1,5\n2010,2,3\n2010,51,1\n2010,52,4\n",
        {},
        "whole winter",
    ),
    "season of unknown start": (
        "season,week,cases\n" + "".join(f"2010/11,{n},{n % 5}\n" for n in range(1, 53)),
        {},
        "in which week the seasons",
    ),
    "two kinds of date": ("onset,report,cases\n" + lines("{mon},{sat},{c}"), {}, "--time: 'onset', 'report'"),
    "weeks of a study": ("year,week,date,cases\n" + lines("{y},{n},{mon},{c}"), {}, "--time: 'week', 'date'"),
    "running total": ("week,cumulative cases\n" + lines("{y}{w:02},{n}0"), {}, "--cumulative"),
    "unnamed running total": ("date,cases\n" + daily("{d},{d:%y%j}"), {}, "running total"),
    "list of cases": ("date,sex\n" + daily("{d},F"), {}, "numbers"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals_name_the_file_and_the_cause(read, case):
    text, options, cause = REFUSALS[case]
    with pytest.raises(InputError, match=f"counts.csv: .*{cause}") as refusal:
        read(text, **options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("weeks", "cause"),
    [
        (("2011-W01", "2011-W09"), "run from 2009-W46 to 2010-W06"),
        (("2010-W05", "2009-W50"), "comes after"),
        (("last winter",), "--from must be a week"),
        (("2009-W50", "2010-W53"), "2010 has no week 53"),
    ],
)
def test_bad_spans(read, weeks, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN, *weeks)


def test_span_is_inclusive(read):
    assert read(PLAIN, "2009-W52", "201001").values == (31200, 24001, 9100)


@pytest.mark.parametrize("gap", ["-", "X", "NA", "", "n/a", "#DIV/0!", "..", "<5", "NaN", "-99", None])
def test_a_gap_is_never_a_zero(read, gap):
    counts = read(PLAIN.replace("2009-W48,430\n", "" if gap is None else f"2009-W48,{gap}\n"))
    assert counts.missing == ("2009-W48",)
    assert math.isnan(counts.values[2])
    assert counts.total == sum(CASES) - 430


@pytest.mark.parametrize("week", ["2009-W46", "2009-W48"])
@pytest.mark.parametrize("slip", ["#N/A", "#REF!", "oops"])
def test_a_row_without_its_week_is_never_dropped_in_silence(read, week, slip):
    assert "no week or date" in read(PLAIN.replace(week, slip)).notes[0]


def test_a_week_without_all_its_days_is_missing(read):
    counts = read("date,cases\n" + daily("{d},{c}", skip=[date(2009, 11, 25)]))
    assert counts.missing == ("2009-W48",)
    assert any("2009-W48" in note for note in counts.notes)


@pytest.mark.parametrize("row", ["200948,South,NA\n", ""])
def test_a_gap_in_one_group_is_a_gap_in_the_sum(read, row):
    counts = read(REGIONS.replace("200948,South,443\n", row), add=True)
    assert (counts.missing, counts.values[0]) == (("2009-W48",), 12 + 25)


def test_running_totals_become_weekly_counts(read):
    totals = [sum(CASES[: n + 1]) for n in range(len(CASES))]
    text = "week,cumulative\n" + lines("{y}{w:02},{c}", totals)
    assert read(text, "2009-W47", cumulative=True).values == CASES[1:]
    assert read(text, cumulative=True).missing == ("2009-W46",)


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        ("1,5 2,345 3", {}, (1.5, 2.345, 3)),
        ("1.234,5 2.345 3", {}, (1234.5, 2345, 3)),
        ("1'763,571 171,429 3", {}, (1763.571, 171.429, 3)),
        ("0.125 2.345 3", {}, (0.125, 2.345, 3)),
        ("1'234 1,00,000 1.5E+03", {}, (1234, 100000, 1500)),
        ("1.234 2.345 1.100", {"decimal": ","}, (1234, 2345, 1100)),
        ("1.234 2.345 1.100", {"decimal": "."}, (1.234, 2.345, 1.1)),
    ],
)
def test_numbers(read, cells, options, values):
    rows = (f"2009-W4{n};{cell}\n" for n, cell in enumerate(cells.split()))
    assert read("week;value\n" + "".join(rows), **options).values == values


def test_commas_in_counts_of_people_separate_thousands(read):
    assert read("week\tcases\n200950\t1,234\n200951\t2,345\n").values == (1234, 2345)
    with pytest.raises(InputError, match="--decimal"):
        read("week\trate\n200950\t1,234\n200951\t2,345\n")


def test_date_order_settles_doubtful_dates(read):
    text = "date,cases\n" + "".join(f"03/0{n}/2020,{n % 3}\n" for n in range(2, 9))
    counts = read(text, date_order="month-first")
    assert (counts.start, counts.values) == ("2020-W10", (8,))


@pytest.mark.parametrize(
    ("text", "options", "start"),
    [
        ("YEAR,WEEK,N\n2014,52,3\n2014,53,2\n2015,1,1\n", {}, "2014-W52"),
        ("YEAR,WEEK,N\n2015,51,3\n2015,52,2\n2016,1,1\n", {}, "2015-W51"),
        ("MMWR year,MMWR week,N\n2015,1,3\n2015,2,2\n2015,3,1\n", {}, "2015-W01"),
        ("week_end,N\n2015-01-03,3\n2015-01-10,2\n2015-01-17,1\n", {}, "2014-W53"),
        ("week_start,N\n2014-12-28,3\n2015-01-04,2\n2015-01-11,1\n", {}, "2014-W53"),
        ("date,N\n2014-12-28,3\n2015-01-04,2\n2015-01-11,1\n", {"calendar": "mmwr"}, "2014-W53"),
        ("date,week,N\n2015-01-07,1,3\n2015-01-14,2,2\n2015-01-21,3,1\n", {}, "2015-W01"),
    ],
)
def test_mmwr_weeks(read, text, options, start):
    counts = read(text, **options)
    assert (counts.calendar, counts.start, counts.values) == ("mmwr", start, (3, 2, 1))
    assert counts.first_day.weekday() == 6


def test_years_across_with_an_empty_week_53(read):
    text = "week,2009,2010,2011\n" + "".join(f"{w},{w},{100 + w if w < 53 else ''},\n" for w in range(1, 54))
    assert read(text, "2009-W52", "2010-W02").values == (52, 53, 101, 102)


def test_counts_validate_themselves():
    with pytest.raises(InputError, match="2009-W53 must be a number"):
        Counts(start="2009-W52", values=[1, "many"])
    with pytest.raises(InputError, match="no week 53"):
        Counts(start="2010-W53", values=[1])


@pytest.mark.slow
@settings(max_examples=300)
@given(st.sampled_from(list(LAYOUTS)), st.floats(0, 1), st.integers(0, 400), st.text(',;"\n#-/.W 0159x', max_size=4))
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path_factory, layout, place, cut, insert):
    text, options = LAYOUTS[layout]
    at = int(place * len(text))
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text[:at] + insert + text[at + cut :], encoding="utf-8")
    try:
        assert read_counts(path, **options).total >= 0
    except InputError as error:
        assert str(error).startswith(str(path))
