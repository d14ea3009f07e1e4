"""`rainqr outlook`: the library's answer, night after night, from what was known that night."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import WORKSPACE, contents, rainqr, status, stored, write
from helpers.rain_files import seasonal_rain

import rainqr as library
from rainqr.analyses.outlook.variables import Onset
from rainqr.figures import style
from rainqr.workspace.daily import DailyCube

pytestmark = pytest.mark.usefixtures("project")

RAIN = seasonal_rain([[0, 10, 190], [(100, 290), (), 262]], last="2010-02-10")


def ingest(rain=RAIN, workspace=WORKSPACE, name="rain.nc"):
    rain.to_netcdf(name)
    rainqr("ingest", name, "-w", workspace)


def assert_same_values(result, expected):
    for name, values in expected.items():
        np.testing.assert_array_equal(result[name], values, name)


@pytest.mark.parametrize("start", ["08-15", "02-01", "auto"])
def test_the_stage_equals_the_library_whatever_the_blocks_and_tasks(start):
    ingest()
    rainqr("aggregate", "--year-start", start, "--block-size", 2)
    for task in ("2/2", "1/2"):
        rainqr("outlook", "--verify", "--days", 30, "--baseline", "2002:2008", "--task", task)
    asked = {"year_start": start, "baseline": "2002:2008"}
    assert_same_values(stored("outlook"), library.outlook(RAIN, days=30, verify=True, **asked))
    assert stored("outlook").attrs["baseline"] == "2002:2008"


@pytest.mark.parametrize("start", ["10-01", "auto"])
def test_later_days_change_no_bit_of_an_earlier_outlook(start):
    other = RAIN.copy()
    other.loc["2007-12-11":] = other.loc["2007-12-11":].values[::-1] * 2
    records = {"all": RAIN, "other": other, "then": RAIN.sel(time=slice("2007-12-10"))}
    for workspace, rain in records.items():
        ingest(rain, workspace, f"{workspace}.nc")
        rainqr("seasons", "-w", workspace)
        rainqr("outlook", "--on", "2007-12-10", "--year-start", start, "-w", workspace)
    assert stored("outlook", "all").onset_day.notnull().any()
    for workspace in ("other", "then"):
        xr.testing.assert_equal(stored("outlook", workspace), stored("outlook", "all"))


def test_a_new_night_reads_few_days_of_the_baseline(monkeypatch):
    config = write("job.toml", "[outlook]\n[export]\nname = 'outlook'\noutput = 'maps'\n")
    ingest(RAIN[:-1])
    rainqr("run", config)
    sums, days_read, depths = contents(f"{WORKSPACE}/running-sums.zarr"), [], DailyCube.depths
    ingest(RAIN[-1:], name="today.nc")

    def counting(cube, span, window):
        days_read.extend(cube.days[span])
        return depths(cube, span, window)

    monkeypatch.setattr(DailyCube, "depths", counting)
    assert "In the year to 2010-02-10" in rainqr("run", config).stdout
    assert len({day for day in days_read if day < np.datetime64("2010")}) <= 15 * 10
    assert contents(f"{WORKSPACE}/running-sums.zarr") == sums
    with rasterio.open("maps/outlook_year_end_tau0.5.tif") as raster:
        expected = library.outlook(RAIN).year_end.sel(tau=0.5)
        np.testing.assert_allclose(raster.read(1)[::-1], expected, rtol=1e-6)


def test_the_onset_is_awaited_then_overdue_then_dated():
    time = pd.date_range("2000-01-01", "2009-12-31")
    late = (time.year == 2009) & (time < "2009-07-11")
    wet = time.month.isin([6, 7, 8, 9]) & ~late
    rain = seasonal_rain([[0, ()]]).copy()
    rain[:, 0, 0] = 5 * wet
    ingest(rain)
    rainqr("seasons", "--baseline", "2001:2008")
    states = {
        "05-20": Onset.NOT_YET,
        "07-01": Onset.OVERDUE,
        "07-25": Onset.COME,
        "12-31": Onset.COME,
    }
    for day, expected in states.items():
        told = rainqr("outlook", "--year-start", "01-01", "--on", f"2009-{day}").stdout
        assert stored("outlook").onset[0].values.tolist() == [expected, Onset.UNKNOWN]
    assert (stored("outlook").onset_day[0, 0], stored("outlook").onset_delay[0, 0]) == (191, 40)
    assert "Its start was 40 days late" in told
    assert "not a weather forecast" in told
    assert "days old" not in told
    assert "under 30 days old everywhere" in rainqr("outlook", "--year-start", "12-10").stdout


def test_a_short_record_says_why_and_still_maps_what_it_has():
    ingest(RAIN.sel(time=slice("2007", None)))
    assert "fewer than 5 complete years" in rainqr("outlook").stdout
    assert status()["results"]["outlook"]["status_counts"] == {"short_baseline": 6}
    rainqr("smooth", "outlook")
    rainqr("export", "outlook", "-o", "maps")
    assert stored("outlook-smooth").to_date.notnull().all()
    with rasterio.open("maps/outlook_to_date.tif") as raster:
        assert np.isfinite(raster.read(1)).all()
    rainqr("plot", "outlook", "--at", "-123,46", "-o", "a.png")
    assert "the data run from" in rainqr("outlook", "--on", "2011-01-01", code=2).stderr


def test_the_chart_and_the_exports(monkeypatch):
    monkeypatch.setitem(style._STYLE, "svg.fonttype", "none")
    ingest()
    rainqr("seasons")
    rainqr("outlook", "--year-start", "auto")
    rainqr("plot", "outlook", "--at", "-123,46", "-o", "a.svg")
    cell, drawn = stored("outlook").isel(y=0, x=0), Path("a.svg").read_text()
    assert f"{cell.to_date.item():,.0f} mm so far" in drawn
    assert f"{cell.year_end[-1].item():,.0f} mm<" in drawn
    rainqr("export", "outlook", "-o", "a.nc")
    assert cf_errors("a.nc") == []


def test_the_functions_give_what_only_the_commands_did():
    rain = RAIN.copy()
    rain[:, 1, 1] = 0
    ingest(rain)
    for command in ("aggregate --year-start auto", "seasons", "outlook"):
        rainqr(*command.split())
    assert_same_values(stored("seasons"), library.find_seasons(rain, mark_never_wet=True))
    assert_same_values(stored("outlook"), library.outlook(rain, year_start="auto", onset=True))
    assert "onset" not in library.outlook(rain)
    for start in ("auto", "08-15"):
        rainqr("aggregate", "--year-start", start)
        ours = stored("weekly").precip.dropna("year", how="all")
        weekly = library.to_weekly(
            rain.chunk(), year_start=start, ended_only=True, mark_never_wet=True
        )
        np.testing.assert_array_equal(ours, weekly.dropna("year", how="all").astype(np.float32))
