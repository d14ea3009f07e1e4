"""Each product, from a server on loopback that imitates NOAA's to the cube and a report."""

import datetime
import functools
import gzip
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from helpers import noaa_files as noaa
from helpers.commands import REPOSITORY, contents, rainqr, spawn, stored
from helpers.file_server import serving
from helpers.noaa_files import BOX

from rainqr.ingest.fetch import catalogue

pytestmark = pytest.mark.usefixtures("project")

OPEN, CLOSED = "USC00250001", "US10adam_02"
STATIONS = noaa.ghcn_lists(
    (OPEN, -100.5, 40.5, "RIVER, NORTH FORK", "PRCP", 2021, datetime.date.today().year),
    (CLOSED, -100.4, 40.6, "OLD MILL", "PRCP", 2021, 2021),
    ("USC00250003", -100.5, 40.4, "NO RAIN GAUGE", "TMAX", 2021, 2021),
    ("USC00250004", -100.5, 40.4, "TOO EARLY", "PRCP", 1901, 1950),
    ("USC00250005", -90.5, 40.5, "TOO FAR", "PRCP", 2021, 2021),
)
NWS_BOX = ("--bbox", -99.5, 41.0, -99.0, 41.4)


@functools.cache
def two_pieces(product):
    """Give a server's files, the options that ask for two pieces, and a file of the second."""
    match product:
        case "nws":
            files = noaa.nws("2021-01-31") | noaa.nws("2021-02-01")
        case "nclimgrid":
            files = noaa.nclimgrid("2021-01") | noaa.nclimgrid("2021-02")
        case "cpc":
            files = noaa.cpc(2006) | noaa.cpc(2007)
        case "mrms":
            files = noaa.mrms("2021-01-31") | noaa.mrms("2021-02-01")
        case "aorc":
            files = noaa.aorc(2020, "2020-12-31", "2020-12-31 23:00")
            files |= noaa.aorc(2021, "2021-01-01", "2021-03-09")
        case "ghcn":
            files = STATIONS | noaa.dly(CLOSED, 2021) | noaa.dly(OPEN, 2021)
    days = ("2006-12-31", "2007-01-01") if product == "cpc" else ("2021-01-31", "2021-02-01")
    second = "/2021.zarr/APCP_surface/7.0.0" if product == "aorc" else list(files)[-1]
    return files, (product, *days, *(NWS_BOX if product == "nws" else BOX)), second


@pytest.fixture
def server():
    with serving() as server:
        yield server


def post(server, files):
    server.script |= {address: [content] for address, content in files.items()}


def arguments(server, product, start, end, *options):
    url = f"http://127.0.0.1:{server.server_port}"
    chosen = ("--product", product, "--start", start, "--end", end)
    return ("fetch", "--base-url", url, *chosen, "-o", "raw", *options)


def fetch(server, *request, code=0):
    return rainqr(*arguments(server, *request), code=code)


def ingested():
    rainqr("ingest", "raw")
    return stored("daily").precip


def data_files():
    return {name: content for name, content in contents("raw").items() if name[0] != "."}


@pytest.mark.parametrize("product", catalogue.NAMES)
def test_each_product_goes_from_the_server_to_a_report(server, product):
    files, request, _ = two_pieces(product)
    post(server, files)
    assert "2 downloaded" in fetch(server, *request).stdout
    assert "2 present" in fetch(server, *request).stdout
    rain = ingested()
    rainqr("select", "basin", *request[3:])  # The one result that needs no whole year.
    rainqr("report", "-o", "report.html")
    assert str(rain.time.values[-1])[:10] in Path("report.html").read_text()


@pytest.mark.parametrize(
    ("product", "days"), [("nclimgrid", 59), ("cpc", 730), ("mrms", 2), ("aorc", 59)]
)
def test_each_value_keeps_its_day_its_place_and_its_units(server, product, days):
    files, request, _ = two_pieces(product)
    post(server, files)
    fetch(server, *request)
    rain = ingested()
    assert rain.shape == (days, 2, 2)
    np.testing.assert_allclose(rain, noaa.depths(rain.time)[:, 1:3, 1:3], rtol=1e-6)
    np.testing.assert_allclose([rain.x, rain.y], [noaa.LON[1:3], noaa.LAT[1:3]])
    assert list(xr.load_dataset(Path("raw", min(data_files()))).data_vars) == ["precip"]


