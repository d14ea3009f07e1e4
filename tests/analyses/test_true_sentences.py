"""What the commands say and show is true of the data, wherever the year starts."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import rainqr, status, stored, write
from helpers.rain_files import seasonal_rain

import rainqr as library
from rainqr.analyses.outlook.variables import Onset
from rainqr.figures import style

pytestmark = pytest.mark.usefixtures("project")

CUT = "A year that starts on 15 August cuts the wet season in two"
REMEDY = "rainqr aggregate --year-start auto"


def wet_in(months, first="2000-01-01", last="2012-12-31"):
    """Rain that falls every day of some months, a little more or less in each year."""
    days = pd.date_range(first, last, name="date")
    return pd.Series(days.month.isin(months) * (5.0 + days.year % 3), days)


def ingest_sites(name="gauges.csv", **sites):
    pd.DataFrame(sites).to_csv(name)
    rainqr("ingest", name, "--units", "mm")


def ingest_grid(peaks, last="2012-02-10"):
    seasonal_rain(peaks, last=last).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")


def report():
    rainqr("report", "-o", "report.html")
    return [
        html.unescape(p) for p in re.findall("<p[^>]*>(.*?)</p>", Path("report.html").read_text())
    ]


@pytest.fixture
def drawn(monkeypatch):
    """Plot, and give the picture's text."""
    monkeypatch.setitem(style._STYLE, "svg.fonttype", "none")

    def text_of(*arguments):
        rainqr("plot", *arguments, "-o", "a.svg")
        return html.unescape(Path("a.svg").read_text())

    return text_of


@pytest.mark.parametrize(
    ("day", "states", "words"),
    [
        ("04-01", [Onset.NOT_YET, Onset.COME], "is still to come"),
        ("09-01", [Onset.COME, Onset.NOT_YET], "has begun at 1 of the 2 sites (monsoon)"),
        ("11-20", [Onset.COME, Onset.COME], "(monsoon), and is usually over by now"),
    ],
)
def test_the_onsets_state_is_the_same_wherever_the_year_starts(day, states, words):
    ingest_sites(monsoon=wet_in([6, 7, 8, 9]), two=wet_in([3, 4, 10, 11]))
    rainqr("seasons")
    for start in ("08-15", "01-01", "05-01", "auto"):
        told = rainqr("outlook", "--on", f"2012-{day}", "--year-start", start).stdout
        assert stored("outlook").onset.values.tolist() == states
        assert stored("outlook").onset_delay.fillna(0).values.tolist() == [0, 0]
        assert words in told


def test_a_start_within_the_wet_season_is_named_with_its_remedy(drawn):
    ingest_sites(monsoon=wet_in([6, 7, 8, 9]))
    for command in ("outlook", "trend weekly", "fit", "trend bass-ls"):
        told = rainqr(*command.split()).stdout
        assert "Years start on 15 August." in told
        assert CUT in told
        assert REMEDY in told
    assert "which began on 2012-08-15" in rainqr("outlook").stdout
    assert "Years start on 15 August." in report()
    assert CUT in " ".join(report())
    assert "Years start on 15 August" in drawn("weekly-trend")
    assert "from 15 August 2012" in drawn("outlook", "--site", "monsoon")

    for start in ("02-01", "auto"):
        rainqr("aggregate", "--year-start", start)
        for command in ("outlook", "trend weekly", "fit", "trend bass-ls"):
            assert "cuts the wet season" not in rainqr(*command.split()).stdout
        assert "cuts the wet season" not in " ".join(report())


def test_a_gauge_that_has_stopped_gets_no_verdict():
    rain = wet_in([6, 7, 8, 9], last="2012-03-01")
    ingest_sites(live=rain, dead=rain[:"2008"], lately=rain[:"2012-02-15"])
    rainqr("seasons")
    told = rainqr("outlook").stdout
    assert stored("outlook").onset.sel(site=["live", "dead", "lately"]).values.tolist() == [1, 0, 0]
    assert "Only 1 of the 3 sites has the data for this period (live)." in told
    assert "still to come at 1 of the 3 sites (live)" in told
    assert "cannot be judged at 2 of the 3 sites (dead and lately)" in told


