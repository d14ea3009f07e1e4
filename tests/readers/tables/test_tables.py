"""However a table was saved or typed, it gives the clean file's day or a clear refusal."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from helpers.rain_files import HEADER, rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

from rainqr.errors import InputError
from rainqr.readers import formats
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source

DAY = datetime.date(2006, 8, 15)
CELLS = {(958, 571): 0.25, (959, 571): 1.5, (958, 573): 0.1, (960, 572): 0.03}
CLEAN = "".join(",".join(row) + "\n" for row in [HEADER, *rows_of(CELLS)])


def read(content, name="20060815.txt", **options):
    """Give {day: {(hrapx, hrapy): inches, or None for missing}}."""
    content = content.encode() if isinstance(content, str) else content
    days = {}
    for day_map in formats.read(Source(Path(name), content=content), ReadOptions(**options)):
        hrapx, hrapy = day_map.grid.hrap_cells()
        days[day_map.day] = {
            (hrapx[j], hrapy[i]): None if np.isnan(depth) else round(float(depth) / 25.4, 5)
            for (i, j), depth in np.ndenumerate(day_map.depths)
            if depth != -1
        }
    return days


@st.composite
def saved_tables(draw):
    place = st.tuples(st.integers(30, 60), st.integers(560, 590))
    amount = st.none() | st.integers(0, 1846).map(lambda hundredths: hundredths / 100)
    cells = draw(st.dictionaries(place, amount, max_size=12))
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", "|", " ", "    "]))
    spaced = not delimiter.strip(" ")
    quote = draw(st.sampled_from(["", '"']))
    mark = draw(st.sampled_from(".," if quote or "," not in delimiter else "."))
    no_value = draw(st.sampled_from(["NA", "NaN", "-2", "-1.00", "n/a"] + [""] * (not spaced)))

    table = [[*HEADER, "comt\xe9"]]
    for row, value in zip(rows_of(dict.fromkeys(cells, 0)), cells.values(), strict=True):
        row[4] = f"{float(row[4]) + draw(st.sampled_from([0, 360])):.4f}"
        row[5] = no_value if value is None else f"{value:.2f}"
        table.append([field.replace(".", mark) for field in row] + ["Do\xf1a"])
    kept = draw(st.sampled_from([range(7), range(6), (1, 2, 5), (3, 4, 5), (3, 4, 5, 6)]))
    order = draw(st.permutations(kept))
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    table[0] = [case(name) for name in table[0]]

    lines = [delimiter.join(f"{quote}{row[i]}{quote}" for i in order) for row in table]
    if draw(st.booleans()):
        blank = draw(st.sampled_from(["", "  ", delimiter * (len(order) - 1)]))
        lines.insert(draw(st.integers(1, len(lines))), blank)
    titles = draw(st.sampled_from([[], ["Daily rain, 24 hours; by HRAP cell", ""], ["# note"]]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return (ending.join(titles + lines) + ending).encode(encoding), cells


@settings(max_examples=400)
@given(saved_tables())
def test_every_way_of_saving_gives_the_same_day(saved):
    content, cells = saved
    assert read(content) == {DAY: cells}


@given(st.integers(0, len(CLEAN) - 1))
def test_a_table_cut_anywhere_never_gives_a_wrong_value(length):
    try:
        [cells] = read(CLEAN[:length]).values()
    except InputError:
        return
    # Too few rows to show the format, or a cut between rows, is beyond any reader.
    assert cells.items() <= CELLS.items() or CLEAN[:length].count("\n") <= 2


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.binary(min_size=1, max_size=4))
def test_stray_bytes_give_a_day_map_or_a_refusal_but_no_crash(at, stray):
    try:
        assert list(read(CLEAN.encode()[:at] + stray + CLEAN.encode()[at:])) == [DAY]
    except InputError as error:
        assert str(error)  # noqa: PT017


@pytest.mark.parametrize(
    "name",
    [
        "20060815",
        "rain_2006-08-15.csv",
        "2006_08_15_v2.txt",
        "2006_08_15_daily.txt",
        "2006-08-15_day.txt",
        "year_2006_08_15_day.txt",
        "rain_20060815_1200.txt",
        "20060815_24h.txt",
        "15.08.2006.txt",
        "08-15-2006.txt",
        "nws_precip_1day_observed_20060815.csv",
        "ST4.2006081512.24h.txt",
    ],
)
def test_dates_in_names(name):
    assert read(CLEAN, name) == {DAY: CELLS}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rain.txt", "no date"),
        ("20060231.txt", "does not exist"),
        ("20060815-20060821.txt", "more than one date"),
        ("01-02-2006.txt", "--date-order"),
        ("nws_precip_2006081512.txt", "Hourly"),
        ("nws_precip_last7days_observed_20060815.txt", "last7days"),
        ("nws_precip_last60days_20060815.txt", "last60days"),
        ("nws_precip_mtd_20060815.txt", "mtd"),
        ("nws_precip_wytd_20060815.txt", "wytd"),
        ("nws_precip_7day_20060815.txt", "7 days"),
        ("rain_20060815_6h.txt", "6 hours"),
        ("ytd_20060815.txt", "ytd"),
        ("nws_precip_year2date_observed_20060815.txt", "year2date"),
        ("nws_precip_allpoint.txt", "allpoint"),
    ],
)
def test_names_that_give_no_single_day(name, cause):
    with pytest.raises(InputError, match=cause):
        read(CLEAN, name)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("hrapx,hrapy,precip_mm\n958,571,25.4\n", {}),
        ("hrapx hrapy Rain (mm)\n958 571 25.4\n", {}),
        ("hrapx,hrapy,value,Units\n958,571,25.4,MM\n", {}),
        ("hrapx,hrapy,value\n958,571,2.54\n", {"units": "cm"}),
        ("Rain in mm\nhrapx,hrapy,value\n958,571,25.4\n", {"units": "mm"}),
        ("hrapx,hrapy,qpe_mm,rain\n958,571,25.4,7\n", {"variable": "qpe_mm"}),
        ("hrapx,hrapy,value\n958,571,1\n958,571,1\n", {}),
        ('"hrapx" "hrapy" "globvalue"\n"17" 958 571 1\n', {}),
        ("hrapx\thrapy\tglobvalue\n1\t958\t571\t1\n", {}),
        ('"","hrapx","hrapy","globvalue"\n"1",958,571,1\n', {}),
        ("hrapx,hrapy,value\n,,mm\n958,571,25.4\n", {}),
        ("lon lat rain\n(deg) (deg) (mm)\n-76.56 39.75 25.4\n", {}),
        ("hrapx,hrapy,value\n958,571,1\nTotal,,1\n", {}),
        ("id;hrapx;hrapy;value\n1;958;571;1\n;;;\nSum;958;571;9\nMean;;;1", {}),
        ("hrapx,hrapy,value\n958,571,1\n,,1\n", {}),
        ("kind,hrapx,hrapy,value\ntotal,958,571,1\n", {}),
        ("hrapx hrapy value\n# a note\n#NOTE on this\n#958 572 3\n####\n958 571 1\n", {}),
        ("X,Y,Z,Hrapx,Hrapy,Globvalue\n-76.5633,39.7478,0,958.0,571.0,1\n", {}),
        ("X,Y,Globvalue\n-76.56,39.75,1\n", {}),
        ('"id", "hrapx", "hrapy", "lat", "long", "value"\n0, 958, 571, 39.7478, -76.5633, 1\n', {}),
        ("hrapx,hrapy,lat,lon,value\n958,571,39.7478,76.5633,1", {}),
    ],
)
def test_one_inch_stated_in_many_ways(content, options):
    assert read(content, **options) == {DAY: {(958, 571): 1.0}}


@pytest.mark.parametrize(
    "error",
    ["#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NV", "#\xa1REF!", "#####", "Err:502", "#N/A N/A"],
)
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 2, 3, 0), (3, 1, 0, 2)])
def test_a_spreadsheets_error_is_missing_in_any_column(error, order):
    rows = [("value", "hrapx", "hrapy", "id"), (error, "9", "9", "1"), ("2", "9", "8", error)]
    content = "".join(",".join(row[i] for i in order) + "\n" for row in rows)
    assert read(content) == {DAY: {(9, 9): None, (9, 8): 2}}


def test_another_mark_for_missing_can_be_named():
    assert read("hrapx,hrapy,value\n958,571,-9999\n", missing=(-9999,)) == {DAY: {(958, 571): None}}


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("2006-08-01", "2006-08-15", {}),
        ("20060801", "20060815", {}),
        ("2006/8/1 12:00", "2006/8/15 12:00", {}),
        ("2006-08-01T12:00:00Z", "2006-08-15T12:00:00Z", {}),
        ("38930", "38944", {}),
        ("38930.5", "38944.5", {}),
        ("01.08.2006", "15.08.2006", {}),
        ("8/1/2006", "8/15/2006", {}),
        ("1-Aug-2006", "August 15 2006", {}),
        ("01/08/2006", "2006-08-15", {"date_order": "dmy"}),
    ],
)
def test_long_tables(first, second, options):
    content = f"Date;hrapx;hrapy;rain\n{second};958;571;2\n{first};958;571;1\n{second};9;9;3\n"
    assert read(content, "all.csv", **options) == {
        datetime.date(2006, 8, 1): {(958, 571): 1},
        DAY: {(958, 571): 2, (9, 9): 3},
    }


def test_dates_in_three_columns():
    assert read("year,month,day,hrapx,hrapy,rain\n2006,8,15,9,9,1\n", "all") == {DAY: {(9, 9): 1}}


def dated(*dates):
    return "date,hrapx,hrapy,value\n" + "".join(f"{date},958,571,1\n" for date in dates)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("\n\n", {}, "blank"),
        ("a,b,c\n1,2,3\n", {}, "unknown columns 'a', 'b', 'c'"),
        ("958,571,0.5\n", {}, "header line"),
        ("lon,lat,temperature\n-76.5633,39.7478,5\n", {}, "--variable"),
        ("hrapx,hrapy,rain,prcp\n958,571,1,2\n", {}, "several columns"),
        ("hrapx,hrapy,value", {}, "cut short"),
        (CLEAN[:-15], {}, "line 5 has 4 fields.*cut short"),
        (CLEAN[:-2], {}, "cut short"),
        (CLEAN.replace("0.25", "0,25"), {}, "line 2 has 7 fields"),
        (CLEAN.replace("0.25", "wet"), {}, "line 2: 'wet' in the column 'globvalue'"),
        (CLEAN.replace("0.25", "-0.25"), {}, r"row 1 \(value -0.25\) is negative"),
        (CLEAN.replace("0.25", "99.00"), {}, "more than any day can have"),
        (CLEAN.replace("0.25", "inf"), {}, "more than any day can have"),
        (CLEAN.replace("39.7478", "41.0000"), {}, "contradict"),
        ("hrapx;hrapy;value\n958;571;1,234\n9;9;0.5\n", {}, "mixes decimal"),
        ("hrapx,hrapy,value\n958,571,1\n958,571,2\n", {}, "958, hrapy 571 appears twice"),
        ("hrapx,hrapy,value\n958.5,571,1\n", {}, "not a whole HRAP cell"),
        ("hrapx,hrapy,value\n,571,1\n", {}, "a blank or an error in place of its cell"),
        ("hrapx,hrapy,value\n1e9,571,1\n", {}, "not a whole HRAP cell"),
        ("lon,lat,value\n-76.54,39.76,1\n", {}, "not the centre"),
        ("hrapx,hrapy,rain_mm\n958,571,1\n", {"units": "in"}, "but --units says"),
        ("hrapx,hrapy,rain (furlongs)\n958,571,1\n", {}, "not understood"),
        ("Rain in mm\nhrapx,hrapy,value\n958,571,1\n", {}, "Confirm the units with --units"),
        ("hrapx,hrapy,value,units\n958,571,1,mm\n9,9,1,in\n", {}, "mixes units"),
        ("hrapx,hrapy,value\n#N/A,571,1\n", {}, "an error in place of its cell"),
        ("hrapx,hrapy,value\n9,9,1\n#REF!,#REF!,#REF!\n", {}, "an error in place of its cell"),
        ("hrapx,hrapy,value\n9,9,1\n9,8,1\n,,5\n", {}, "a blank or an error"),
        ("id,hrapx,hrapy,value\n1,958,571,0,25\n2,959,571,0,5\n", {}, "decimal comma"),
        ("hrapx,hrapy,rain_mm\n-,-,in\n958,571,1\n", {}, "mixes units"),
        ("lon,lat,rain_mm\n8.1,47.3,1\n8.5,47.4,2\n8.6,46.9,3\n9,47,4\n", {}, "gauges"),
        ("value,hrapx,hrapy\n#Fehler,9,9\n", {}, "not a number"),
        ("hrapx,hrapy,rain (mm/month)\n9,9,1\n", {"units": "mm"}, "a month"),
        (dated("#VALUE!"), {}, "not a date"),
        (dated("16709"), {}, "may count days from another start"),
        (dated("38944.25", "38944.5"), {}, "sub-daily"),
        (dated("2006-01-01", "2006-01-11", "2006-01-21"), {}, "five or ten days"),
        (dated("2006-01-01", "2007-01-01", "2008-01-01"), {}, "one date a year"),
        (dated("01/02/2006"), {}, "--date-order"),
        (dated("13/02/2006", "02/13/2006"), {}, "some dates put the day first"),
        (dated("06-08-15"), {}, "not a date"),
        (dated("Aug 2006"), {}, "not a date"),
        (dated("2006-08-15 01:00", "2006-08-15 02:00"), {}, "sub-daily"),
        (dated("2006-01-01", "2006-02-01", "2006-03-01"), {}, "one date a month"),
    ],
)
def test_refusals_name_their_cause(content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)
