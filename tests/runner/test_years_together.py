"""The years of a small area share their chunks, and must come out as if they did not."""

import re
from pathlib import Path

import pytest
import xarray as xr
from helpers.commands import rainqr, stored
from helpers.rain_files import seasonal_rain

from rainqr.runner import jobs
from rainqr.workspace.manifest import Manifest

# With starts of their own, the first row's years begin on both sides of 1 April.
PEAKS = [[258, 264, 282, 288], [0, 5, 190, 200]]


def bring_up_to_date(workspace, year_start):
    rainqr("ingest", "rain.nc", "-w", workspace)
    commands = (["aggregate", "--year-start", year_start], ["fit"], ["smooth", "bass-ls"])
    if year_start != "auto":  # With quantile levels, the year is not the first axis.
        commands += (
            ["fit", "--method", "simultaneous", "--taus", "0.3,0.7"],
            ["smooth", "bass-simultaneous"],
        )
    return [rainqr(*command, "-w", workspace).stdout for command in commands]


def assert_same_results(first, second):
    for name in {path.stem for path in Path(first).glob("*.zarr")} - {"daily"}:
        xr.testing.assert_equal(stored(name, first), stored(name, second))
        receipts = (Manifest.load(Path(workspace), name).blocks for workspace in (first, second))
        assert next(receipts) == next(receipts)


@pytest.mark.parametrize(("year_start", "most_years"), [("08-15", 32), ("auto", 3)])
def test_years_together_equal_years_one_by_one(project, monkeypatch, year_start, most_years):
    monkeypatch.setattr(jobs, "_MOST_YEARS_AT_ONCE", most_years)
    rain = seasonal_rain(PEAKS)
    revised = rain.copy()
    for day in ("2002-01-10", "2008-01-10"):
        revised.loc[day] += 0.01  # Too little to move the start of a year.

    for version in (rain[:-730], rain, revised):
        version.to_netcdf("rain.nc")
        together = bring_up_to_date("together", year_start)
        with monkeypatch.context() as patches:
            patches.setattr(jobs, "_MOST_YEARS_AT_ONCE", 1)
            assert bring_up_to_date("apart", year_start) == together
        assert_same_results("together", "apart")

    years = stored("bass-ls", "apart").sizes["year"]
    assert len(list(Path("apart/bass-ls.zarr/status").glob("[0-9]*"))) == years
    assert len(list(Path("together/bass-ls.zarr/status").glob("[0-9]*"))) == -(-years // most_years)


def test_the_years_of_a_chunk_fall_to_one_task(project, monkeypatch):
    monkeypatch.setattr(jobs, "_MOST_YEARS_AT_ONCE", 4)
    seasonal_rain(PEAKS).to_netcdf("rain.nc")
    for workspace in ("alone", "shared"):
        rainqr("ingest", "rain.nc", "-w", workspace)
    rainqr("fit", "-w", "alone")
    assert re.search(r"\b4 of \d+ blocks", rainqr("fit", "--task", "1/5", "-w", "shared").stdout)
    for task in "5324":
        rainqr("fit", "--task", f"{task}/5", "-w", "shared")
    xr.testing.assert_identical(stored("bass-ls", "shared"), stored("bass-ls", "alone"))
