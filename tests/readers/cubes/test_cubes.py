"""CF cubes, however they are laid out."""

import re

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr
from helpers.commands import rainqr, status, stored
from helpers.rain_files import rain_cube

pytestmark = pytest.mark.usefixtures("project")

CLEAN = rain_cube("2008-02-20", "2008-03-10")


def in_units(cube, units, factor):
    return cube.assign(pr=(cube.pr.astype(float) / factor).assign_attrs(units=units))


def packed(cube):
    cube = cube.copy()
    cube.pr.encoding = {"dtype": "int32", "scale_factor": 1e-5, "add_offset": 9, "_FillValue": -1}
    return cube


def assert_stored_is(expected):
    daily = stored("daily")
    np.testing.assert_allclose(daily.precip, expected.pr, rtol=1e-6, atol=1e-5)
    np.testing.assert_array_equal(daily.time, expected.time)
    np.testing.assert_array_equal(daily.x, expected.lon)
    np.testing.assert_array_equal(daily.y, expected.lat)


LAYOUTS = {
    "turned": lambda cube: cube.transpose("lon", "time", "lat"),
    "reversed": lambda cube: cube.isel(dict.fromkeys(cube.dims, slice(None, None, -1))),
    "0-360": lambda cube: cube.assign_coords(lon=cube.lon + 360),
    "noon": lambda cube: cube.assign_coords(time=cube.time + np.timedelta64(12, "h")),
    "renamed": lambda cube: cube.rename(time="day", lat="Latitude", lon="LON", pr="q"),
    "one level": lambda cube: cube.expand_dims(height=[2.0], axis=1),
    "one release": lambda cube: cube.expand_dims(expver=["0001"], number=[0]),
    "two releases": lambda cube: xr.concat(
        [cube.where(cube.time.dt.month == month) for month in (2, 3)], "expver"
    ),
    "a forecast's start": lambda cube: cube.rename(time="valid_time").expand_dims(
        time=cube.time.values[:1]
    ),
    "among others": lambda cube: cube.assign(tas=cube.pr.assign_attrs(units="K"), snow=cube.pr),
    "packed": packed,
    "metres": lambda cube: in_units(cube, "m", 1000),
    "inches": lambda cube: in_units(cube, "Inches", 25.4),
    "mm d**-1": lambda cube: in_units(cube, "mm d**-1", 1),
    "kg m-2 s-1": lambda cube: in_units(cube, "kg m-2 s-1", 86400),
    "kg/m^2/s": lambda cube: in_units(cube, "kg/m^2/s", 86400),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_clean_cube(layout):
    LAYOUTS[layout](CLEAN).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(CLEAN)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr(version):
    CLEAN.to_zarr("raw/rain.zarr", zarr_format=version)
    rainqr("ingest", "raw")
    assert_stored_is(CLEAN)


def test_pieces_in_time_and_space_merge_over_several_runs():
    pieces = [(t, y) for t in (slice(9, None), slice(9)) for y in (slice(3, None), slice(4))]
    for i, (time, lat) in enumerate(pieces):
        CLEAN.isel(time=time, lat=lat).to_netcdf(f"{i}.nc", format="NETCDF3_64BIT")
        rainqr("ingest", f"{i}.nc")
    assert_stored_is(CLEAN)


def test_a_box_crops_and_stays():
    CLEAN.isel(time=slice(5)).to_netcdf("a.nc")
    CLEAN.to_netcdf("b.nc")
    rainqr("ingest", "a.nc", "--bbox", -122.8, 46.2, -122.2, 46.6)
    rainqr("ingest", "b.nc")
    assert_stored_is(CLEAN.sel(lon=slice(-122.8, -122.2), lat=slice(46.2, 46.6)))
    assert (
        "was started with --bbox" in rainqr("ingest", "b.nc", "--bbox", 0, 0, 1, 1, code=2).stderr
    )


@pytest.mark.parametrize(
    ("longitudes", "expected"),
    [(np.arange(0, 360, 60), np.arange(-180, 180, 60)), (np.arange(170, 200, 5),) * 2],
)
def test_longitudes_round_the_globe_and_across_the_date_line(longitudes, expected):
    cube = CLEAN.assign_coords(lon=longitudes)
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(cube.sel(lon=expected % 360).assign_coords(lon=expected))


def test_a_projected_grid_in_kilometres():
    cube = CLEAN.rename(lat="y", lon="x").assign(crs=((), 0, pyproj.CRS(32610).to_cf()))
    kilometres = {"x": 500.0 + np.arange(6), "y": 5100.0 + np.arange(5)}
    cube.assign_coords({k: (k, v, {"units": "km"}) for k, v in kilometres.items()}).to_netcdf(
        "a.nc"
    )
    rainqr("ingest", "a.nc")
    assert (stored("daily").x[0], stored("daily").y[0]) == (500_000, 5_100_000)


def test_a_day_with_no_value_in_any_cell_is_missing_until_a_file_gives_one():
    whole = rain_cube("2000-01-01", "2006-12-31")  # Long enough for several chunks of days.
    gappy = whole.where(whole.time != np.datetime64("2001-03-04"))
    parts = {"middle": slice("2001", "2005"), "later": "2006", "earlier": "2000"}
    for name, years in parts.items():
        gappy.sel(time=years).to_netcdf(f"{name}.nc")
        assert "1 day missing: 2001-03-04" in rainqr("ingest", f"{name}.nc").stdout
    assert status()["daily"]["days"] == len(whole.time) - 1

    whole.sel(time=["2001-03-04"]).to_netcdf("late.nc")
    rainqr("ingest", "late.nc")
    assert status()["daily"]["missing_days"] == []
    rainqr("forget", "late.nc")
    assert status()["daily"]["missing_days"] == ["2001-03-04"]


def test_noleap_has_no_gap_and_rounding_noise_is_dry():
    cube = CLEAN.convert_calendar("noleap").copy(deep=True)
    cube.pr[0, 0, :2] = [-1e-6, np.nan]
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(cube.clip(0))
    assert status()["daily"]["missing_days"] == []


def with_bounds(cube, days):
    bounds = np.column_stack([cube.time, cube.time + np.timedelta64(days, "D")])
    cube = cube.assign(time_bnds=(("time", "nv"), bounds))
    cube["time"] = cube.time.assign_attrs(bounds="time_bnds")
    cube.time.encoding["units"] = "days since 2000-01-01"
    return cube


REFUSED = {
    "gives no units.*--units": lambda cube: cube.drop_attrs(),
    "'K' are not understood": lambda cube: in_units(cube, "K", 1),
    "several variables.*--variable": lambda cube: cube.assign(rain=cube.pr),
    "360_day.*convert": lambda cube: cube.convert_calendar("360_day", align_on="date"),
    "sub-daily": lambda cube: cube.resample(time="6h").ffill(),
    "monthly": lambda cube: cube.resample(time="MS").sum(),
    "bounds, a step is a month": lambda cube: with_bounds(cube.isel(time=[0]), 30),
    "none has dates": lambda cube: cube.drop_vars("time"),
    "varies along member": lambda cube: cube.expand_dims(member=[1, 2]),
    "lon is not evenly spaced": lambda cube: cube.isel(lon=[0, 1, 2, 5]),
    "no grid_mapping": lambda cube: cube.rename(lat="y", lon="x"),
    "no one-dimensional x": lambda cube: cube.drop_vars("lon"),
    "negative depth": lambda cube: cube.where(cube.lat > 46, -999),
    "more than any day": lambda cube: in_units(cube, "m", 1),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_their_cause(cause):
    REFUSED[cause](CLEAN).to_netcdf("rain.nc")
    errors = rainqr("ingest", "rain.nc", code=3).stderr
    assert re.search(cause, errors), errors


def test_options_are_the_way_out():
    CLEAN.assign(rain=CLEAN.pr * 2).fillna(-999).drop_attrs().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc", "--variable", "pr", "--units", "mm", "--missing", -999)
    assert_stored_is(CLEAN)
    assert "1 unchanged" in rainqr("ingest", "rain.nc").stdout
    assert "revised" in rainqr("ingest", "rain.nc", "--variable", "rain", "--units", "mm").stdout
    assert_stored_is(CLEAN * 2)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (CLEAN.assign_coords(lon=CLEAN.lon + 0.1), "but the workspace is on"),
        (CLEAN.isel(lon=slice(None, None, 2)), "but the workspace is on"),
        (CLEAN.convert_calendar("noleap"), "its calendar is noleap"),
    ],
)
def test_another_grid_or_calendar_stays_out(other, cause):
    CLEAN.to_netcdf("a.nc")
    other.to_netcdf("b.nc")
    rainqr("ingest", "a.nc")
    assert cause in rainqr("ingest", "b.nc", code=3).stderr
    assert_stored_is(CLEAN)


