"""One day, written by other people's libraries in each of the NWS's formats."""

import bz2
import gzip
import io
import lzma
import shutil
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
import shapefile
import xarray as xr
from helpers.commands import by_cell, contents, rainqr, stored, write
from helpers.rain_files import HEADER, HRAP, metres, rows_of, write_extract, write_table

from rainqr.readers.sources import archives, source

pytestmark = pytest.mark.usefixtures("project")

WEST, SOUTH = 955, 569
INCHES = np.array([[0.25, 0, 1.5, 0.01], [0, np.nan, 18.46, 0.5], [0.1, 0.2, 0.3, 2.0]])
CELLS = {(WEST + j, SOUTH + i): v for (i, j), v in np.ndenumerate(np.nan_to_num(INCHES, nan=-2))}
X, Y = metres(WEST + np.arange(4), SOUTH + np.arange(3))
TABLE = "".join(" ".join(row) + "\n" for row in [HEADER, *rows_of(CELLS)]).encode()


def thesis(folder, day):
    write_table(folder / f"{day}.txt", CELLS)


def extract(folder, day):
    write_extract(folder / f"sc_{day}.txt", CELLS)


def nctoasc(folder, day):
    rows = "".join(", ".join(["0", *row[1:]]) + "\n" for row in rows_of(CELLS))
    write(folder / f"{day}.txt", '"id", "hrapx", "hrapy", "lat", "long", "value"\n' + rows)


def shape(folder, day):
    with shapefile.Writer(folder / f"nws_precip_1day_observed_{day}") as points:
        for name, decimals in zip(
            ["Id", "HRAPX", "HRAPY", "Lat", "Lon"], [1, 0, 0, 4, 4], strict=True
        ):
            points.field(name, "N", 11, decimals)
        points.field("Globvalue", "N", 16, 2)
        points.field("units", "C", 10)
        for row in rows_of(CELLS):
            points.point(float(row[4]), float(row[3]))
            points.record(*map(float, row), "Inches")


def long_parquet(folder, day):
    table = pd.DataFrame(rows_of(CELLS), columns=HEADER).astype(float)
    table.assign(date=pd.Timestamp(day)).to_parquet(folder / "long.parquet")


def legacy(folder, day, west=WEST):
    hundredths = np.nan_to_num(INCHES * 2540, nan=-1).round().astype(np.int32)
    amounts = ("hrapy", "hrapx"), hundredths, {"units": "1/100 mm", "long_name": "24-Hour Rainfall"}
    stamp = np.array(f"{day}12Z", "S11")
    xr.Dataset(
        {"amountofprecip": amounts, "hrap_xor": float(west), "hrap_yor": SOUTH, "timeofdata": stamp}
    ).to_netcdf(folder / f"nws_precip_{west}_{day}.nc", format="NETCDF3_CLASSIC")


def later_netcdf(folder, day):
    field = ("y", "x"), np.nan_to_num(INCHES, nan=-10000)[::-1], {"units": "Inches"}
    mapping = {"grid_mapping_name": "polar_stereographic", "standard_parallel": 60.0}
    mapping |= {
        "straight_vertical_longitude_from_pole": -105.0,
        "latitude_of_projection_origin": 90,
    }
    xr.Dataset(
        {"observation": field, "normal": field, "crs": ((), 0, mapping)}, {"y": Y[::-1], "x": X}
    ).to_netcdf(folder / f"nws_precip_1day_{day}_conus.nc")


def raster(path, values, count=1, nodata=None):
    # As in the NWS's files, the pixels are slightly too large and slightly out of place.
    transform = rasterio.Affine(4763, 0, X[0] - 2000, 0, -4763, Y[-1] + 2800)
    with rasterio.open(
        path, "w", "GTiff", 4, 3, count, HRAP, transform, "float32", nodata
    ) as target:
        target.write(values[::-1], 1)


def geotiff(folder, day):
    path = folder / f"nws_precip_1day_{day}_conus.tif"
    raster(path, np.nan_to_num(INCHES, nan=-10000), count=4, nodata=-3.4e38)


