"""Hours to days: every step once, or no day."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.commands import WORKSPACE, by_cell, contents, rainqr, status, stored, write

pytestmark = pytest.mark.usefixtures("project")

SUM, RUNNING = ["--sum-to-days"], ["--sum-to-days", "--accumulated"]
ENDS = pd.date_range("2004-02-27 01:00", periods=96, freq="h")
HOURS = xr.DataArray(
    np.random.default_rng(0).gamma(0.3, 3, (96, 2, 3)).round(2),
    {"time": ENDS, "lat": [10, 10.5], "lon": [20, 20.5, 21]},
    name="pr",
    attrs={"units": "mm"},
)


def days_of(hours, ends=0):
    """By xarray's resampling, each named for the date of its last moment."""
    days = hours.resample(time="24h", closed="right", label="right", offset=f"{ends}h")
    days = days.sum(min_count=24).dropna("time", how="all")
    return days.assign_coords(time=(days.time - np.timedelta64(1, "s")).dt.floor("D"))


def assert_stored_is(expected):
    daily = stored("daily").precip
    np.testing.assert_array_equal(daily.time, expected.time)
    np.testing.assert_allclose(daily, expected, atol=1e-4)


def save(hours, path, **encoding):
    Path(path).parent.mkdir(exist_ok=True)
    hours.to_netcdf(path, encoding=encoding)
    return path


def since_midnight(hours):
    return hours.copy(data=hours.values.reshape(4, 24, 2, 3).cumsum(axis=1).reshape(hours.shape))


@pytest.mark.parametrize("ends", [0, 6, 12, 24])
def test_days_end_when_they_are_told_to(ends):
    assert "--sum-to-days" in rainqr("ingest", save(HOURS, "a.nc"), code=3).stderr
    rainqr("ingest", "a.nc", *SUM, "--day-ends", ends)
    assert_stored_is(days_of(HOURS, ends % 24))


def half_hourly_rates(hours):
    halves = hours.isel(time=np.repeat(np.arange(96), 2)).assign_attrs(units="mm/hr")
    return halves.assign_coords(time=pd.date_range("2004-02-27 00:30", periods=192, freq="30min"))


def in_zone(hours):
    units = {"units": "hours since 2004-02-26 18:00:00 -6:00"}
    return hours.assign_coords(time=("time", np.arange(1, 97), units))


