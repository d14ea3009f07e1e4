"""Programs written against a release keep working, and what it stored keeps opening."""

import itertools
import json
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from helpers import release_record
from helpers.commands import WORKSPACE, contents, rainqr, status, stored, write

from rainqr import __version__

pytestmark = pytest.mark.usefixtures("project")

RELEASES = sorted(path.name for path in release_record.RECORDS.iterdir())
EARLIER = [version for version in RELEASES if version != __version__]


def unpack(version):
    with tarfile.open(release_record.RECORDS / version / "project.tar.xz") as archive:
        archive.extractall(filter="data")


@pytest.fixture(params=EARLIER)
def version(request, project):
    """A release, with the project that it left unpacked in the current folder."""
    unpack(request.param)
    return request.param


@pytest.fixture(params=itertools.product(EARLIER[1:], release_record.LONG_RECORDS), ids="-".join)
def long_workspace(request, project):
    """The name of a workspace with a long record, as a release left it. 0.1.0 left none."""
    version, workspace = request.param
    unpack(version)
    return workspace


def finished():
    return [name for name, result in status()["results"].items() if result["state"] != "unfinished"]


def test_nothing_that_was_released_has_gone_or_changed():
    today = release_record.interface()
    for version in RELEASES:
        released = json.loads((release_record.RECORDS / version / "interface.json").read_text())
        assert release_record.broken_promises(released, today) == []


def assert_same_exports(old_folder, new_folder):
    for then in (path for path in Path(old_folder).rglob("*") if path.is_file()):
        now = new_folder / then.relative_to(old_folder)
        if then.suffix == ".tif":
            with rasterio.open(then) as old, rasterio.open(now) as new:
                np.testing.assert_array_equal(new.read(), old.read())
                assert new.transform == old.transform
        elif then.suffix == ".nc":
            xr.testing.assert_equal(xr.load_dataset(now), xr.load_dataset(then))
        elif then.suffix == ".xml":
            assert now.read_text() == then.read_text()
        else:
            read = pd.read_csv if then.suffix == ".csv" else pd.read_parquet
            pd.testing.assert_frame_equal(read(now)[read(then).columns], read(then))


def test_old_results_export_the_values_that_their_release_did(version):
    results = finished()
    before = {name: stored(name) for name in results}
    release_record.export_all("again", results)
    assert_same_exports("out", "again")
    for name in results:
        xr.testing.assert_identical(stored(name), before[name])


def test_old_seasons_outlooks_and_trends_export_draw_and_report(long_workspace):
    results = release_record.export_long_results("again", long_workspace)
    assert_same_exports(f"{long_workspace}-out", "again")
    for name in ("seasons", "outlook", "weekly-trend"):
        rainqr("plot", name, "-o", f"{name}.png", "-w", long_workspace)
    rainqr("plot", "outlook", "--at", "-123,46", "-o", "chart.png", "-w", long_workspace)
    rainqr("report", "-o", "report.html", "-w", long_workspace)
    page = Path("report.html").read_text()
    assert all(name in page for name in results if name != "year-starts")
    assert "% of normal" in page


def test_old_seasons_outlooks_and_trends_renew_to_those_of_a_fresh_start(long_workspace):
    _, *analyses = commands = release_record.LONG_RECORDS[long_workspace]
    for workspace, needed in ((long_workspace, analyses), ("fresh", commands)):
        for command in needed:
            rainqr(*command.split(), "-w", workspace)
    results = status(long_workspace)["results"]
    assert {result["state"] for result in results.values()} == {"current"}
    for name in results:
        xr.testing.assert_equal(stored(name, long_workspace), stored(name, "fresh"))


def test_old_results_go_through_todays_later_stages(version):
    for command in (
        "plot gbass-ls-smooth -o maps.png",
        "plot --at -123.02,47.61 -o cell.png",
        "report -o report.html",
        "smooth bass-ls",
        "fit",
        "diagnose bass-ls --against gbass-ls",
    ):
        rainqr(*command.split())
    assert "bass-sheet" in Path("report.html").read_text()
    assert stored("bass-ls-diagnostics").preference.notnull().any()


def test_one_more_day_and_a_new_fit_equal_a_fresh_start(version):
    old_fit, old_chunks = stored("bass-ls"), contents(f"{WORKSPACE}/daily.zarr/precip")
    table = write("20080814.txt", "hrapx hrapy globvalue\n100 680 0.5\n")
    assert "1 new day" in rainqr("ingest", table).stdout
    chunks = contents(f"{WORKSPACE}/daily.zarr/precip")
    assert chunks["0.0.0"] == old_chunks["0.0.0"]

    rainqr("ingest", "rain.csv", table, "-w", "fresh")
    for workspace in (WORKSPACE, "fresh"):
        rainqr("fit", "-w", workspace)
    rainqr("fit", "--name", "half-done")
    for name in ("daily", "weekly", "bass-ls"):
        xr.testing.assert_equal(stored(name), stored(name, "fresh"))
    xr.testing.assert_equal(stored("half-done"), stored("bass-ls"))
    assert stored("bass-ls").year.values.tolist() == [2006, 2007, 2008]
    xr.testing.assert_allclose(stored("bass-ls").sse.sel(year=old_fit.year), old_fit.sse, rtol=1e-6)


def test_status_says_which_results_an_upgrade_outdates_and_rerunning_renews_them(version):
    results, daily = status()["results"], contents(f"{WORKSPACE}/daily.zarr")
    current = {name for name in finished() if results[name]["state"] == "current"}
    assert current == {"daily", "west", "alike"}
    assert f"made by rainqr {version}" in results["gbass-ls-smooth"]["why_stale"]
    assert f"stale because it was made by rainqr {version}" in rainqr("status").stdout

    rainqr("smooth", "gbass-ls")
    assert "from gbass-ls, which is stale" in status()["results"]["gbass-ls-smooth"]["why_stale"]
    release_record.make_results()
    assert {status()["results"][name]["state"] for name in finished()} == {"current"}
    assert contents(f"{WORKSPACE}/daily.zarr") == daily