def test_an_outlook_never_rests_on_stale_seasons():
    ingest_sites(a=wet_in([12, 1, 2]))
    rainqr("seasons", "--baseline", "2001:2010")
    ingest_sites(a=wet_in([4, 5, 6]))
    assert "seasons was stale" in rainqr("outlook").stderr
    assert stored("outlook").onset == Onset.NOT_YET
    assert stored("seasons").usual_onset_day[0] == 90
    assert stored("seasons").baseline == "2001-01-01 to 2010-12-31"
    rainqr("seasons")
    assert status()["results"]["outlook"]["why_stale"] == "seasons has changed since it was made"


def test_a_trend_names_the_few_gauges_that_changed_and_their_own_years():
    rain = wet_in([1, 2], "1950-01-01", "2000-12-31")
    rising = (rain > 0) * (rain.index.year - 1949.0)
    ingest_sites(old=rising[:"1970"], steady=rain["1960":"1990"], new=rain["1996":])
    rainqr("aggregate", "--year-start", "01-01")
    told = rainqr("trend", "weekly").stdout
    assert "From 1950 to 1970, the year's total increased at old, by 59" in told
    assert "2 of the 3 sites could be tested" in told
    found = stored("weekly-trend").sel(site="steady")
    assert (found.first_year_used, found.last_year_used) == (1960, 1990)


def test_fit_and_seasons_agree_on_where_there_is_no_season(real_data):
    rainqr("ingest", real_data / "data/climates/us_basins.nc")
    before_seasons = re.search("no wet season (.*? sites)", rainqr("fit", "--years", 2000).stdout)
    told = rainqr("seasons").stdout
    assert f"No wet season {before_seasons[1]}" in told
    assert "usual dates" not in told


@pytest.mark.parametrize(
    ("peaks", "on", "in_step"),
    [
        ([30, 30, 30, 200, 200], "2012-02-10", [0, 1, 2]),
        ([10, 20, 30, 60, 70], "2011-08-20", [0, 1, 2]),  # Two have not yet begun a new year.
        ([(), (), 200, 205, 210], "2012-02-10", [2, 3, 4]),  # The commonest start is the default.
    ],
)
def test_a_polygons_outlook_is_of_the_cells_whose_years_began_together(peaks, on, in_step):
    ingest_grid([peaks])
    box = [[-123.125, 45.9], [-121.875, 45.9], [-121.875, 46.1], [-123.125, 46.1], [-123.125, 45.9]]
    write("basin.geojson", json.dumps({"type": "Polygon", "coordinates": [box]}))
    extract = (
        "extract",
        "outlook",
        "--places",
        "basin.geojson",
        "--min-covered",
        0.5,
        "-o",
        "a.csv",
    )
    rainqr("outlook", "--year-start", "auto", "--on", on)
    rainqr(*extract)
    basin, cells = pd.read_csv("a.csv").iloc[0], stored("outlook").isel(y=0)
    assert basin.to_date == pytest.approx(cells.to_date.values[in_step].mean(), rel=1e-4)
    assert basin.year_in_progress == cells.year_in_progress[in_step[0]]

    rainqr("smooth", "outlook")
    for cell in in_step:
        beside = [other for other in in_step if abs(other - cell) <= 1]
        smoothed = stored("outlook-smooth").to_date.values[0, cell]
        assert smoothed == pytest.approx(cells.to_date.values[beside].mean())

    rainqr("outlook", "--year-start", "auto", "--on", on, "--days", 30)
    rainqr(*extract)
    expected = stored("outlook").to_date.values.mean()
    assert pd.read_csv("a.csv").to_date[0] == pytest.approx(expected, rel=1e-4)


