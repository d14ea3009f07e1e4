"""Tables for people, and depths in inches."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from helpers.commands import rainqr, stored, write
from helpers.rain_files import gauge_network, rain_cube, seasonal_rain

pytestmark = pytest.mark.usefixtures("project")


def ingest(rain):
    rain.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")


def readable(*command):
    rainqr(*command, "--readable", "-o", "table.csv")
    return pd.read_csv("table.csv", dtype=str)


def test_levels_stand_side_by_side_with_words_and_dates():
    ingest(gauge_network(sites=["=1+1", "b"]))
    rainqr("extremes", "--days", "1,3", "--periods", "10,100")
    table, found = readable("export", "extremes"), stored("extremes")
    assert table.site.tolist() == ["'=1+1", "b"]
    assert table.status.tolist() == ["ok", "ok"]
    level = found.level.sel(duration=3, period=100).values
    assert table["level (mm), duration 3 days, period 100 years"].tolist() == [
        f"{mm:.0f}" for mm in level
    ]
    date = str(found.record_date[0, 1].item())
    assert table["record date, duration 1 day"][1] == f"{date[:4]}-{date[4:6]}-{date[6:]}"


def test_a_month_with_no_value_has_no_row():
    ingest(gauge_network(sites="a"))
    rainqr("spi", "--scales", "3")
    table = readable("extract", "spi", "--at", "0,0")
    assert table.time.tolist()[:2] == ["2001-03", "2001-04"]
    index = stored("spi").spi[0, 2:, 0].values
    np.testing.assert_allclose(table["spi, scale 3 months"].astype(float), index, atol=0.0051)
    assert table["spi, scale 3 months"].str.len().max() == len("-1.23")
    assert table["category, scale 3 months"][index.argmin()] == "D4 exceptional drought"


def test_days_become_dates_and_a_season_that_no_place_has_gets_no_columns():
    ingest(seasonal_rain([[200, 200]]))
    rainqr("seasons")
    table = readable("export", "seasons", "--variable", "onset_day", "--years", "2005")
    assert list(table) == ["lon", "lat", "year", "onset date, season 1"]
    days = stored("seasons").onset_day.sel(year=2005, season=1).values.ravel()
    dates = pd.Timestamp("2005") + pd.to_timedelta(days, "D")
    assert table["onset date, season 1"].tolist() == dates.strftime("%Y-%m-%d").tolist()
    assert ".csv" in rainqr("export", "seasons", "--readable", "-o", "a.nc", code=2).stderr


def test_inches_are_named_in_every_format_and_read_back_as_the_same_rain():
    ingest(rain_cube())
    rainqr("fit")
    fit = stored("bass-ls").sortby("y", ascending=False)
    for units, mm in (("mm", 1), ("in", 25.4)):
        for output in ("maps", "fit.nc"):
            rainqr("export", "bass-ls", "--units", units, "-o", output)
        with rasterio.open("maps/bass-ls_total_2006.tif") as raster:
            np.testing.assert_allclose(raster.read(1) * mm, fit.total[0], rtol=1e-6)
        written = xr.load_dataset("fit.nc").sortby("y", ascending=False)
        assert written.total.units == units
        np.testing.assert_allclose(written.sse * mm**2, fit.sse, rtol=1e-6)
        np.testing.assert_array_equal(written.xi, fit.xi)

    rainqr("extract", "daily", "--at", "-122.5,46.5", "--units", "in", "-o", "place.csv")
    assert list(pd.read_csv("place.csv")) == ["place", "time", "precip_in"]
    rainqr("ingest", "place.csv", "-w", "back")
    expected = stored("daily").precip.sel(x=-122.5, y=46.5)
    np.testing.assert_allclose(stored("daily", "back").precip[:, 0], expected, rtol=1e-5)


def test_a_blank_extract_names_the_share_and_the_option_that_accepts_it():
    ingest(rain_cube())
    half_outside = shapely.box(-123.625, 46, -122.625, 46.5).__geo_interface__
    write("basin.geojson", json.dumps(half_outside))
    command = "extract", "daily", "--places", "basin.geojson", "-o", "basin.csv"
    warning = rainqr(*command).stderr
    assert "the data cover too little of their area" in warning
    assert "(50%). The share that is covered" in warning
    assert not rainqr(*command, *warning.split("To accept it, use ")[1].split()).stderr
    assert pd.read_csv("basin.csv").precip.notna().all()


@pytest.mark.parametrize("units", ["mm", "in"])
def test_a_basins_report_gives_its_coverage_and_assumes_no_units(units):
    ingest(rain_cube())
    write("basin.geojson", json.dumps(shapely.box(-123.175, 46, -122.175, 46.5).__geo_interface__))
    for output, chosen in (("mm.csv", "mm"), ("basin.csv", units)):
        rainqr("extract", "daily", "--places", "basin.geojson", "--units", chosen, "-o", output)
    for command in ("ingest basin.csv", "indices", "report -o basin.html"):
        rainqr(*command.split(), "-w", "basin")
    np.testing.assert_allclose(
        stored("daily", "basin").precip[:, 0], pd.read_csv("mm.csv").precip, 1e-5
    )
    header = Path("basin.html").read_text().partition("</header>")[0].partition("<header>")[2]
    assert "the data cover 95% of the basin" in header
    assert "assumed" not in header


def test_an_export_of_hundreds_of_rasters_says_how_to_have_fewer():
    ingest(rain_cube())
    rainqr("aggregate")
    assert "--stack" in rainqr("export", "weekly", "-o", "all").stdout
    assert "--stack" not in rainqr("export", "weekly", "--select", "week=1", "-o", "few").stdout
    assert len(list(Path("few").glob("*precip*.tif"))) == 2
