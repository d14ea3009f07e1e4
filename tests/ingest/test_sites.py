"""Gauges go through the same ingest and the same stages as a grid."""

import datetime
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers.commands import WORKSPACE, gauges, rainqr, stored, write
from helpers.rain_files import rain_cube, write_gauges, write_table

from rainqr.core.rain.site_series import Site, SiteDay
from rainqr.ingest import reading
from rainqr.ingest.sites import merging as site_settling
from rainqr.ingest.sites import placing as site_placing
from rainqr.workspace import daily
from rainqr.workspace.ledger import Entry

pytestmark = pytest.mark.usefixtures("project")


def assumed(workspace=WORKSPACE):
    return json.loads(Path(workspace, "manifests/daily.json").read_text())["facts"].get("assumed")


def test_files_repeat_merge_revise_and_add_sites(monkeypatch):
    for module in (daily, site_placing, site_settling):
        monkeypatch.setattr(module, "BAND", 2)
    write_gauges("raw/a.csv", {"b": [1, 2, None, 4], "d": [0, 0, 1], "e": [5]})
    write_gauges("raw/b.csv", {"b": [None, 2, 3]})
    assert "3 new sites" in rainqr("ingest", "raw").stdout
    assert "2 unchanged" in rainqr("ingest", "raw").stdout
    write_gauges("raw/c.csv", {"e": [6, None, None, None, 7]})
    assert "1 day revised and replaced: 2001-01-01" in rainqr("ingest", "raw").stdout
    assert "3 unchanged" in rainqr("ingest", "raw").stdout
    write_gauges("raw/d.csv", {"a": [9]}, "2000-12-31")
    rainqr("ingest", "raw")
    assert gauges() == {
        "a": [9, None, None, None, None, None],
        "b": [None, 1, 2, 3, 4, None],
        "d": [None, 0, 0, 1, None, None],
        "e": [None, 6, None, None, None, 7],
    }
    rainqr("ingest", "raw/a.csv")  # Without its replacement, it comes back.
    assert gauges()["e"][1] == 5


def test_a_new_version_of_a_file_has_the_last_word_on_its_own_span():
    rainqr("ingest", write_gauges("latest.csv", {"a": [1, 2, 3]}))
    rainqr("ingest", write_gauges("latest.csv", {"a": [None, "NA", 3, 4]}))
    assert gauges() == {"a": [1, None, 3, 4]}


def test_other_options_read_a_file_again():
    write("a.csv", "date,rain\n01/02/2001,1\n02/02/2001,2\n")
    rainqr("ingest", "a.csv", "--units", "in", "--date-order", "mdy")
    rainqr("ingest", "a.csv", "--units", "mm", "--date-order", "dmy")
    assert "1 unchanged" in rainqr("ingest", "a.csv").stdout
    assert gauges() == {"a": [1, 2]}


def test_rivals_strays_and_namesakes_are_named_and_the_rest_goes_in():
    write_gauges("raw/a.csv", {"a": [1, 2, 3]})
    write_gauges("raw/b.csv", {"a": [1, 9, None, 4]})
    write("raw/c.csv", "site,date,mm\nc,2001-01-01,1\nc,2001-01-02,1\nc,9999-01-03,1\n")
    for name, lon in (("d", 8), ("e", 9)):
        write(f"raw/{name}.csv", f"site,lon,lat,date,mm\n1,{lon},47,2001-01-01,1\n")
    for _ in range(2):
        errors = rainqr("ingest", "raw", code=3).stderr
        assert errors.count("they differ for the site a on 2001-01-02") == 2
        assert "9999-01-03: far from all the other days" in errors
        assert errors.count("its site 1 is 76 km from") == 2
        assert gauges() == {"a": [1, None, 3, 4], "c": [1, 1, None, None]}


def test_sites_and_grids_do_not_mix_and_each_records_what_was_assumed():
    table, gauge = (
        write_table("20010101.txt", {(958, 571): 1}),
        write("a.csv", "date,mm\n2001-01-01,1\n"),
    )
    assert "it holds sites" in rainqr("ingest", table, gauge, code=3).stderr
    assert assumed() == ["no units given, so inches were assumed"]
    rainqr("ingest", table, "--units", "in")
    assert assumed() == []
    rainqr("ingest", gauge, "-w", "sites")
    assert "it holds a grid" in rainqr("ingest", table, "-w", "sites", code=3).stderr
    assert assumed("sites") == ["the site was named for its file"]