@pytest.mark.parametrize("product", ["nclimgrid", "cpc", "mrms"])
def test_with_no_box_the_whole_grid_is_kept_and_fill_values_are_missing(server, product):
    files, request, _ = two_pieces(product)
    post(server, files)
    fetch(server, *request[:3])
    rain = ingested()
    assert rain.shape[1:] == (4, 5)
    assert rain[:, 0, 0].isnull().all()
    assert rain[:, 1:].notnull().all()


@pytest.mark.parametrize("product", catalogue.NAMES)
def test_a_bad_answer_loses_nothing(server, product):
    files, request, second = two_pieces(product)
    post(server, files)
    fetch(server, *request)
    good = contents("raw")
    again = (*request, "--refresh-days", 99_999, "--retries", 0)
    for answer, cause in [
        ("cut", "connection was cut"),
        (files[second][: len(files[second]) // 2 - 1], "not a whole"),
        (b"<html><title>Try later</title></html>\n", "an HTML page"),
        (b"", "not a whole"),
    ]:
        server.script[second] = [answer]
        assert cause in fetch(server, *again, code=3).stderr
        assert contents("raw") == good
    Path("raw", max(data_files())).unlink()
    server.script[second] = [b"<html>", files[second][:-9], files[second]]
    assert "1 downloaded" in fetch(server, *request).stdout
    assert contents("raw") == good


@pytest.mark.parametrize("product", ["aorc", "ghcn"])
def test_a_killed_download_resumes(server, product):
    files, request, second = two_pieces(product)
    post(server, files)
    request = (*request, "--connections", 1, "--refresh-days", 99_999 if product == "ghcn" else 0)
    server.script[second] = ["slow body", files[second]]
    with spawn(*arguments(server, *request)) as process:
        while not server.hits[second] and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert len(data_files()) == 1
    server.hits.clear()
    assert "1 downloaded, 0 revised, 1 present" in fetch(server, *request).stdout
    assert not server.hits.keys() & {f"/all/{CLOSED}.dly", "/2021.zarr/APCP_surface/0.0.0"}
    assert ingested().sizes["time"] == (365 if product == "ghcn" else 59)


def test_a_box_of_the_nws_keeps_the_first_band_and_the_same_values(server):
    files, request, _ = two_pieces("nws")
    post(server, files)
    fetch(server, *request)
    with rasterio.open(Path("raw", min(data_files()))) as raster:
        assert raster.count == 1
        assert 4 < raster.width < 20
    fetch(server, *request[:3], "-o", "whole")
    for folder in ("raw", "whole"):
        rainqr("ingest", folder, *NWS_BOX, "-w", f"of-{folder}")
    xr.testing.assert_equal(stored("daily", "of-raw"), stored("daily", "of-whole"))


def test_a_final_month_replaces_a_preliminary_one_and_never_the_reverse(server):
    month = ("nclimgrid", "2021-01-01", "2021-01-31", *BOX)
    post(server, noaa.nclimgrid("2021-01", "prelim", known=1, factor=2))
    assert "These months are preliminary: 2021-01. A later fetch" in fetch(server, *month).stdout
    assert ingested()[:, 0, 0].values == pytest.approx([2 * 13.6])
    post(server, noaa.nclimgrid("2021-01", "prelim", factor=2))
    assert "1 revised" in fetch(server, *month).stdout

    post(server, final := noaa.nclimgrid("2021-01"))
    assert "preliminary" not in fetch(server, *month).stdout
    assert ingested()[:, 0, 0].values == pytest.approx(noaa.millimetres(range(1, 32)) + 0.6)
    good = contents("raw")
    del server.script[next(iter(final))]
    assert "1 present" in fetch(server, *month, "--refresh-days", 99_999).stdout
    assert contents("raw") == good


def test_a_year_is_fetched_until_it_is_whole_and_never_shrinks(server):
    year = ("cpc", "2021-01-01", "2021-01-01", *BOX)
    post(server, noaa.cpc(2021, last="06-30"))
    fetch(server, *year)
    post(server, noaa.cpc(2021, last="06-28"))
    assert "lacks 2021-06-29 to 2021-06-30" in fetch(server, *year, code=1).stderr
    post(server, noaa.cpc(2021))
    for outcome in ("1 revised", "1 present"):
        assert outcome in fetch(server, *year).stdout
    assert server.hits.total() == 3


def test_a_day_with_no_values_stays_missing(server):
    post(server, noaa.cpc(2021, blank="2021-03-04"))
    fetch(server, "cpc", "2021-01-01", "2021-01-01", *BOX)
    assert "1 day missing: 2021-03-04" in rainqr("ingest", "raw").stdout
    rain = stored("daily").precip
    assert rain.count() == 364 * 4
    assert rain.sel(time="2021-03-04").isnull().all()


def test_a_damaged_file_is_fetched_again(server):
    files, request, _ = two_pieces("nclimgrid")
    post(server, files)
    fetch(server, *request)
    good = contents("raw")
    Path("raw/nclimgrid_202101.nc").write_bytes(good["nclimgrid_202101.nc"][:3000])
    assert "1 revised" in fetch(server, *request).stdout
    assert contents("raw") == good


def test_a_file_of_another_time_is_refused(server):
    for product, files in [("mrms", "2021-02-01"), ("nclimgrid", "2021-02")]:
        held, request, _ = two_pieces(product)
        post(server, dict.fromkeys(held, *getattr(noaa, product)(files).values()))
        assert "refused 2021-01" in fetch(server, *request, code=3).stderr
    assert sorted(data_files()) == ["mrms_20210201.nc", "nclimgrid_202102.nc"]


def test_a_real_mrms_file_gives_its_largest_value_at_its_place(server, real_data):
    [path] = real_data.glob("data/products/MRMS_*")
    message = bytearray(gzip.decompress(path.read_bytes()))
    message[32] = 12  # Its hour, which is 3.
    post(server, {noaa.mrms_address("2022-06-02"): gzip.compress(message)})
    fetch(server, "mrms", "2022-06-02", "2022-06-02", "--bbox", -83, 23, -82, 24)
    rain = ingested().sel(time="2022-06-02")
    assert rain.max() == rain.sel(x=-82.325, y=23.205, method="nearest") == np.float32(109.5)


def test_aorc_reads_only_the_chunks_of_the_box_and_the_month(server):
    post(server, two_pieces("aorc")[0])
    fetch(server, "aorc", "2021-02-10", "2021-02-10", "--bbox", -100.2, 40.6, -100.1, 40.7)
    chunks = [address.rpartition("/")[2] for address in server.hits if "APCP" in address]
    assert chunks == [f"{step}.1.1" for step in range(5, 10)]
    assert ingested()[:, 0, 0].values == pytest.approx(noaa.millimetres(range(1, 29)) + 1.3)


def test_aorc_never_passes_a_part_of_a_day_for_a_day(server):
    month = ("aorc", "2021-01-01", "2021-01-31", *BOX)
    post(server, noaa.aorc(2021, "2021-01-01", "2021-01-20 11:00", gap="2021-01-04 13:00"))
    del server.script["/2021.zarr/APCP_surface/2.1.0"]
    fetch(server, *month)
    rain = ingested()
    assert rain.time.dt.day.values.tolist() == list(range(2, 20))
    missing = [cell.time.dt.day[cell.isnull()].values.tolist() for cell in rain[:, :, 0].T]
    assert missing == [[5], list(range(13, 20))]

    post(server, two_pieces("aorc")[0])
    assert "1 revised" in fetch(server, *month).stdout
    assert ingested().count() == 31 * 4
    del server.script["/2021.zarr/APCP_surface/2.1.0"]
    assert "new gaps" in fetch(server, *month, "--refresh-days", 99_999, code=1).stderr


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("APCP_surface/.zarray", {"filters": [{"id": "pickle"}]}, "object codec"),
        ("APCP_surface/.zattrs", {"units": "kg m-2 s-1"}, "not in mm"),
        ("time/.zattrs", {"units": "milliseconds since 1970-01-01"}, "not an hour apart"),
    ],
)
def test_an_unexpected_store_is_refused(server, key, change, cause):
    post(server, files := two_pieces("aorc")[0])
    described = json.loads(files["/2021.zarr/.zmetadata"])
    described["metadata"][key] |= change
    post(server, {"/2021.zarr/.zmetadata": json.dumps(described).encode()})
    assert cause in fetch(server, "aorc", "2021-02-01", "2021-02-01", *BOX, code=1).stderr


