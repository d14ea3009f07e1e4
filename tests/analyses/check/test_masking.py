"""`rainqr check` in a workspace: its list, its mask, and the user's own decisions."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.commands import rainqr, status, stored, write
from helpers.rain_files import gauge_network, rain_cube

import rainqr as library

pytestmark = pytest.mark.usefixtures("project")

ZEROS, ABSURD = slice("2009-02-01", "2009-11-30"), "2003-12-03"
ANALYSES = (["aggregate", "--year-start", "auto"], ["seasons"], ["outlook"], ["trend", "weekly"])
RESULTS = ("weekly", "seasons", "outlook", "weekly-trend")


def ingest(rain, name="rain.nc", workspace="rainqr-workspace"):
    rain.to_netcdf(name)
    return rainqr("ingest", name, "-w", workspace).stdout


@pytest.fixture
def dirty():
    rain = gauge_network(sites=["007", "b", "c", "d", "e"])
    rain.loc[{"site": "b", "time": ZEROS}] = 0
    rain.loc[{"site": "b", "time": ["2009-01-31", "2009-12-01"]}] = 2
    rain.loc[{"site": "007", "time": ABSURD}] = 940
    ingest(rain)
    return rain


def analysed(workspace="rainqr-workspace"):
    for command in ANALYSES:
        rainqr(*command, "-w", workspace, "-q")
    return {name: stored(name, workspace).drop_attrs() for name in RESULTS}


def listed(*options):
    table = pd.read_csv(io.StringIO(rainqr("check", "-o", "-", *options).stdout), dtype=str)
    return table[["site", "check", "first", "last"]].values.tolist()


def test_the_command_and_the_function_list_the_same_and_the_worst_first(dirty):
    said = rainqr("check", "-o", "findings.csv").stdout
    table = pd.read_csv("findings.csv", dtype={"site": str}, parse_dates=["first", "last"])
    assert table.values.tolist() == library.check(dirty).values.tolist()
    assert "found 2 suspect stretches at 2 of the 5 sites" in said
    assert said.index("Site b, 2009-02-01 to") < said.index("Site 007, 2003-12-03: The day has 940")
    flagged = stored("check").flagged_days.to_series()
    assert flagged[flagged > 0].to_dict() == {(2003, "007"): 1, (2009, "b"): 303}


def test_masked_days_are_as_if_missing_and_unmasking_restores_every_result(dirty):
    before = analysed()
    rainqr("check", "--mask")
    assert {status()["results"][name]["state"] for name in RESULTS} == {"stale"}
    masked = analysed()
    assert {result["state"] for result in status()["results"].values()} == {"current"}
    np.testing.assert_allclose(stored("daily").precip, dirty, rtol=1e-6)

    dirty.loc[{"site": "b", "time": ZEROS}] = dirty.loc[{"site": "007", "time": ABSURD}] = np.nan
    ingest(dirty, "cleaned.nc", "cleaned")
    for name, result in analysed("cleaned").items():
        xr.testing.assert_equal(masked[name], result)
    assert not masked["weekly"].equals(before["weekly"])

    assert "mask was on and is now off" in rainqr("check").stderr
    for name, result in analysed().items():
        xr.testing.assert_identical(before[name], result)


def test_only_the_years_with_a_masked_day_are_summed_again(dirty):
    rainqr("aggregate", "--year-start", "01-01")
    rainqr("check", "--mask")
    assert "(2 of 12 blocks computed)" in rainqr("aggregate").stdout
    rainqr("remove", "check")
    assert "the mask" in status()["results"]["weekly"]["why_stale"]
    assert "(2 of 12 blocks computed)" in rainqr("aggregate").stdout


def test_the_mask_stays_on_its_site_when_other_sites_come(dirty):
    rainqr("check", "--mask")
    ingest(gauge_network(sites=["0", "a"], seed=1), "more.nc")
    said = rainqr("aggregate", "--year-start", "01-01").stdout
    missing = stored("weekly").missing_days.sum("year").to_series()
    assert missing[missing > 0].to_dict() == {"007": 1, "b": 303}
    assert "The data have changed since they were checked" in said


def test_an_answer_names_the_sites_whose_suspect_days_it_rests_on(dirty):
    assert "This result uses suspect days at 2 sites (b, 007)" in rainqr("seasons").stdout
    rainqr("check")
    assert "suspect days at 1 site (007)" in rainqr("outlook", "--on", "2008-06-01").stdout
    assert "suspect days at 1 site (b)" in rainqr("fit", "--years", "2009").stdout
    assert "suspect" not in rainqr("fit", "--years", "2006:2008").stdout
    rainqr("check", "--mask")
    assert "were treated as missing at 2 sites (b, 007)" in rainqr("seasons").stdout
    rainqr("report", "-o", "report.html")
    trust = Path("report.html").read_text().partition("How far to trust it")[2]
    assert trust.index("The checks found 2 suspect stretches") < 40


def test_an_ingest_of_gauges_suggests_the_check_until_it_has_been_run():
    assert "`rainqr check`" in ingest(gauge_network(last="2001-12-31"))
    rainqr("check")
    assert "check" not in ingest(gauge_network(last="2002-12-31"))


def test_a_weekday_finding_is_never_masked():
    rain = gauge_network()
    rain.loc[{"site": "b", "time": rain.time[rain.time.dt.dayofweek == 6]}] = 0
    ingest(rain)
    assert "never masked" in rainqr("check", "--mask").stdout
    assert "flagged" not in rainqr("aggregate", "--year-start", "01-01").stdout
    assert not stored("weekly").missing_days.any()


def test_completeness_and_sites_that_have_stopped_are_told():
    rain = gauge_network(last="2004-12-31")
    rain.loc[{"site": "c", "time": "2002"}] = rain.loc[{"site": "d", "time": "2004"}] = np.nan
    ingest(rain)
    said = rainqr("check").stdout
    assert "The least complete is c, with 75%." in said
    assert "1 site stopped over 90 days before the record ends: d." in said
    assert stored("check").days_since_last_value.values.tolist() == [0, 0, 0, 366, 0]


DECIDED = [
    ["c", "user", "2005-03-01", "2005-03-20"],
    ["b", "zero_run", "2009-11-26", "2009-11-30"],
]


@pytest.mark.parametrize(
    "content",
    [
        "site,first,last,action\n007,,,keep\nb,2009-02-01,2009-11-25,keep\nc,2005-03-01,2005-03-20,mask",
        "\ufeffSite;Action;First;Last;Why\r\n7;Keep;;;real\r\nb;KEEP;01.02.2009;25.11.2009;\r\n"
        "c;mask;01.03.2005;20.03.2005;\r\nd;;01.03.2005;20.03.2005;undecided\r\n;;;;\r\n",
        "site\tfirst\tlast\taction\n7\t12/3/2003\t12/3/2003\tkeep\nb\t2/1/2009\t11/25/2009\tkeep\n"
        "c\t3/1/2005\t3/20/2005\tmask\n".encode("utf-16"),
        "lon,lat,first,last,action\n0,0,,,keep\n0.1,0,2009-02-01,2009-11-25,keep\n"
        "0.2,0,2005-03-01 00:00:00,2005-03-20,mask\n",
    ],
)
def test_the_user_overrules_from_any_spreadsheet(dirty, content):
    assert listed("--overrule", write("own.csv", content)) == DECIDED


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,1/2/2009,3/4/2009,keep", "could have the day or the month first"),
        ("b,13/2/2009,3/14/2009,keep", "some dates have the day first and some the month"),
        ("b,1/2/09,3/4/09,keep", "is not a date like"),
        ("b,2009-02-30,2009-03-01,keep", "there is no day"),
        ("b,2009-03-02,2009-03-01,keep", "comes before"),
        ("b,2009-03-02,,keep", "give both first and last"),
        ("b,,,drop", "must be keep or mask"),
        ("nowhere,,,keep", "row 1: unknown site 'nowhere'"),
    ],
)
def test_a_decision_that_is_in_doubt_is_refused(dirty, row, cause):
    write("own.csv", f"site,first,last,action\n{row}\n")
    assert cause in rainqr("check", "--overrule", "own.csv", code=1).stderr
    assert "check" not in status()["results"]


def test_a_config_masks_first_and_follows_its_file_of_decisions(dirty):
    write("own.csv", "site,first,last,action\n")
    write("run.toml", '[aggregate]\nyear_start="01-01"\n[check]\nmask=true\noverrule="own.csv"\n')
    rainqr("run", "run.toml")
    assert stored("weekly").missing_days.sum() == 304
    write("own.csv", "site,first,last,action\nb,,,keep\n")
    rainqr("run", "run.toml")
    assert stored("weekly").missing_days.sum() == 1


def test_only_one_check_masks(dirty):
    rainqr("check", "--mask")
    assert "only one check can mask" in rainqr("check", "--mask", "--name", "two", code=2).stderr


def test_a_grid_is_checked_across_its_tiles_as_the_function_checks_it(monkeypatch):
    monkeypatch.setattr("rainqr.runner.daily_input.block_size", lambda _: 2)
    cube = rain_cube("2001-01-01", "2006-12-31")
    cube = cube.assign_coords(lon=cube.lon.copy(data=0.1 * np.arange(6)))
    cube = cube.assign_coords(lat=cube.lat.copy(data=0.1 * np.arange(5)))
    [rain] = cube.data_vars.values()
    rain[400, 1, 1] = 5 * rain[:, 1, 1].groupby("time.year").max().median()
    rain[:, 3, 4] *= 0.5
    ingest(cube)
    for task in ("1/2", "2/2"):
        rainqr("check", "--mask", "-o", "findings.csv", "--task", task)
    table, expected = pd.read_csv("findings.csv"), library.check(rain)
    assert table[["lon", "lat", "check"]].values.tolist() == [[0.1, 0.1, "lone_day"]]
    assert table.detail.tolist() == expected.detail.tolist()

    maps = stored("check").sortby("y")
    totals = maps.mean_total.values
    around = np.delete(totals[1:, 2:].ravel(), 2 * 4 + 2)
    assert maps.neighbour_ratio[3, 4] == pytest.approx(totals[3, 4] / np.median(around))
    rainqr("aggregate", "--year-start", "01-01")
    assert np.argwhere(stored("weekly").sortby("y").missing_days.values).tolist() == [[1, 1, 1]]
    rainqr("plot", "check", "-o", "maps.svg")
    assert "Flagged days" in Path("maps.svg").read_text()


def test_the_pictures_show_the_findings_and_the_neighbours(dirty):
    rainqr("check")
    rainqr("plot", "check", "-o", "all.svg")
    assert "zero run (1)" in Path("all.svg").read_text()
    rainqr("plot", "check", "--site", "b", "-o", "b.svg")
    picture = Path("b.svg").read_text()
    assert "2009-02-01 to 2009-11-30" in picture
    assert picture.count("Neighbour: ") == 4
