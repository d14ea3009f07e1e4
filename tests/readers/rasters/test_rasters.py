"""Rasters of many bands, with companions, and in every wrapping; grids with no stated system."""

import shutil
import struct
import zlib
from pathlib import Path

import inflate64
import ncompress
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import rasterio.warp
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import REPOSITORY, WORKSPACE, rainqr, status, stored, write
from helpers.rain_files import HRAP, metres, rain_cube

from rainqr.readers.sources import archives

pytestmark = pytest.mark.usefixtures("project")

CUBE = rain_cube("2006-08-15", "2006-08-18")
RAIN = CUBE.pr.values
MM = ["--units", "mm"]


def raster(path, values=RAIN[:1], driver="GTiff", labels=None, **profile):
    Path(path).parent.mkdir(exist_ok=True)
    place = rasterio.Affine(0.25, 0, -123.125, 0, -0.25, 47.125)
    profile = {"crs": "EPSG:4269", "transform": place, "dtype": "float32"} | profile
    with rasterio.open(path, "w", driver, 6, 5, len(values), **profile) as target:
        target.write(values[:, ::-1])
        if labels:
            target.descriptions = labels
    return path


def assert_stored_is(values):
    daily = stored("daily")
    np.testing.assert_allclose(daily.precip, values, rtol=1e-6)
    np.testing.assert_array_equal(daily.time, CUBE.time[: len(values)])
    np.testing.assert_allclose([daily.x[0], daily.y[0]], [-123, 46])


@pytest.mark.parametrize("label", ["%Y-%m-%d", "X%Y.%m.%d", "%Y%m%d_precipitation", "%m/%d/%Y"])
def test_bands_are_dated_by_their_descriptions(label):
    labels = list(CUBE.indexes["time"].strftime(label))
    rainqr("ingest", raster("rain_20200101.tif", RAIN[::-1], labels=labels[::-1]), *MM)
    assert_stored_is(RAIN)


def test_bands_with_no_dates_need_a_first_day_and_a_wrong_one_can_be_mended():
    assert "--first-day" in rainqr("ingest", raster("a_20060815.tif", RAIN), *MM, code=3).stderr
    rainqr("ingest", "a_20060815.tif", *MM, "--first-day", "2006-08-17")
    result = rainqr("ingest", "a_20060815.tif", *MM, "--first-day", "2006-08-15")
    assert "2 days taken out" in result.stdout
    np.testing.assert_array_equal(stored("daily").precip, [*RAIN, *RAIN[:2] * np.nan])
    assert status()["daily"]["missing_days"] == ["2006-08-19", "2006-08-20"]


def test_one_band_of_several_is_chosen_by_its_label_or_number():
    rainqr("ingest", raster("a_20060815.tif", RAIN[1::-1], labels=["error", "precip"]), *MM)
    assert_stored_is(RAIN[:1])
    rainqr("ingest", raster("b_20060816.tif", RAIN), *MM, "--variable", 2)
    assert_stored_is(RAIN[:2])
    wrong = "--variable", 9, "--first-day", "2006-08-15"
    assert "names no band" in rainqr("ingest", raster("c.tif", RAIN), *MM, *wrong, code=3).stderr


@pytest.mark.parametrize(
    ("name", "count", "labels", "cause"),
    [
        ("chirps-v2.0.2006.08.2.tif", 1, None, "10 days"),
        ("PRISM_ppt_stable_4kmM3_200608.tif", 1, None, "a month"),
        ("PRISM_ppt_30yr_normal_4kmD1_20200815.tif", 1, None, "not one day's rain"),
        ("prism_ppt_us_25m_20200815_avg_30y.tif", 1, None, "not one day's rain"),
        ("PRISM_tmean_stable_4kmD2_20060815.tif", 1, None, "not its rain"),
        ("rain_monthly.tif", 2, None, "a month"),
        ("rain.tif", 2, ["2006-07-01", "2006-08-01"], "monthly"),
        ("rain.tif", 2, ["2006-08-15 01:00", "2006-08-15 02:00"], "--sum-to-days"),
        ("rain_20060815_0100.tif", 1, None, "sub-daily"),
    ],
)
def test_rasters_of_other_periods_are_refused(name, count, labels, cause):
    path = raster(name, RAIN[:count], labels=labels)
    assert cause in rainqr("ingest", path, *MM, "--first-day", "2006-08-15", code=3).stderr