def test_stations_with_rain_in_the_box_get_their_names_and_places(server):
    files, request, _ = two_pieces("ghcn")
    post(server, files)
    assert "2 stations" in fetch(server, *request).stdout
    rain = ingested().sel(site=OPEN)
    site = stored("daily").sel(site=OPEN)
    assert (site["name"], site.lon, site.lat) == ("RIVER, NORTH FORK", -100.5, 40.5)
    days = pd.date_range("2021-01-01", "2021-12-31")
    expected = np.where(days == "2021-01-02", np.nan, noaa.millimetres(days.day))
    np.testing.assert_array_equal(rain, expected)
    fetch(server, *request)
    assert [server.hits[f"/all/{station}.dly"] for station in (OPEN, CLOSED)] == [2, 1]


def test_a_station_grows_and_never_shrinks(server):
    station = ("ghcn", "2021-01-01", "2021-12-31", "--station", OPEN)
    for months, code, said in [
        (6, 0, "1 downloaded"),
        (8, 0, "1 revised"),
        (7, 1, "lacks 2021-08"),
    ]:
        post(server, STATIONS | noaa.dly(OPEN, 2021, months))
        assert said in fetch(server, *station, code=code).output
    assert str(ingested().time.values[-1]).startswith("2021-08-31")


def test_a_real_station_gives_the_same_rain_as_its_dly(server, real_data):
    path = real_data / "data/gauges/USW00003870.dly"
    post(server, noaa.ghcn_lists((path.stem, -82.2, 34.9, "GREER", "PRCP", 1962, 2012)))
    post(server, {f"/all/{path.name}": path.read_bytes()})
    fetch(server, "ghcn", "1962-01-01", "2012-12-31", "--station", path.stem)
    rainqr("ingest", path, "-w", "direct")
    np.testing.assert_array_equal(ingested(), stored("daily", "direct").precip)