def test_our_own_export_reads_back():
    CLEAN.to_netcdf("a.nc")
    rainqr("ingest", "a.nc")
    rainqr("export", "daily", "-o", "b.nc")
    rainqr("ingest", "b.nc", "-w", "again")
    xr.testing.assert_equal(stored("daily", "again"), stored("daily"))


def test_another_grid_is_refused_even_outside_the_area():
    CLEAN.to_netcdf("a.nc")
    CLEAN.assign_coords(lon=CLEAN.lon + 50.1).to_netcdf("b.nc")
    rainqr("ingest", "a.nc", "--bbox", -124, 45, -120, 48)
    errors = rainqr("ingest", "b.nc", code=3).stderr
    assert "south-west cell centred on -72.9, 46, but the workspace is on" in errors


def test_a_long_table_gives_the_same_cube_and_its_absent_rows_are_missing():
    cube = CLEAN.assign_coords(lon=-123 + np.arange(6) / 24)
    rows = cube.to_dataframe().reset_index().round({"lon": 4})
    rows[1:].sample(frac=1, random_state=0).to_csv("rain.csv", index=False)
    assert "--units" in rainqr("ingest", "rain.csv", code=3).stderr
    assert "missing, not dry" in rainqr("ingest", "rain.csv", "--units", "mm").stdout
    expected = cube.pr.values.copy()
    expected[0, 0, 0] = np.nan
    np.testing.assert_array_equal(stored("daily").precip, expected)
    np.testing.assert_allclose(stored("daily").x, cube.lon, atol=1e-4)


def test_a_large_packed_cube_chunked_along_time_is_what_netcdf4_reads(monkeypatch):
    monkeypatch.setattr("rainqr.readers.cubes.slabs.VALUES_IN_MEMORY", 2**15)
    cube = rain_cube(last="2006-08-14", shape=(30, 40)).isel(lat=slice(None, None, -1))
    cube.pr[:, 3], cube.pr[5, 5, 5] = np.nan, 2500
    packing = {"dtype": "i2", "scale_factor": 0.1, "add_offset": 100.0, "_FillValue": -9999}
    cube = cube.transpose("lon", "time", "lat")
    cube.to_netcdf("a.nc", encoding={"pr": packing | {"zlib": True, "chunksizes": (7, 365, 9)}})
    assert "2500 mm is more than any day" in rainqr("ingest", "a.nc", code=3).stderr
    rainqr("ingest", "a.nc", "--missing", "2500")
    with netCDF4.Dataset("a.nc") as file:
        expected = np.ma.masked_greater(file["pr"][:], 2000).filled(np.nan)
    expected = expected.transpose(1, 2, 0)[:, ::-1].clip(0).astype(np.float32)
    np.testing.assert_array_equal(stored("daily").precip, expected)
