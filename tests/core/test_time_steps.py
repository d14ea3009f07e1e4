"""How long a step is and which day it stands for: one set of rules for files and for arrays."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.commands import rainqr, status, stored
from helpers.rain_files import rain_cube

from rainqr import RainqrError, to_weekly

pytestmark = pytest.mark.usefixtures("project")

DAYS = rain_cube("2001-01-01", "2001-01-14", (2, 3))
ONE = DAYS.isel(time=[0])
HOUR = np.timedelta64(1, "h")


def labelled(cube, **attrs):
    return cube.assign(pr=cube.pr.assign_attrs(attrs))


def shifted(cube, hours):
    return cube.assign_coords(time=cube.time + hours * HOUR)


def bounded(cube, start, end, stamp):
    edges = np.column_stack([cube.time + start * HOUR, cube.time + end * HOUR])
    cube = shifted(cube, stamp).assign(time_bnds=(("time", "nv"), edges))
    cube["time"] = cube.time.assign_attrs(bounds="time_bnds")
    cube.time.encoding["units"] = "hours since 2000-01-01"
    return cube


def era5(cube, per_step=1, time_units="days since 2001-01-01", **attrs):
    attrs = {"units": "m", "GRIB_stepType": "accum"} | attrs
    cube = labelled(cube / 1000 / per_step, **attrs).copy(deep=True)
    cube.time.encoding |= {"units": time_units, "dtype": float}
    return cube


def zoned(zone):
    units = {"units": f"days since 2001-01-01 00:00:00 {zone}"}
    return DAYS.assign_coords(time=("time", np.arange(14), units))


def assert_stored_is(expected):
    daily = stored("daily")
    np.testing.assert_array_equal(daily.time, expected.time)
    np.testing.assert_allclose(daily.precip, expected.pr, rtol=1e-5)


def assert_weeks_are(data, expected):
    weeks = [to_weekly(it, year_start="01-01").values for it in (data, expected.pr)]
    np.testing.assert_allclose(*weeks, rtol=1e-5)


READ = {
    "stamped at the end": bounded(DAYS, 0, 24, 24),
    "stamped in the middle": bounded(DAYS, 0, 24, 12),
    "noon to noon": bounded(DAYS, -12, 12, -12),
    "first and last hour as bounds": bounded(DAYS, 1, 24, 24),
    "east of Greenwich": zoned("+10:00"),
    "west of Greenwich": zoned("-6:00"),
    "a mean over cells, as in E-OBS": labelled(DAYS, cell_methods="time: mean"),
    "a maximum over cells": labelled(DAYS, cell_methods="area: maximum time: sum"),
    "a mean rate": labelled(DAYS / 24, units="mm/h"),
    "a described method": labelled(DAYS, description="Corrected by monthly factors"),
    "a numbered product": labelled(DAYS, long_name="Level 3 daily rain from NLDAS-2 hourly"),
    "a stale title": DAYS.assign_attrs(title="Hourly forcing", frequency="1hr"),
    "a stale label": labelled(DAYS, long_name="Precipitation hourly total"),
    "ERA5 summed": era5(DAYS),
    "ERA5 summed by CDO": era5(DAYS, 1, "hours since 1900-01-01", cell_methods="time: sum"),
}


@pytest.mark.parametrize("case", READ)
def test_days_land_on_their_dates(case):
    READ[case].to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(DAYS)
    assert_weeks_are(xr.load_dataset("rain.nc"), DAYS)


@pytest.mark.parametrize(
    ("name", "cube"),
    [
        ("rain.nc", ONE),
        ("rain_20010101.nc", shifted(ONE, 9)),
        ("ncdd-200101.nc", labelled(ONE, long_name="Precipitation, daily total")),
        ("rain_2001010112.nc", labelled(shifted(ONE, 12), long_name="24-hour rain")),
        ("hourly_source.nc", bounded(ONE, 0, 24, 12)),
        ("pr_day_model_20010101-20010101.nc", ONE.assign_attrs(frequency="day")),
    ],
)
def test_a_lone_day_is_read(name, cube):
    cube.to_netcdf(name)
    rainqr("ingest", name)
    assert_stored_is(ONE)


REFUSED = {
    "long_name .*one hour.*--sum-to-days": labelled(ONE, long_name="Rain, hourly total"),
    "bounds, a step is 30 minutes": bounded(ONE, 0, 1, 0).pipe(
        lambda cube: cube.assign(time_bnds=cube.time_bnds - np.array([[0, 30]], "m8[m]"))
    ),
    "the unit 'mm/hr'": labelled(ONE, units="mm/hr"),
    "the time 2001-01-01T07": shifted(ONE, 7),
    "a month, not one day": labelled(ONE, units="mm/day", long_name="Average Monthly Rate"),
    "frequency 'mon'": ONE.assign_attrs(frequency="mon"),
    "'P1M'": ONE.assign_attrs(time_coverage_resolution="P1M"),
    "time_coverage, a step is a month": ONE.assign_attrs(
        time_coverage_start="2001-01-01T00:00:00Z", time_coverage_end="2001-01-31T23:59:59Z"
    ),
    "interval: 1 hour": labelled(ONE, cell_methods="time: sum (interval: 1 hour)"),
    "'30 minute rain'": labelled(ONE, long_name="30 minute rain"),
    "name rain_monthly": ONE.rename(pr="rain_monthly"),
    "10 days": labelled(DAYS.isel(time=[0, 10]), time_step="dekad"),
    "'mm/pentad'": labelled(ONE, units="mm/pentad"),
    "interval: 1 month": labelled(ONE, cell_methods="time: sum (interval: 1 month)"),
    "conflicts.*'daily rain'.*'Monthly": labelled(ONE, long_name="daily rain").assign_attrs(
        title="Monthly analysis"
    ),
    "conflicts.*30-day.*spacing": labelled(DAYS, long_name="30-day running total"),
    "conflicts.*overlapping": bounded(DAYS, 0, 72, 0),
    "conflicts.*Correct the bounds": bounded(DAYS, 0, 24, 240),
    "statistic": labelled(DAYS, units="mm/h", cell_methods="time: maximum"),
    "'Daily maximum": labelled(DAYS, long_name="Daily maximum precipitation rate"),
    "over years": labelled(DAYS, cell_methods="time: sum within years time: mean over years"),
    "cell method 'point'": labelled(DAYS, units="mm/h", cell_methods="time: point"),
    "cell method 'sum'": labelled(DAYS, units="mm/h", cell_methods="time: sum"),
    "one hour of each day.*--sum-to-days": era5(shifted(DAYS, 12)),
    "one hour of each day.*--accumulated": era5(DAYS, 1, "seconds since 1970-01-01"),
    "values are daily means": era5(DAYS, 24, cell_methods="time: mean"),
    "daily totals, or daily means, which are 24 times smaller": era5(DAYS, 24),
    "more than one step": DAYS.isel(time=[0, 1, 1]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_daily_total_is_refused_for_its_cause(cause):
    REFUSED[cause].to_netcdf("rain.nc")
    errors = rainqr("ingest", "rain.nc", code=3).stderr
    assert re.search(cause, errors), errors
    with pytest.raises(RainqrError, match=cause):
        to_weekly(xr.load_dataset("rain.nc"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("AORC_APCP_2001010100.nc4", "one hour"),
        ("3B-HHR.MS.MRG.3IMERG.20010101-S000000-E002959.nc", "30 minutes"),
        ("gpcp_v02r03_monthly_d200101_c20170616.nc", "a month"),
        ("nclimgrid-200101.nc", "a month"),
        ("chirps-v2.0.2001.01.1.nc", "10 days"),
    ],
)
def test_the_name_tells_a_lone_step_and_the_user_may_overrule_it(name, cause):
    ONE.to_netcdf(name)
    errors = rainqr("ingest", name, code=3).stderr
    assert cause in errors
    assert "--step 1d" in errors
    rainqr("ingest", name, "--step", "1d")
    assert_stored_is(ONE)


def test_the_advice_for_days_made_from_hours_works():
    means, totals = era5(DAYS, 24), era5(DAYS, 1, "hours since 1900-01-01")
    means.to_netcdf("means.nc")
    totals.to_netcdf("totals.nc")
    rainqr("ingest", "means.nc", "--units", "m/h")
    assert_stored_is(DAYS)
    rainqr("ingest", "totals.nc", "--step", "1d")
    assert_stored_is(DAYS)
    assert_weeks_are(means.pr.assign_attrs(units="m/h"), DAYS)
    assert_weeks_are(totals.pr.assign_attrs(time_step="1d"), DAYS)


@pytest.mark.parametrize("start", [0, -12])
def test_a_day_from_grib_runs_from_time_to_valid_time(start):
    cube = labelled(shifted(DAYS, start), units="kg m**-2", GRIB_stepType="accum")
    cube.assign_coords(valid_time=cube.time + 24 * HOUR).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(DAYS)


def test_the_user_cannot_overrule_a_measurement():
    bounded(ONE, 0, 1, 1).to_netcdf("rain.nc")
    assert "Leave --step out" in rainqr("ingest", "rain.nc", "--step", "1d", code=3).stderr


def test_a_part_day_at_the_end_is_left_out():
    cube = bounded(DAYS, 0, 24, 0)
    cube.time_bnds[-1, 1] -= 20 * HOUR
    cube.to_netcdf("rain.nc")
    assert "2001-01-14, were left out" in rainqr("ingest", "rain.nc").stdout
    assert_stored_is(DAYS.isel(time=slice(13)))
    assert_weeks_are(cube, DAYS.isel(time=slice(13)))


def test_end_stamps_on_a_calendar_with_no_leap_day():
    time = {"units": "days since 2004-02-27", "calendar": "noleap", "bounds": "edges"}
    cube = DAYS.isel(time=slice(3)).assign_coords(time=("time", [1, 2, 3], time))
    cube.assign(edges=(("time", "nv"), [[0, 1], [1, 2], [2, 3]])).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    daily = status()["daily"]
    assert (daily["first_day"], daily["last_day"], daily["days"]) == ("2004-02-27", "2004-03-01", 3)


def test_steps_with_no_dates_take_a_first_day():
    DAYS.drop_vars("time").to_netcdf("rain.nc")
    assert "--first-day" in rainqr("ingest", "rain.nc", code=3).stderr
    rainqr("ingest", "rain.nc", "--first-day", "2001-01-01")
    assert_stored_is(DAYS)


def test_the_library_takes_any_name_for_time_and_a_series():
    assert_weeks_are(DAYS.pr.rename(time="valid_time"), DAYS)
    cell = DAYS.isel(lat=0, lon=0)
    series = cell.pr.to_series()
    for given in (series, series.tz_localize("Australia/Sydney"), series.to_period("D")):
        assert_weeks_are(given, cell)
    for given in (series.reset_index(drop=True), series.reset_index(), series.to_numpy()):
        with pytest.raises(RainqrError, match="Series or DataFrame with dates as its index"):
            to_weekly(given)


def test_the_library_warns_that_an_array_has_lost_its_bounds():
    with pytest.warns(UserWarning, match="pass the whole Dataset"):
        to_weekly(bounded(DAYS, 0, 24, 24).pr)


def test_the_library_refuses_a_mistyped_year():
    dates = np.array(["2015-10-01", "2015-10-02", "2105-10-03"], "datetime64[s]")
    with pytest.raises(RainqrError, match="2105-10-03: far from"):
        to_weekly(pd.Series(1.0, dates))


def with_first(value, dtype="f4", **attrs):
    """Whole millimetres, stored as they are, of which the first is `value`."""
    raw = DAYS.pr.round().astype(dtype)
    raw[0, 0, 0] = value
    cube = DAYS.assign(pr=raw.assign_attrs(units="mm", **attrs))
    cube.pr.encoding["_FillValue"] = None
    return cube


@pytest.mark.parametrize(
    ("cube", "scale"),
    [
        (with_first(999.9, valid_range=[0.0, 900.0]), 1),
        (with_first(999.9, valid_max=900.0), 1),
        (with_first(-5, valid_min=0.0), 1),
        (with_first(950, "i2", valid_range=np.int16([0, 900]), scale_factor=0.5), 0.5),
        (with_first(950, "i2", valid_range=[0.0, 450.0], scale_factor=0.5), 0.5),
        (with_first(9.969209968386869e36), 1),
        (with_first(-32767, "i2"), 1),
        (with_first(65535, "u2", scale_factor=0.01), 0.01),
        (with_first(-3276.7), 1),
    ],
)
def test_marks_of_missing_that_xarray_ignores(cube, scale):
    cube.to_netcdf("rain.nc", engine="netcdf4")
    rainqr("ingest", "rain.nc")
    assert_stored_is(expected := with_first(np.nan) * scale)
    assert_weeks_are(xr.load_dataset("rain.nc").pr, expected)


def test_noise_below_a_valid_minimum_of_zero_is_still_dry():
    with_first(-1e-6, valid_min=0.0).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    assert_stored_is(with_first(0))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_fill_value_of_zero_hides_no_dry_day():
    cube = with_first(0)
    zero = {"_FillValue": 0}
    cube.to_zarr("rain.zarr", zarr_format=2, encoding={"pr": zero, "time": zero})
    rainqr("ingest", "rain.zarr")
    assert_stored_is(cube)
    opened = xr.open_zarr("rain.zarr").assign_coords(time=cube.time)
    with pytest.raises(RainqrError, match="mask_and_scale=False"):
        to_weekly(opened.pr)
    assert_weeks_are(xr.open_zarr("rain.zarr", mask_and_scale=False).pr, cube)