LAYOUTS = {
    "a flux": lambda hours: (hours / 3600).assign_attrs(units="kg m-2 s-1"),
    "half-hourly rates": half_hourly_rates,
    "stamped in the middle": lambda hours: hours.assign_coords(time=ENDS - pd.Timedelta("30min")),
    "six-hourly": lambda hours: hours.coarsen(time=6, coord_func="max").sum(),
    "in a zone": in_zone,
    "backwards": lambda hours: hours[::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_days(layout):
    rainqr("ingest", save(LAYOUTS[layout](HOURS), "a.nc"), *SUM)
    assert_stored_is(days_of(HOURS))


@pytest.mark.parametrize(("ends", "days"), [(0, 4), (12, 3)])
def test_a_calendar_with_no_leap_day(ends, days):
    time = {"units": "hours since 2004-02-27", "calendar": "noleap"}
    path = save(HOURS.assign_coords(time=("time", np.arange(1, 97), time)), "a.nc")
    rainqr("ingest", path, *SUM, "--day-ends", ends)
    np.testing.assert_allclose(stored("daily").precip, days_of(HOURS, ends), atol=1e-4)
    assert (status()["daily"]["last_day"], status()["daily"]["days"]) == ("2004-03-02", days)


@pytest.mark.parametrize("given", ["raw", "raw/b.nc"])
def test_a_day_waits_for_its_last_hour_and_then_goes_in(given):
    result = rainqr("ingest", save(HOURS[:47], "raw/a.nc"), *SUM)
    assert "2004-02-28 has 23 of its 24 steps" in result.stderr
    assert_stored_is(days_of(HOURS[:24]))
    before = contents(WORKSPACE)
    again = rainqr("ingest", "raw", *SUM)
    assert "1 unchanged" in again.stdout
    assert "2004-02-28" in again.stderr
    assert contents(WORKSPACE) == before

    save(HOURS[47:], "raw/b.nc")
    assert rainqr("ingest", given, *SUM).stderr == ""
    assert_stored_is(days_of(HOURS))
    assert "2 unchanged" in rainqr("ingest", "raw", *SUM).stdout


def test_a_revised_hour_revises_its_day_and_two_versions_at_once_are_refused():
    revised = HOURS[:24].copy()
    revised[3] += 5
    rainqr("ingest", save(HOURS[:24], "raw/a.nc"), *SUM)
    save(revised[2:4], "raw/b.nc")
    assert "1 day revised" in rainqr("ingest", "raw", *SUM).stdout
    assert "revised" not in rainqr("ingest", "raw", *SUM).stdout
    assert_stored_is(days_of(revised))
    assert "differ for one step" in rainqr("ingest", "raw", *SUM, "-w", "both", code=3).stderr


def test_a_cell_that_lacks_an_hour_lacks_the_day_and_tiles_merge():
    hours = HOURS.copy()
    hours[30, 0, 0] = np.nan
    save(hours[..., :2], "raw/west.nc")
    save(hours[..., 1:], "raw/east.nc")
    rainqr("ingest", "raw", *SUM)
    assert_stored_is(days_of(hours))
    assert stored("daily").precip.isnull().sum() == 1


def test_other_day_ends_replace_the_old_days():
    rainqr("ingest", save(HOURS, "a.nc"), *SUM)
    assert "1 day taken out" in rainqr("ingest", "a.nc", *SUM, "--day-ends", 12).stdout
    assert_stored_is(days_of(HOURS, 12).reindex(time=days_of(HOURS).time))


@pytest.mark.parametrize(("first", "later"), [(6, None), (None, 0), (6, 6), (24, 0)])
def test_later_files_keep_the_hour_at_which_days_end(first, later):
    half = HOURS.sizes["time"] // 2
    for name, hours, ends in (("a.nc", HOURS[:half], first), ("b.nc", HOURS[half:], later)):
        rainqr("ingest", save(hours, name), *SUM, *([] if ends is None else ["--day-ends", ends]))
    assert_stored_is(days_of(HOURS, (first or 0) % 24))


def test_another_hour_is_refused_unless_every_file_comes_again():
    half = HOURS.sizes["time"] // 2
    rainqr("ingest", save(HOURS[:half], "a.nc"), *SUM)
    refusal = rainqr("ingest", save(HOURS[half:], "b.nc"), *SUM, "--day-ends", 6, code=2).stderr
    assert "a.nc end at 00:00 UTC" in refusal
    rainqr("ingest", "a.nc", "b.nc", *SUM, "--day-ends", 6)
    expected = days_of(HOURS, 6)
    np.testing.assert_allclose(stored("daily").precip.sel(time=expected.time), expected, rtol=1e-6)


def test_every_third_hour_of_era5_is_no_day_unless_each_holds_three():
    threes = HOURS.coarsen(time=3, coord_func="max").sum().assign_attrs(GRIB_stepType="accum")
    assert "8 of its 24 steps" in rainqr("ingest", save(threes, "a.nc"), *SUM, code=3).stderr
    assert (
        "--day-ends" in rainqr("ingest", "a.nc", *SUM, "--step=3h", "--day-ends=1", code=3).stderr
    )
    rainqr("ingest", "a.nc", *SUM, "--step", "3h")
    assert_stored_is(days_of(HOURS))


@pytest.mark.parametrize("ends", [0, 12])
def test_running_totals_are_differenced_and_never_summed(ends):
    path = save(since_midnight(HOURS), "a.nc")
    assert "Add --accumulated" in rainqr("ingest", path, *SUM, code=3).stderr
    rainqr("ingest", path, *RUNNING, "--day-ends", ends)
    assert_stored_is(days_of(HOURS, ends))


def test_the_midnights_of_era5_land_are_the_days_before():
    midnights = (since_midnight(HOURS)[23::24] / 1000).rename("tp").assign_attrs(units="m")
    path = save(midnights, "a.nc", time={"units": "hours since 1900-01-01"})
    assert "--sum-to-days --accumulated" in rainqr("ingest", path, code=3).stderr
    rainqr("ingest", path, *RUNNING)
    assert_stored_is(days_of(HOURS))


def test_totals_that_never_restart():
    rainqr("ingest", save(HOURS.cumsum("time", keep_attrs=True), "a.nc"), *RUNNING)
    assert_stored_is(days_of(HOURS)[1:])


def test_the_noon_and_midnight_of_unlabelled_hours_are_no_days():
    for i in range(24):
        save(HOURS[[i]], f"raw/rain{i:02}.nc")
    for options, advice in (([], "--sum-to-days"), (SUM, "--step 1h")):
        result = rainqr("ingest", "raw", *options, code=3)
        assert result.stderr.count(advice) == 24
        assert "no data yet" in result.stdout
    rainqr("ingest", "raw", *SUM, "--step", "1h")
    assert_stored_is(days_of(HOURS[:24]))


def test_flags_that_do_not_suit():
    assert (
        "Leave --accumulated out" in rainqr("ingest", save(HOURS, "a.nc"), *RUNNING, code=3).stderr
    )
    assert "Give --sum-to-days" in rainqr("ingest", "a.nc", "--accumulated", code=3).stderr
    assert "needs --sum-to-days" in rainqr("ingest", "a.nc", "--day-ends", "6", code=2).stderr
    assert "divide a day" in rainqr("ingest", "a.nc", "--step", "7h", code=2).stderr


def test_imerg_in_its_group_stamped_at_the_start():
    rates = half_hourly_rates(HOURS)[:48].transpose("time", "lon", "lat")
    for rate in rates:
        start = pd.Timestamp(rate.time.values) - pd.Timedelta("30min")
        time = {"units": "seconds since 1970-01-01 00:00:00 UTC", "calendar": "julian"}
        grid = xr.Dataset({"precipitation": rate, "precipitationQualityIndex": rate.drop_attrs()})
        grid = grid.expand_dims("time").assign_coords(time=("time", [start.timestamp()], time))
        name = f"3B-HHR.MS.MRG.3IMERG.{start:%Y%m%d-S%H%M%S}.V07B.HDF5"
        grid.to_netcdf(name, group="Grid", engine="netcdf4")
    rainqr("ingest", ".", *SUM)
    assert_stored_is(days_of(HOURS[:24]))


def xmrg(hundredths, order=">", process=None, valid=None):
    records = [struct.pack(f"{order}4i", 367, 263, *hundredths.shape[::-1])]
    if process:
        text = f"LXuser    {'2004-03-05 00:00:00':20}{process:8}{valid:%Y-%m-%d %H:%M:%S} "
        records.append(text.encode() + struct.pack(f"{order}if", 0, 8.3))
    records += [row.astype(f"{order}i2").tobytes() for row in hundredths]
    marks = [struct.pack(f"{order}i", len(record)) for record in records]
    return b"".join(mark + record + mark for mark, record in zip(marks, records, strict=True))


@pytest.mark.parametrize(
    ("name", "order", "process"),
    [("xmrg%m%d%Y%Hz", ">", None), ("xmrg%m%d%y%Hz", "<", None), ("grid%j-%H", "<", "MPA01")],
)
def test_hourly_xmrg_makes_days_that_end_at_noon(name, order, process):
    hours = HOURS[12:36]
    for end, hour in zip(ENDS[12:36], (hours.values * 100).round(), strict=True):
        write(f"raw/{end:{name}}", xmrg(hour, order, process, end))
    assert rainqr("ingest", "raw", code=3).stderr.count("--sum-to-days") == 24
    rainqr("ingest", "raw", *SUM)
    assert_stored_is(days_of(hours, 12))


@pytest.mark.parametrize(
    ("name", "process"),
    [
        ("xmrg0228200412z", "MPA24"),
        ("mosaic", "QPE24"),
        ("xmrg02282004", None),
        ("24hrxmrg0228200412z", None),
    ],
)
def test_daily_xmrg(name, process):
    content = xmrg(np.array([[1913, -1], [0, 5]]), ">", process, pd.Timestamp("2004-02-28 12:00"))
    assert "cut short" in rainqr("ingest", write(name, content[:-2]), code=3).stderr
    rainqr("ingest", write(name, content))
    day = by_cell(stored("daily")).precip.sel(time="2004-02-28", hrapx=[367, 368], hrapy=[263, 264])
    np.testing.assert_allclose(day, [[19.13, np.nan], [0, 0.05]])
