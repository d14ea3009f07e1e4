"""`rainqr trend`: the library's answer for the whole map, whatever the blocks."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import rainqr, stored
from helpers.rain_files import rain_cube, seasonal_rain

import rainqr as library
from rainqr.figures import style

pytestmark = pytest.mark.usefixtures("project")


def wetter_in_the_south(first="1990-08-15"):
    cube = rain_cube(first, "2014-08-14", (4, 3))
    years = np.linspace(0, 1, cube.sizes["time"])[:, None, None]
    cube.pr[:] = cube.pr * (1 + years * np.array([1, 0.3, 0.2, 0])[:, None])
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")


def test_significance_is_the_whole_maps_whatever_the_blocks_and_tasks(monkeypatch):
    wetter_in_the_south()
    rainqr("aggregate", "--block-size", 2)
    for task in ("3/3", "1/3", "2/3"):
        told = rainqr("trend", "weekly", "--task", task).stdout
    found = stored("weekly-trend")
    expected = library.trend(stored("weekly").precip.astype(float).sum("week", skipna=False))
    xr.testing.assert_allclose(found, expected)
    assert 0 < found.significant.sum() < 12

    weights = np.cos(np.radians(found.y))
    assert (
        f"increased in {float(found.significant.weighted(weights).mean()):.0%} of the area" in told
    )
    monkeypatch.setitem(style._STYLE, "svg.fonttype", "none")
    rainqr("plot", "weekly-trend", "-o", "a.svg")
    assert "significant, with the false discovery rate controlled" in Path("a.svg").read_text()
    assert "mm per decade" in Path("a.svg").read_text()
    rainqr("report", "-o", "report.html")
    assert "total increased in" in Path("report.html").read_text()


def test_fits_and_their_levels_have_trends():
    wetter_in_the_south("2002-08-15")
    rainqr("fit")
    rainqr("trend", "--years", "2004:2014", "--level", 0.1)
    fits = stored("bass-ls").sel(year=slice(2004, None))
    expected = library.trend(fits[["mu", "onset_day", "status"]], level=0.1)
    xr.testing.assert_equal(stored("bass-ls-trend")[list(expected)], expected)

    rainqr("fit", "--method", "simultaneous", "--taus", "0.5,0.9")
    rainqr("trend", "bass-simultaneous", "--variable", "mu", "--name", "levels")
    for command in ("smooth levels", "export levels -o maps", "export bass-ls-trend -o a.nc"):
        rainqr(*command.split())
    with rasterio.open("maps/levels_slope_tau0.9.tif") as raster:
        np.testing.assert_allclose(raster.read(1)[::-1], stored("levels").slope[1], rtol=1e-6)
    assert cf_errors("a.nc") == []
    rainqr("fit", "--pool", "--name", "pooled")
    assert "a trend needs each" in rainqr("trend", "pooled", code=2).stderr


def test_an_onset_trends_across_new_year_and_a_short_record_says_so():
    rain = seasonal_rain([[0]], "1995-07-01", "2015-06-30").copy()
    days = (rain.time - np.datetime64("1995-12-12")).dt.days
    rain[:, 0, 0] = 8 * (days % 367.25 < 100)  # Two days later each year.
    rain.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("seasons")
    told = rainqr("trend", "seasons", "--variable", "onset_day").stdout
    onsets = stored("seasons").onset_day
    assert onsets.min() < 0 < onsets.max()
    assert stored("seasons-trend").slope[0].item() == pytest.approx(20, abs=0.1)
    assert "the onset came later by 20 days a decade" in told

    assert "No trend can be tested" in rainqr("trend", "seasons", "--years", "2000:2005").stdout
    assert stored("seasons-trend").total_status[0] == 4


def test_a_places_chart_judges_its_trend_at_the_level_that_was_asked_for(monkeypatch):
    wetter_in_the_south()
    monkeypatch.setitem(style._STYLE, "svg.fonttype", "none")
    for level, is_significant in ((0.05, True), (1e-15, False)):
        rainqr("trend", "weekly", "--level", level)
        rainqr("plot", "weekly-trend", "--at", "-123,46", "-o", "a.svg", "--overwrite")
        assert ("not significant" not in Path("a.svg").read_text()) == is_significant


def test_a_share_of_a_few_cells_is_not_called_a_share_of_the_area(monkeypatch):
    cube = rain_cube("1990-08-15", "2014-08-14", (1, 4))
    cube.pr[:, 0, 0] *= np.linspace(1, 3, cube.sizes["time"])
    cube.pr[800:, 0, 2:] = np.nan
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert (
        "increased in 50% of the 2 cells that could be tested" in rainqr("trend", "weekly").stdout
    )

    rainqr("trend", "weekly", "--level", 1e-12)
    monkeypatch.setitem(style._STYLE, "svg.fonttype", "none")
    rainqr("plot", "weekly-trend", "-o", "a.svg")
    assert "nowhere significant" in Path("a.svg").read_text()