def test_a_folder_keeps_to_one_box(server):
    files, request, _ = two_pieces("cpc")
    post(server, files)
    assert "contains no cell centre" in fetch(server, *request[:4], 0, 0, 1, 1, code=2).stderr
    fetch(server, *request)
    for other in ((), ("--bbox", -101, 40, -100, 41)):
        assert "with --bbox -100.8 40.3" in fetch(server, *request[:3], *other, code=2).stderr


def test_the_size_of_a_large_download_is_said_first(server):
    said = fetch(server, "nclimgrid", "1991-01-01", "1995-12-31", code=1).stderr
    assert said.startswith("fetch: 60 months to download, roughly 3.6 GB.")
    assert "lacks 1991-01-01 to 1995-12-31" in said
    assert "roughly" not in fetch(server, "cpc", "1991-01-01", "1991-12-31", code=1).stderr


@pytest.mark.parametrize(
    ("product", "options", "cause"),
    [
        ("aorc", (), "needs --bbox"),
        ("aorc", ("--bbox", -125, 25, -67, 49), "at most 200 square degrees"),
        ("cpc", ("--station", OPEN), "needs --product ghcn"),
        ("cpc", ("--bbox", 1, 1, 0, 0), "WEST SOUTH EAST NORTH"),
        ("mrms", ("--start", "2019-01-01"), "between 2020-10-14"),
        ("ghcn", (), "needs --bbox or --station"),
        ("ghcn", ("--station", "Seattle"), "Seattle is not in"),
        ("ghcn", ("--bbox", 0, 0, 1, 1), "no station in"),
    ],
)
def test_wrong_requests_name_their_cause(server, product, options, cause):
    post(server, STATIONS)
    assert cause in fetch(server, product, "2021-01-01", "2021-01-02", *options, code=2).stderr


@pytest.mark.parametrize("product", catalogue.NAMES)
def test_the_manual_gives_each_address(product):
    address = catalogue.product_named(product).base_url
    assert address.startswith("https://")
    assert f"<{address}>" in (REPOSITORY / "docs/fetch.md").read_text()