def test_no_data_of_zero_hides_no_dry_cell():
    rainqr("ingest", raster("20060815.tif", RAIN[:1].round(), nodata=0), *MM)
    assert_stored_is(RAIN[:1].round())
    assert (stored("daily").precip == 0).any()


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize(
    ("suffix", "driver"), [("bil", "EHdr"), ("asc", "AAIGrid"), ("dat", "ENVI")]
)
def test_prism_and_other_rasters_with_companions(suffix, driver, packing):
    values = np.where(RAIN > 5, np.nan, RAIN)[:2]
    for day, of_day in zip(("20060815", "20060816"), np.nan_to_num(values, nan=-9999), strict=True):
        stem = f"raw/PRISM_ppt_stable_4kmD2_{day}_{suffix}"
        raster(f"{stem}.{suffix}", of_day[None], driver, nodata=-9999)
        write(f"{stem}.stn.csv", "Station,Name,Longitude,Latitude\n")
        write(f"{stem}.info.txt", "PRISM_DATASET_VERSION: D2\n")
    rainqr("ingest", shutil.make_archive("a", packing, "raw") if packing else "raw")
    assert_stored_is(values)


@pytest.mark.parametrize("lacking", [".hdr", ".prj"])
def test_a_lacking_companion_is_named_and_a_changed_one_is_seen(lacking):
    path, companion = raster("raw/20060815.bil", driver="EHdr"), Path(f"raw/20060815{lacking}")
    companion.rename("aside")
    assert lacking in rainqr("ingest", "raw", *MM, code=3).stderr
    Path("aside").rename(companion)
    rainqr("ingest", path, *MM)
    assert_stored_is(RAIN[:1])
    with Path("raw/20060815.hdr").open("a") as header:
        header.write(f"NODATA {RAIN[0, 0, 0].item()!r}\n")
    assert "revised" in rainqr("ingest", path, *MM).stdout
    write(path, Path(path).read_bytes()[:-4])
    assert "cut short" in rainqr("ingest", path, *MM, code=3).stderr


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_plain_tiff_with_a_world_file():
    raster("raw/20060815.tif", crs=None, transform=None)
    write("raw/20060815.tfw", "0.25\n0\n0\n-0.25\n-123\n47\n")
    write("raw/20060815.prj", pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    rainqr("ingest", "raw", *MM)
    assert_stored_is(RAIN[:1])


def test_the_thesis_config_takes_stage_iii_in_degrees():
    inches = np.where(RAIN > 5, -1, RAIN / 25.4)
    raster("raw/nws_precip_1day_20060815.tif", inches, dtype="float64")
    config = (REPOSITORY / "configs/thesis.toml").read_text()
    ingest = config[config.index("[ingest]") : config.index("[aggregate]")]
    result = rainqr("run", write("thesis.toml", ingest.replace("../data/raw", "raw")))
    assert "inches were assumed" in result.stdout
    assert_stored_is(np.where(RAIN > 5, np.nan, RAIN)[:1])


def zip_by_hand(name, packed, content, method):
    """After PKWARE's APPNOTE, since zipfile writes no other methods than its own."""
    sizes = zlib.crc32(content), len(packed), len(content), len(name), 0
    common = struct.pack("<5H3I2H", 21, 0, method, 0, 33, *sizes)
    local = b"PK\3\4" + common + name + packed
    central = b"PK\1\2\x15\0" + common + bytes(14) + name
    end = struct.pack("<4H2IH", 0, 0, 1, 1, len(central), len(local), 0)
    return local + central + b"PK\5\6" + end


def deflate64(content):
    deflater = inflate64.Deflater()
    return zip_by_hand(b"20060815.tif", deflater.deflate(content) + deflater.flush(), content, 9)


@pytest.mark.parametrize("pack", [ncompress.compress, deflate64])
def test_unix_compress_and_deflate64(pack, monkeypatch):
    content = Path(raster("a.tif")).read_bytes()
    rainqr("ingest", write("20060815.Z", pack(content)), *MM)
    assert_stored_is(RAIN[:1])
    damaged = pack(content)[:60] + b"\xff" * 9 + pack(content)[69:]
    assert "damaged" in rainqr("ingest", write("20060816.Z", damaged), *MM, code=3).stderr
    monkeypatch.setattr(archives, "FREE_EXPANSION_BYTES", 2**16)
    assert "200 times" in rainqr("ingest", write("a.Z", pack(bytes(2**22))), code=3).stderr


def test_an_unknown_zip_method_stops_no_other_file():
    write("raw/a.zip", zip_by_hand(b"20060816.tif", b"?", b"?", 98))
    raster("raw/20060815.tif")
    assert "method 98" in rainqr("ingest", "raw", *MM, code=3).stderr
    assert_stored_is(RAIN[:1])


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(("version", "root"), [(2, "raw"), (3, "raw/rain.zarr")])
def test_zipped_zarr(version, root):
    CUBE.to_zarr("raw/rain.zarr", zarr_format=version)
    rainqr("ingest", shutil.make_archive("a", "zip", root))
    assert_stored_is(RAIN)
    write("raw/rain.zarr/lat/.zarray", '{"filters": [{"id": "pickle"}]}')
    assert "pickle" in rainqr("ingest", shutil.make_archive("b", "zip", root), code=3).stderr


def on_grid(system, x, y):
    """The cube with only two-dimensional longitudes and latitudes."""
    system = pyproj.CRS(system)
    back = pyproj.Transformer.from_crs(system, system.source_crs or system, always_xy=True)
    lon, lat = back.transform(*np.meshgrid(x, y))
    cube = CUBE.drop_vars(["lon", "lat"]).rename(lat="row", lon="column")
    return cube.assign_coords(lon=(("row", "column"), lon), lat=(("row", "column"), lat))


def assert_cells_are_in_place(cube, degrees):
    cells = pd.read_parquet(f"{WORKSPACE}/cells.parquet")
    np.testing.assert_allclose(cells.lon, cube.lon.values.ravel(), atol=degrees)
    np.testing.assert_allclose(cells.lat, cube.lat.values.ravel(), atol=degrees)
    np.testing.assert_array_equal(stored("daily").precip, RAIN)


STEPS = 1e5 * np.arange(6), 1e5 * np.arange(5)
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +R=6371229"


@pytest.mark.parametrize(
    ("system", "x", "y"),
    [
        ("EPSG:4326", CUBE.lon, CUBE.lat),
        ("+proj=stere +lat_0=90 +lat_ts=64 +lon_0=-150 +R=6370000", STEPS[0], STEPS[1] - 3e6),
        ("+proj=lcc +lat_1=30 +lat_2=60 +lat_0=40 +lon_0=-97 +R=6370000", STEPS[0] - 2e6, STEPS[1]),
        ("EPSG:32733", STEPS[0] + 2e5, STEPS[1] + 7e6),
        (ROTATED, 2 * np.arange(6) - 20, 2 * np.arange(5) + 5),
    ],
)
def test_the_grid_is_found_from_longitudes_and_latitudes(system, x, y):
    cube = on_grid(system, x, y)
    cube.isel(row=slice(None, None, -1)).transpose("column", ...).to_netcdf("a.nc")
    rainqr("ingest", "a.nc")
    assert_cells_are_in_place(cube, 0.02)


def test_hrap_is_recognised_and_a_warped_grid_is_refused():
    cube = on_grid(HRAP, *metres(900 + np.arange(6), 400 + np.arange(5)))
    cube.to_netcdf("a.nc")
    rainqr("ingest", "a.nc")
    assert (stored("daily").hrapx[0], stored("daily").hrapy[0]) == (900, 400)
    cube.lon[2, 3] += 0.02
    cube.to_netcdf("b.nc")
    assert "regrid" in rainqr("ingest", "b.nc", code=3).stderr


def test_axes_named_e_and_n_keep_their_national_system():
    east, north = 2_659_500 + STEPS[0] / 100, 1_159_500 + STEPS[1] / 100
    cube = on_grid("EPSG:2056", east, north).rename(column="E", row="N")
    cube.assign_coords(E=east, N=north).to_netcdf("a.nc")
    rainqr("ingest", "a.nc")
    assert_cells_are_in_place(cube, 1e-6)
    np.testing.assert_array_equal(stored("daily").x, east)


def test_a_rotated_pole_is_exported_with_its_system():
    x, y = np.arange(6) - 20.0, np.arange(5) + 5.0
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162}
    pole["grid_mapping_name"] = "rotated_latitude_longitude"
    cube = on_grid(ROTATED, x, y).rename(column="rlon", row="rlat")
    cube.assign_coords(rlon=x, rlat=y).assign(crs=((), 0, pole)).to_netcdf("a.nc")
    rainqr("ingest", "a.nc")
    rainqr("export", "daily", "-o", "maps")
    with rasterio.open("maps/daily_precip_2006-08-15.tif") as exported:
        places = (cube[name].values.ravel() for name in ("lon", "lat"))
        points = np.transpose(rasterio.warp.transform("EPSG:4326", exported.crs, *places))
        np.testing.assert_array_equal(np.ravel(list(exported.sample(points))), RAIN[0].ravel())
    rainqr("export", "daily", "-o", "b.nc")
    assert pole.items() <= xr.load_dataset("b.nc").crs.attrs.items()
    assert cf_errors("b.nc") == []
