"""Downloads, against a server on loopback that misbehaves on cue."""

import datetime

import numpy as np
import pytest
import rasterio
from helpers.commands import contents, rainqr, stored
from helpers.file_server import serving
from helpers.rain_files import HRAP, metres

pytestmark = pytest.mark.usefixtures("project")


def tiff(inches, crs=HRAP):
    x, y = metres(499.5, 501.5)
    transform = rasterio.Affine(4762.5, 0, x, 0, -4762.5, y)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 40, 30, 1, crs, transform, "float32") as raster:
            raster.write(np.full((30, 40), inches), 1)
        return memory.read()


GOOD = tiff(1.0)


def address(day):
    return f"/precip/stageIV/{day[:4]}/{day[4:6]}/{day[6:]}/nws_precip_1day_{day}_conus.tif"


@pytest.fixture
def server():
    with serving() as server:
        yield server


def fetch(server, start, end, *options, code=0):
    url = f"http://127.0.0.1:{server.server_port}/precip/"
    days = ("--start", start, "--end", end)
    return rainqr("fetch", "--base-url", url, *days, "-o", "raw", *options, code=code)


def test_days_are_downloaded_once_and_lacking_ones_listed(server):
    server.script = {address("20190515"): [GOOD], address("20190517"): [tiff(2.0)]}
    for _ in range(2):
        assert "lacks 2019-05-16" in fetch(server, "2019-05-15", "2019-05-17").stderr
    assert [server.hits[address(f"201905{day}")] for day in (15, 16, 17)] == [1, 2, 1]
    rainqr("ingest", "raw")
    np.testing.assert_allclose(stored("daily").precip[:, 0, 0], [25.4, np.nan, 50.8])


def test_early_days_come_from_stage_iii(server):
    for day in ("2010/01/02", "2016/01/02"):
        server.script[f"/precip/stageIII/{day}/nws_precip_1day_{day.replace('/', '')}.tif"] = [GOOD]
        fetch(server, *[day.replace("/", "-")] * 2)
    assert len(contents("raw")) == 2


def test_recent_days_are_downloaded_again(server):
    day = f"{datetime.date.today() - datetime.timedelta(2):%Y%m%d}"
    server.script[address(day)] = [GOOD, GOOD, tiff(2.0), 503]
    for outcome in ("1 downloaded", "1 present", "1 revised"):
        assert outcome in fetch(server, day, day).stdout
    fetch(server, day, day, code=1)
    assert list(contents("raw").values()) == [tiff(2.0)]


def test_passing_failures_are_retried_with_backoff(server):
    server.script[address("20190515")] = [503, "cut", b"<html>busy</html>", 429, GOOD]
    fetch(server, "2019-05-15", "2019-05-15", "--retries", 4)
    assert list(contents("raw").values()) == [GOOD]
    assert server.waits == sorted(server.waits)
    assert server.waits[-1] == 7


@pytest.mark.parametrize(
    ("answer", "cause", "attempts"),
    [
        (503, "HTTP 503", 3),
        (403, "HTTP 403", 1),
        (b"<!DOCTYPE html><title>Oops</title>", "an HTML page", 3),
        (b"", "not a whole GeoTIFF", 3),
        ("cut", "connection was cut", 3),
        pytest.param(GOOD[:2000], "not a whole GeoTIFF", 3, id="cut, of no stated length"),
        ("silence", "timed out", 3),
    ],
)
def test_lasting_failures_are_named_and_leave_no_file(server, answer, cause, attempts):
    server.script = {address("20190515"): [answer], address("20190516"): [GOOD]}
    timeout = 0.5 if answer == "silence" else 30
    result = fetch(server, "2019-05-15", "2019-05-16", "--retries", 2, "--timeout", timeout, code=3)
    assert "2019-05-15" in result.stderr
    assert cause in result.stderr
    assert server.hits[address("20190515")] == attempts
    assert list(contents("raw")) == ["nws_precip_1day_20190516_conus.tif"]


def test_a_dead_service_is_not_asked_for_every_day(server):
    server.script = {address(f"201905{day:02}"): [503] for day in range(1, 32)}
    fetch(server, "2019-05-01", "2019-05-31", "--retries", 0, code=1)
    assert server.hits.total() < 20


def test_wrong_ranges_and_addresses(server):
    assert "--start must lie" in fetch(server, "2019-05-15", "2019-05-14", code=2).stderr
    day = ("2019-05-15",) * 2
    assert "http or https" in fetch(server, *day, "--base-url", "no-scheme", code=2).stderr
    assert not server.hits


@pytest.mark.parametrize(
    ("repost", "cause"),
    [
        (tiff(np.nan), "cannot be ingested"),
        (
            tiff(np.where(np.arange(40) < 4, 2.0, -9999)),
            "has only 120 values, and the old file has 1,200",
        ),
        (tiff(2.0, crs=None), "cannot be ingested"),
    ],
    ids=["empty", "mostly missing", "placed nowhere"],
)
def test_a_worse_repost_never_replaces_a_good_file(server, repost, cause):
    day = f"{datetime.date.today() - datetime.timedelta(2):%Y%m%d}"
    server.script[address(day)] = [repost, GOOD, repost]
    for outcome in ("1 downloaded", "1 revised"):
        assert outcome in fetch(server, day, day).stdout
    assert cause in fetch(server, day, day, code=1).stderr
    assert list(contents("raw").values()) == [GOOD]


def test_a_server_with_none_of_the_days_is_a_failure(server):
    assert "none of the days" in fetch(server, "2019-05-15", "2019-05-17", code=1).stderr


def test_a_date_to_retry_after_is_kept_to(server):
    day = ("2019-05-15",) * 2
    server.script[address("20190515")] = [datetime.timedelta(hours=2)]
    assert "too long to wait" in fetch(server, *day, code=1).stderr
    assert server.hits.total() == 1
    server.script[address("20190515")] = [datetime.timedelta(seconds=200), GOOD]
    fetch(server, *day)
    assert server.waits == [pytest.approx(200, abs=20)]


@pytest.mark.parametrize("answer", ["slow head", "slow body"])
def test_a_server_that_trickles_is_given_up(server, answer):
    server.script[address("20190515")] = [answer]
    options = ("--retries", 0, "--timeout", 0.1)
    assert "timed out" in fetch(server, *("2019-05-15",) * 2, *options, code=1).stderr
