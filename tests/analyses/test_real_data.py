"""Real files, against figures that were computed independently of rainqr."""

import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.warp
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import WORKSPACE, by_cell, rainqr, status, stored
from helpers.textbook_curves import WEEK_COLUMNS

from rainqr import fit, to_weekly

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def data(real_data):
    return real_data / "data"


def assert_matches_reference(weekly, rows):
    where = {dim: xr.DataArray(rows[dim].to_numpy(), dims="row") for dim in ("year", "x", "y")}
    chosen = weekly.sel(where).transpose("row", "week")
    np.testing.assert_allclose(chosen, rows[WEEK_COLUMNS], rtol=1e-6, atol=1e-4)
    return where


def test_south_carolina_straight_from_its_archive(data, reference):
    rainqr("ingest", data / "nws/sc_rainfall_nws_2007-2017.tar.xz")
    daily = status()["daily"]
    assert (daily["days"], daily["cells"], daily["missing_days"]) == (3653, 5103, ["2014-07-05"])
    wettest = stored("daily").precip.max(["y", "x"])
    assert wettest.max() == pytest.approx(18.46 * 25.4)
    assert wettest.idxmax() == np.datetime64("2016-10-08")

    rainqr("aggregate")
    weekly = by_cell(stored("weekly")).precip.drop_vars(["x", "y"]).rename(hrapx="x", hrapy="y")
    assert_matches_reference(weekly, reference[reference.source == "south_carolina"])


def test_rainier_through_to_rasters(data, reference):
    path = data / "grids/daymet_prcp_rainier_1980-2018.nc"
    rainqr("ingest", path)
    rainqr("fit")
    assert status()["daily"]["cells"] == 929
    rows = reference[reference.source == "rainier"]
    where = assert_matches_reference(stored("weekly").precip, rows)
    assert (stored("bass-ls").sse.sel(where) <= 1.001 * rows.bass_sse.to_numpy()).all()

    rainqr("export", "-o", "maps", "--years", 2010)
    source = xr.open_dataset(path)
    expected = stored("bass-ls").total.sel(year=2010, x=source.x, y=source.y)
    with rasterio.open("maps/bass-ls_total_2010.tif") as raster:
        lon, lat = source.lon.values.ravel(), source.lat.values.ravel()
        points = np.transpose(rasterio.warp.transform("EPSG:4326", raster.crs, lon, lat))
        np.testing.assert_allclose(np.ravel(list(raster.sample(points))), np.ravel(expected), 1e-6)
    rainqr("export", "-o", "fits.nc", "--years", 2010)
    assert cf_errors("fits.nc") == []


@pytest.mark.parametrize(
    ("name", "variable", "factor"),
    [("ntoum_era5_data.nc", "precip", 1), ("canesm2_tiny_daily_pr.nc", "pr", 86400)],
)
def test_reanalysis_and_climate_model(data, name, variable, factor):
    rainqr("ingest", data / "grids" / name)
    source = xr.open_dataset(data / "grids" / name)[variable]
    expected = source.sortby(source.dims[1]) * factor
    np.testing.assert_allclose(stored("daily").precip, expected, rtol=1e-6, atol=1e-30)
    assert status()["daily"]["missing_days"] == []
    assert abs(stored("daily").x).max() < 180


def test_legacy_netcdf(data):
    rainqr("ingest", data / "nws/nws_precip_conus_20061222.nc")
    day = stored("daily").precip.sel(time="2006-12-22")
    assert (day.count(), (day == 0).sum()) == (504_516, 255_211)
    assert day.max() == pytest.approx(237.67)


@pytest.mark.parametrize(
    ("name", "day", "mm"),
    [
        ("nws_precip_1day_20190515_conus.tif", "2019-05-15", 25.4),
        ("st4_conus.2022080512.24h.grb2", "2022-08-05", 1),
    ],
)
def test_national_rasters_land_on_their_cells(data, name, day, mm):
    rainqr("ingest", data / "nws" / name)
    with rasterio.open(data / "nws" / name) as raster:
        values = raster.read(1)
    values = np.where((values < 0) | (values == 9999), np.nan, values) * mm
    cube = by_cell(stored("daily")).precip.sel(time=day)
    cube = cube.reindex(hrapx=np.arange(1, 1122), hrapy=881 - np.arange(881))
    np.testing.assert_allclose(cube, values, rtol=1e-6)


def test_the_hourly_shapefile_reads_only_under_a_daily_name(data):
    folder = data / "nws/hourly_2011091820"
    assert "hourly" in rainqr("ingest", folder, code=3).stderr
    shutil.copy(folder / "nws_precip_2011091820.dbf", "nws_precip_1day_observed_20110918.dbf")
    rainqr("ingest", "nws_precip_1day_observed_20110918.dbf", "--bbox", -180, 0, -40, 80)
    day = by_cell(stored("daily")).precip[0]
    assert day.count() == 35_851
    assert day.sel(hrapx=508, hrapy=66) == pytest.approx(0.4 * 25.4)


def test_each_bad_file_is_refused_for_its_own_cause(data):
    rainqr("ingest", data / "nws/nws_precip_1day_20190516_conus.tif")
    causes = {
        "20140705.tar.gz": "cut short",
        "2015_06_30_precipitation.csv": "is not a whole HRAP cell",
        "ST4.2005010100.01h": "one hour, not one day",
        "ST4.2010010112.24h": "not on the HRAP grid",
    }
    files = [data / "refuse" / name for name in causes]
    errors = rainqr("ingest", *files, code=3).stderr.splitlines()
    for line, (name, cause) in zip(errors, causes.items(), strict=True):
        assert name in line
        assert cause in line
    assert len(pd.read_parquet(f"{WORKSPACE}/sources.parquet")) == 1


def test_a_mixture_suits_the_two_wet_seasons_of_gabon(data):
    weekly = to_weekly(xr.open_dataset(data / "grids/ntoum_era5_data.nc").precip)
    one, two = (fit(weekly, model, pool=True).r2_weekly for model in ("bass", "mixture"))
    assert two.min() > 0.9
    assert one.max() < 0.75