def grib2(folder, day, hours=24):
    end = pd.Timestamp(day) + pd.Timedelta(hours=12)
    start = end - pd.Timedelta(hours=hours)
    raster(folder / "mm.tif", np.nan_to_num(INCHES * 25.4, nan=9999), nodata=9999)
    rasterio.shutil.copy(
        folder / "mm.tif",
        folder / f"st4_conus.{day}12.24h.grb2",
        driver="GRIB",
        DISCIPLINE=0,
        DATA_ENCODING="SIMPLE_PACKING",
        DECIMAL_SCALE_FACTOR=3,
        IDS=f"CENTER=7 SUBCENTER=4 MASTER_TABLE=2 REF_TIME={start:%Y-%m-%dT%H:%M:%SZ}",
        PDS_PDTN=8,
        PDS_TEMPLATE_ASSEMBLED_VALUES=f"1 8 2 0 182 0 0 1 0 1 0 0 255 0 0 {end.year} {end.month} "
        f"{end.day} 12 0 0 1 255 1 2 1 {hours} 255 0",
    )
    (folder / "mm.tif").unlink()


def grib1(folder, day):
    """GRIB edition 1, byte by byte after WMO FM 92, since GDAL does not write it."""
    start = pd.Timestamp(day) - pd.Timedelta(hours=12)

    def section(body):
        body += b"\0" * (len(body) % 2 == 0)
        return (len(body) + 3).to_bytes(3) + body

    def angle(degrees):
        return (round(abs(degrees) * 1000) | (degrees < 0) << 23).to_bytes(3)

    _, _, _, lat, lon, _ = rows_of(CELLS)[0]
    when = [start.year - 2000, start.month, start.day, 12, 0, 1, 0, 24, 4, 0, 0, 0, 21, 4, 0, 2]
    product = section(bytes([2, 7, 182, 255, 0xC0, 61, 1, 0, 0, *when]))
    where = angle(float(lat)) + angle(float(lon)) + b"\x08" + angle(-105) + (4763).to_bytes(3) * 2
    grid = section(bytes([0, 255, 5, 0, 4, 0, 3]) + where + bytes([0, 0x40, 0, 0, 0, 0]))
    present = ~np.isnan(INCHES)
    bitmap = section(bytes([4, 0, 0]) + np.packbits(present).tobytes())
    packed = (INCHES[present] * 2540).round().astype(">u2").tobytes()
    body = product + grid + bitmap + section(bytes([8, 0, 0, 0, 0, 0, 0, 16]) + packed) + b"7777"
    write(folder / f"ST4.{day}12.24h", b"GRIB" + (len(body) + 8).to_bytes(3) + b"\1" + body)


FORMATS = [
    thesis,
    extract,
    nctoasc,
    shape,
    long_parquet,
    legacy,
    later_netcdf,
    geotiff,
    grib1,
    grib2,
]


def assert_cube_is_the_day(days=1):
    cube = by_cell(stored("daily")).precip
    assert (cube.hrapx[0], cube.hrapy[0]) == (WEST, SOUTH)
    np.testing.assert_allclose(cube, np.tile(INCHES * 25.4, (days, 1, 1)), atol=0.0051)
    assert str(cube.time.values[0]).startswith("2006-08-15")


@pytest.fixture
def raw(project):
    (project / "raw").mkdir()
    return project / "raw"


@pytest.mark.parametrize("writer", FORMATS)
def test_each_format_gives_the_same_cube(raw, writer):
    writer(raw, "20060815")
    rainqr("ingest", raw)
    assert_cube_is_the_day()


def test_a_mixed_folder_gives_one_cube(raw):
    for i, writer in enumerate(FORMATS):
        writer(raw, f"200608{15 + i}")
    for name in ("README", "a.prj", "SHA256SUMS", "x.md5", ".DS_Store", "__MACOSX/._20060815.txt"):
        write(raw / name, "not rain")
    rainqr("ingest", raw)
    assert_cube_is_the_day(len(FORMATS))


def test_one_day_in_every_format_at_once_is_no_conflict(raw):
    for writer in FORMATS:
        (raw / writer.__name__).mkdir()
        writer(raw / writer.__name__, "20060815")
    rainqr("ingest", raw)
    assert_cube_is_the_day()


@pytest.mark.parametrize("writer", FORMATS[3:])
def test_binary_formats_cut_short_are_refused(raw, writer):
    writer(raw, "20060815")
    for path in raw.iterdir():
        path.write_bytes(path.read_bytes()[:-40])
    assert "cut short" in rainqr("ingest", raw, code=3).stderr


def test_hourly_grib_and_an_empty_raster_are_refused(raw):
    grib2(raw, "20060815", hours=6)
    raster(raw / "nws_precip_1day_20060816_conus.tif", np.full((3, 4), -10000.0))
    errors = rainqr("ingest", raw, code=3).stderr
    assert "a step is 6 hours, not one day. Give --sum-to-days" in errors
    assert "every value in the workspace's area is missing" in errors


