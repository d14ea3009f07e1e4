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


def bring_up_to_date(workspace, commands):
    rainqr("ingest", "rain.nc", "-w", workspace)
    return [rainqr(*command.split(), "-w", workspace).stdout for command in commands]


def assert_same_results(first, second):
    for name in {path.stem for path in Path(first).glob("*.zarr")} - {"daily"}:
        xr.testing.assert_equal(stored(name, first), stored(name, second))
        receipts = (Manifest.load(Path(workspace), name).blocks for workspace in (first, second))
        assert next(receipts) == next(receipts)


@pytest.mark.parametrize(
    "commands",
    [
        ["aggregate --year-start auto", "fit", "smooth --variable mu"],
        # With quantile levels, the year is not the first axis.
        ["fit --method restricted --taus 0.3,0.7 --name bass", "smooth --variable mu"],
    ],
    ids=["own years", "levels"],
)
def test_years_together_equal_years_one_by_one(project, monkeypatch, commands):
    rain = seasonal_rain(PEAKS, last="2007-12-31")
    revised = rain.copy()
    revised.loc["2002-01-10"] += 0.01  # Too little to move the start of a year.

    # The second version changes one year of a chunk, and adds another to the last chunk.
    for version in (rain[:-365], revised):
        version.to_netcdf("rain.nc")
        printed = []
        for workspace, most_years in (("together", 5), ("apart", 1)):
            monkeypatch.setattr(jobs, "_MOST_YEARS_AT_ONCE", most_years)
            printed.append(bring_up_to_date(workspace, commands))
        assert printed[0] == printed[1]
        assert_same_results("together", "apart")

    computed, blocks = re.search(r"(\d+) of (\d+) blocks", printed[0][-1]).groups()
    assert int(computed) < int(blocks)
    assert len(list(Path("apart/weekly.zarr/precip").glob("[0-9]*"))) > 5
    assert len(list(Path("together/weekly.zarr/precip").glob("[0-9]*"))) == 2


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