def test_season_count_is_the_number_of_seasons_and_is_never_averaged():
    rain = seasonal_rain([[30, 30, (100, 290), (), 30]])
    rain[700:, 0, 4] = np.nan
    rain.to_netcdf("rain.nc")
    for command in ("ingest rain.nc", "seasons", "smooth seasons", "export seasons -o a.nc"):
        rainqr(*command.split())
    for name in ("seasons", "seasons-smooth"):
        np.testing.assert_array_equal(stored(name).season_count[0], [1, 1, 2, 0, np.nan])
    assert "number" not in stored("seasons").regime.long_name
    assert cf_errors("a.nc") == []
    box = [[-123.125, 45.9], [-122.375, 45.9], [-122.375, 46.1], [-123.125, 46.1], [-123.125, 45.9]]
    write("basin.geojson", json.dumps({"type": "Polygon", "coordinates": [box]}))
    rainqr("extract", "seasons", "--places", "basin.geojson", "-o", "a.csv")
    assert set(pd.read_csv("a.csv").season_count) == {1}


def test_the_report_names_each_of_several_outlooks_and_trends():
    ingest_grid([[30, 30]])
    for command in (
        "outlook",
        "outlook --days 30 --name last-month",
        "seasons",
        "smooth seasons",
        "trend seasons",
        "trend seasons-smooth",
    ):
        rainqr(*command.split())
    paragraphs = dict(p.split(": ", 1) for p in report() if ": " in p)
    assert sum(text.startswith("In the year to") for text in report()) == 1
    assert paragraphs["last-month"].startswith("In the 30 days to")
    trends = [text for text in report() if "significant trend" in text]
    assert ["of seasons-smooth" in text for text in trends] == [False, True]
    assert trends[1].startswith("seasons-smooth-trend: ")


def test_a_trend_of_months_is_told_and_drawn_month_by_month(drawn):
    rain = seasonal_rain([[30, 30, 200, 200]] * 2, last="2012-12-31")
    rain += (rain.time.dt.month == 3) * 3.0 * (rain.time.dt.year - 2000)
    rain.assign_attrs(units="mm").to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("cluster", "--groups", 2)
    told = rainqr("trend", "monthly").stdout
    assert "the rain in March increased in 100% of the area" in told
    assert "Years start on 1 January" in told
    assert all(month in drawn("monthly-trend") for month in ("January", "March", "December"))


def test_a_network_across_the_date_line_does_not_span_the_globe():
    rows = "".join(
        f"{site},{lon},-17,2001-01-0{day},5\n"
        for site, lon in (("west", 178.5), ("east", -179.5))
        for day in (1, 2)
    )
    rainqr("ingest", write("fiji.csv", f"site,lon,lat,date,rain_mm\n{rows}"))
    rainqr("seasons")
    assert "178.5°E to 179.5°W" in report()[0]
    refusal = rainqr("extract", "daily", "--at", "0,0", "-o", "a.csv", code=2).stderr
    assert "longitudes 178.50 to -179.50 across the date line" in refusal


@pytest.mark.parametrize("attrs", [{"units": "mm"}, {}])
def test_a_depth_whose_name_ends_in_day_is_smoothed_as_a_depth(attrs):
    maps = xr.Dataset({"wettest_day": (("y", "x"), [[400.0, 400, 100]], attrs)})
    np.testing.assert_allclose(library.smooth(maps).wettest_day, [[400, 300, 250]])


def test_run_smooths_before_the_trend_that_reads_it_and_admits_what_is_stale():
    seasonal_rain([[30, 30]]).to_netcdf("rain.nc")
    config = write(
        "job.toml",
        "[ingest]\npaths = ['rain.nc']\n[seasons]\n[trend]\nsource = 'seasons-smooth'\n"
        "[[smooth]]\nname = 'seasons-smooth-trend'\n[[smooth]]\nname = 'seasons'\n",
    )
    for seed in (0, 1):
        seasonal_rain([[30, 30]], seed=seed).to_netcdf("rain.nc")
        rainqr("run", config)
        assert {result["state"] for result in status()["results"].values()} == {"current"}
    assert "every result is up to date" in rainqr("run", config).stdout

    rainqr("aggregate")
    seasonal_rain([[30, 30]], seed=2).to_netcdf("rain.nc")
    rainqr("run", config)
    assert "does not renew what is stale: weekly" in rainqr("run", config).stdout