def test_a_gauge_gives_the_same_fit_as_a_cell_and_our_own_files_go_in():
    cube = rain_cube(shape=(2, 2))
    cube.to_netcdf("grid.nc")
    rainqr("ingest", "grid.nc", "-w", "grid")
    places = write("places.csv", "name,lon,lat\n007,-123,46\n=b,-122.75,46.25\n")
    expected = cube.pr.values[:, [0, 1], [0, 1]]
    for suffix in ("csv", "parquet", "nc"):
        rainqr("extract", "daily", "--places", places, "-o", f"a.{suffix}", "-w", "grid")
        rainqr("ingest", f"a.{suffix}", "-w", suffix)
    for suffix in ("csv", "parquet", "nc"):
        rainqr("export", "daily", "-o", f"b.{suffix}", "-w", "nc")
        rainqr("ingest", f"b.{suffix}", "-w", f"{suffix}-again")
        xr.testing.assert_equal(stored("daily", f"{suffix}-again"), stored("daily", "nc"))
        assert stored("daily", suffix).site.values.tolist() == ["007", "=b"]
        np.testing.assert_array_equal(stored("daily", suffix).precip, expected)

    for workspace in ("grid", "csv"):
        rainqr("fit", "-w", workspace)
    of_cells, of_sites = stored("bass-ls", "grid"), stored("bass-ls", "csv")
    for name, array in of_sites.items():
        np.testing.assert_array_equal(array, of_cells[name].values[..., [0, 1], [0, 1]])

    rainqr("diagnose", "-w", "csv")
    rainqr("ingest", write_gauges("next.csv", {"007": [1]}, "2007-08-15"), "-w", "csv")
    assert "up to date" in rainqr("aggregate", "-w", "csv").stdout
    rainqr("ingest", write_gauges("fix.csv", {"007": [1]}, "2007-08-14"), "-w", "csv")
    assert "1 of 2 blocks" in rainqr("aggregate", "-w", "csv").stdout


@pytest.mark.parametrize(
    ("name", "options", "largest", "day", "total"),
    [
        # The reference's 18,318 days and 62,236.0 mm count a value of 90.7 that failed a check.
        ("USW00003870.dly", [], 236.7, "1995-08-26", (18_318 - 1, 62_236.0 - 90.7)),
        ("Seattle2014.csv", ["--units", "0.1mm"], 46.7, "2014-03-05", (365, 1232.8)),
        ("sitka_weather_2018_full.csv", ["--units", "in"], 2.62 * 25.4, "2018-08-08", None),
        ("Matapedia_meteo_data_stations.nc", [], 79.04, "1990-08-14", None),
    ],
)
def test_real_gauges(real_data, name, options, largest, day, total):
    rainqr("ingest", real_data / "data/gauges" / name, *options)
    rain = stored("daily").precip.astype(float)
    assert rain.max() == rain.sel(time=day).max() == pytest.approx(largest, abs=0.005)
    assert total is None or (rain.count(), rain.sum()) == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize("name", ["california", "ceara", "kenya", "telangana", "us_basins"])
def test_real_climates_go_in_whole(real_data, name):
    rainqr("ingest", path := real_data / f"data/climates/{name}.nc")
    given, rain = xr.load_dataset(path).precip, stored("daily").precip
    given = given.sel(station=rain.site.values) if "site" in rain.dims else given
    assert rain.count() == given.count()
    np.testing.assert_array_equal(rain, given.sel(time=rain.time))


@pytest.mark.parametrize("name", ["ceara", "us_basins"])  # With places, and without.
def test_real_sites_go_from_ingest_to_report(real_data, name):
    rainqr("ingest", real_data / f"data/climates/{name}.nc")
    rainqr("fit", "--years", "2001:2001")
    rainqr("report", "-o", "report.html")
    assert "In reading the files: the variable precip was read" in Path("report.html").read_text()


def test_a_file_a_day_gives_the_cube_of_one_file_and_can_be_revised():
    header = "station,date,prcp_mm,qflag\n"
    values = {"a": ["1.5,", "0,", "-9999,", "2,"], "b": ["3,", "7,X", ",", "950,"], "c": ["-0.0,"]}
    days = [
        "".join(f"{id},2001-01-0{i + 1},{own[i]}\n" for id, own in values.items() if i < len(own))
        for i in range(4)
    ]
    days[2] += "c,2001-01-03,4,\n"
    for i, rows in enumerate(days):
        write(f"days/{i}.csv", header + rows)
    rainqr("ingest", write("all.csv", header + "".join(days)), "-w", "one")
    assert "failed a quality check" in rainqr("ingest", "days").output
    expected = {"a": [1.5, 0, None, 2], "b": [3, None, None, 950], "c": [0, None, 4, None]}
    assert gauges() == gauges("one") == expected

    write("days/1.csv", header + "a,2001-01-02,6,\nb,2001-01-02,8,\n")
    rainqr("ingest", "days")
    rainqr("forget", "days/3.csv")
    assert gauges() == {"a": [1.5, 6, None], "b": [3, 8, None], "c": [0, None, 4]}


def test_a_day_of_many_sites_is_recorded_as_their_series_would_be():
    sites = [Site("a"), Site("é", 8.5, 47.0, "Zürich"), Site("c"), Site("d", name="no value")]
    day = SiteDay(sites, np.array(["2001-02-03"], "M8[D]"), np.float32([1.5, 0, 1.5, np.nan]))
    of_file = Entry(datetime.date.min, "a.csv", "", "sum", "stamp", "", "", 0, 0)
    expected = [reading.entry_of(day.series(at), of_file) for at in range(len(sites))]
    assert reading._entries_of_day(day, of_file) == expected