def test_puerto_rico_is_counted_unless_a_box_chooses_it(raw):
    legacy(raw, "20060815")
    legacy(raw, "20060815", west=1500)
    assert "12 values lay outside" in rainqr("ingest", raw).stdout
    assert_cube_is_the_day()
    rainqr("ingest", raw, "--bbox", -180, 10, -40, 60, "-w", "wide")
    assert by_cell(stored("daily", "wide")).precip.sel(hrapx=1500, hrapy=SOUTH) == np.float32(6.35)


def tar_of(members):
    with io.BytesIO() as buffer:
        with tarfile.open(fileobj=buffer, mode="w") as tar:
            for name, content in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                tar.addfile(entry, io.BytesIO(content))
        return buffer.getvalue()


def zip_of(members):
    with io.BytesIO() as buffer:
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return buffer.getvalue()


MEMBERS = {"d/20060815.txt": TABLE, "d/20060815.shp": b"\0", "__MACOSX/d/._20060815.txt": b"\0"}
PACKED = {
    "20060815.txt.gz": gzip.compress(TABLE),
    "20060815.txt.bz2": bz2.compress(TABLE),
    "a.zip": zip_of(MEMBERS),
    "a.tar": tar_of(MEMBERS),
    "a.tar.xz": lzma.compress(tar_of(MEMBERS)),
    "20060815.tgz": gzip.compress(tar_of({"undated.txt": TABLE})),
    "year.zip": zip_of({"day.tar.gz": gzip.compress(tar_of(MEMBERS))}),
}


@pytest.mark.parametrize(("name", "content"), [*PACKED.items(), ("20060815.gz", TABLE)], ids=len)
def test_archives_are_read_as_they_are(raw, name, content):
    rainqr("ingest", write(raw / name, content))
    assert_cube_is_the_day()


@pytest.mark.parametrize("writer", FORMATS)
def test_every_format_reads_inside_an_archive(project, raw, writer):
    writer(raw, "20060815")
    rainqr("ingest", shutil.make_archive(project / "packed", "gztar", raw))
    assert_cube_is_the_day()


@pytest.mark.parametrize("name", PACKED)
def test_an_archive_cut_short_is_refused_whole(raw, name):
    length = 1536 if name == "a.tar" else -6  # The tar stops neatly between two members.
    result = rainqr("ingest", write(raw / name, PACKED[name][:length]), code=3)
    assert "the archive is cut short" in result.stderr
    assert "no data yet" in result.stdout


def test_a_bad_member_is_named_and_its_neighbours_go_in(raw):
    bad = {"20060816.txt": b"x y\n", "20060817.txt.gz": gzip.compress(TABLE)[:-9]}
    path = write(raw / "a.zip", zip_of(MEMBERS | bad))
    for _ in range(2):
        errors = rainqr("ingest", path, code=3).stderr
        assert "a.zip::20060816.txt: the table has the unknown columns" in errors
        assert "a.zip::20060817.txt.gz: the archive is cut short" in errors
    assert_cube_is_the_day()


def test_members_are_never_written_out(project, raw):
    names = ["../../20060815.txt", f"{project}/20060816.txt"]
    rainqr("ingest", write(raw / "a.tar", tar_of(dict.fromkeys(names, TABLE))))
    assert_cube_is_the_day(2)
    assert not [name for name in contents(project) if name.endswith(".txt")]
    assert not (project.parent / "20060815.txt").exists()


def test_limits_on_nesting_expansion_and_size(raw, monkeypatch):
    monkeypatch.setattr(archives, "FREE_EXPANSION_BYTES", 2**20)
    monkeypatch.setattr(source, "MAX_BYTES_IN_MEMORY", 2**23)
    nested = zip_of(MEMBERS)
    for _ in range(archives.MAX_NESTING):
        nested = zip_of({"inner.zip": nested})
    write(raw / "deep.zip", nested)
    write(raw / "20060816.gz", gzip.compress(b"0 " * 2**21))
    write(raw / "20060817.txt", TABLE + b"\n" * 2**23)
    errors = rainqr("ingest", raw, code=3).stderr
    assert "nested more than 4 deep" in errors
    assert "200 times its size" in errors
    assert "20060817.txt: the data are over the limit" in errors
