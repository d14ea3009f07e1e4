"""Outlooks, against sums by date, scipy, xclim and scoringrules."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
import xarray as xr
from scipy import stats
from xclim.indices import standardized_precipitation_index

import rainqr
from rainqr.analyses.outlook.api import outlook
from rainqr.analyses.outlook.chart import chart
from rainqr.analyses.outlook.estimator import look_ahead
from rainqr.analyses.outlook.hindcast import verify
from rainqr.analyses.outlook.remainder import Remainder
from rainqr.analyses.outlook.running import RunningSums, summarise
from rainqr.analyses.outlook.spans import BaselineRule
from rainqr.analyses.outlook.variables import OutlookStatus
from rainqr.core.calendar.year_start import YearStart
from rainqr.core.rain.daily_array import DailyArray
from rainqr.core.rain.record import Record

FIGURES = ["to_date", "percent_of_normal", "percentile", "spi", "year_end", "chance_of_normal"]


def rain(cells=3, first="2003-01-01", last="2016-12-31"):
    """Each cell has a wet season of its own."""
    days, random = pd.date_range(first, last), np.random.default_rng(0)
    phase = days.day_of_year.values[:, None] / 365 + np.arange(cells) / cells
    wet = random.random(phase.shape) < 0.45 + 0.3 * np.cos(2 * np.pi * phase)
    return xr.DataArray(wet * random.gamma(0.8, 9, wet.shape), {"time": days}, ("time", "cell"))


def between(daily, first, last):
    return daily.sel(time=slice(first, last)).values.sum(axis=0)


def blanked(daily, first, last, value=np.nan):
    daily = daily.copy()
    daily.loc[first:last] = value
    return daily


def crps(outcome, members):
    return scoringrules.crps_ensemble(outcome, members, estimator="qd", backend="numpy")


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("start", "on"),
    [
        ("08-15", "2016-01-20"),
        ("08-15", "2015-08-15"),
        ("08-15", "2016-08-14"),
        ("10-01", "2016-02-28"),
        ("10-01", "2016-02-29"),
        ("10-01", "2015-12-31"),
        ("01-01", "2016-12-31"),
        ("01-01", "2016-01-01"),
        ("03-01", "2015-02-28"),
        ("03-01", "2016-02-29"),
        ("03-01", "2016-03-01"),
        ("01-20", "2016-07-31"),
    ],
)
def test_the_figures_equal_sums_by_date(start, on):
    daily, day = rain(), pd.Timestamp(on)
    began = pd.Timestamp(f"{day.year - (on[5:] < start)}-{start}")
    backs = [pd.DateOffset(years=n) for n in range(1, began.year - 2002)]
    past = np.array([between(daily, began - back, day - back) for back in backs])
    ends = [began - back + pd.DateOffset(years=1) - pd.Timedelta(days=1) for back in backs]
    normal = np.mean([between(daily, began - b, e) for b, e in zip(backs, ends, strict=True)], 0)
    total = between(daily, began, day)

    found = outlook(daily, on=on, year_start=start)
    assert_close(found.to_date, total)
    assert_close(found.percent_of_normal, 100 * total / past.mean(axis=0))
    for cell, years in enumerate(past.T):
        assert_close(found.percentile[cell], stats.percentileofscore(years, total[cell], "mean"))
    assert_close(found.normal, normal)
    assert_close(found.needed, np.maximum(normal - total, 0))
    name = began.year + (start != "01-01")
    assert (found.year_in_progress == name).all()
    assert (found.years_used == len(backs)).all()
    assert found.baseline == f"{name - len(backs)}:{name - 1}"
    assert (found.year_end.diff("tau") >= 0).all()
    assert (found.year_end >= found.to_date).all()
    if f"{day + pd.Timedelta(days=1):%m-%d}" == start:
        assert (found.year_end == found.to_date).all()
        assert_close(found.chance_of_normal, total >= normal)


@pytest.mark.parametrize("days", [1, 30, 500])
def test_a_trailing_window_has_as_many_days_in_every_year(days):
    daily = rain()
    rolled = daily.rolling(time=days).sum()
    past = rolled.sel(time=[f"{year}-03-10" for year in range(2004, 2016)]).mean("time")
    found, whole = outlook(daily, on="2016-03-10", days=days), outlook(daily, on="2016-03-10")
    assert_close(found.to_date, rolled.sel(time="2016-03-10"))
    assert_close(found.percent_of_normal, 100 * found.to_date / past)
    xr.testing.assert_equal(found[["year_end", "needed"]], whole[["year_end", "needed"]])


def test_spi_equals_xclims():
    daily = rain(4).assign_attrs(units="mm/d")
    for year in (2004, 2009, 2016):  # A dry month, which the last cell has in its last year too.
        daily.loc[f"{year}-03-01" : f"{year}-03-31", 3 if year == 2016 else slice(2, 4)] = 0
    theirs = standardized_precipitation_index(
        daily, fitkwargs={"floc": 0}, cal_start="2003-01-01", cal_end="2015-12-31"
    )
    ours = outlook(daily, on="2016-03-31", year_start="01-01", days=31, spi_method="gamma")
    np.testing.assert_allclose(ours.spi, theirs.sel(time="2016-03-01"), atol=1e-3)


def yearly_storms(totals):
    """One day of rain in each year, for (year, cell) totals."""
    days = pd.date_range("1950", f"{1949 + len(totals)}-12-31")
    daily = np.zeros((len(days), totals.shape[1]))
    daily[days.day_of_year == 100] = totals
    return xr.DataArray(daily, {"time": days}, ("time", "cell"))


def test_the_calibrated_spi_is_students_law_of_the_cube_roots():
    past, now = np.array([62.0, 35, 88, 0.4, 51, 120, 44, 73, 29, 95]), np.array([0, 0.9, 60, 200])
    found = outlook(yearly_storms(np.vstack([np.tile(past, (4, 1)).T, now])), year_start="01-01")
    roots = np.cbrt(past[past >= 1])
    law = stats.t(8, roots.mean(), roots.std(ddof=1) * np.sqrt(1 + 1 / 9))
    chances = 0.1 + 0.9 * law.cdf(np.cbrt([1, 1, 60, 200]))
    assert_close(found.spi, stats.norm.ppf(chances / [2, 2, 1, 1]))


def test_a_short_baseline_gives_droughts_as_often_as_they_happen():
    daily = yearly_storms(np.random.default_rng(0).gamma(4, 25, (8, 6000)))
    calibrated, gamma = (
        outlook(daily, year_start="01-01", spi_method=method).spi
        for method in ("calibrated", "gamma")
    )
    assert (calibrated <= -2).mean() == pytest.approx(stats.norm.cdf(-2), abs=0.006)
    assert (gamma <= -2).mean() > 0.05


def test_the_chance_of_normal_agrees_with_the_quantiles():
    daily = rain(1)
    chance = outlook(daily, on="2016-01-20").chance_of_normal.item()
    assert 0.01 < chance < 0.99
    found = outlook(daily, on="2016-01-20", taus=[1 - chance])
    assert_close(found.year_end[0], found.normal)


@pytest.mark.parametrize("totals", [[300, 420, 250, 380, 510], [0, 0, 12, 0, 3], [0, 0, 0, 0, 0]])
def test_the_law_of_the_remainder_keeps_the_mean_and_scores_as_its_own_sample(totals):
    past = np.array(totals, float)[:, None]
    law = Remainder.after(past, past * np.minimum(past, 10))
    sample = law.quantiles((np.arange(20_000) + 0.5) / 20_000)[:, 0]
    assert sample.mean() == pytest.approx(past.mean(), rel=1e-3)
    for outcome in (0.0, 5.0, 400.0):
        score = crps(outcome, sample)
        assert law.crps(np.array([outcome]))[0] == pytest.approx(score, rel=1e-3)
        assert law.chance_above(np.array([outcome]))[0] == pytest.approx(
            (sample > outcome).mean(), abs=1e-4
        )


@pytest.mark.parametrize("year_start", ["08-15", "auto"])
def test_nothing_after_the_date_is_used(year_start):
    daily = rain()
    options = {"on": "2014-01-20", "year_start": year_start, "baseline": (2000, 2020)}
    found = outlook(daily, **options)
    assert (found.status == OutlookStatus.OK).all()
    for other in (blanked(daily, "2014-01-21", None, -999), daily.sel(time=slice("2014-01-20"))):
        xr.testing.assert_identical(outlook(other, **options), found)
    assert "not a weather forecast" in found.comment


def test_each_series_may_start_its_year_on_its_own_day():
    daily, on = rain(4), "2016-02-20"
    starts = xr.DataArray([-139, 0, 40, 59], dims="cell")
    found = outlook(daily, on=on, year_start=starts)
    assert list(found.year_in_progress) == [2016, 2016, 2016, 2015]
    for cell, start in enumerate(["08-15", "01-01", "02-10", "03-01"]):
        alone = outlook(daily[:, cell], on=on, year_start=start)
        xr.testing.assert_equal(found[FIGURES].isel(cell=cell), alone[FIGURES])
    own = rainqr.find_seasons(daily).start_day
    assert len(np.unique(own)) == 4
    xr.testing.assert_identical(outlook(daily, year_start="auto"), outlook(daily, year_start=own))


def test_stored_summaries_give_the_same_bits_from_few_days():
    daily, offsets, asked = rain(), np.array([-139, 0, 59]), []
    whole = Record.of(daily.values.T, DailyArray.of(daily))
    summaries = {year: summarise(whole, year, offsets) for year in range(2003, 2017)}

    def source(days):
        asked.extend(days)
        return whole.source(days)

    record = whole._replace(source=source, last=np.datetime64("2015-03-30"))
    found = look_ahead(RunningSums(record, offsets, summaries), BaselineRule())
    expected = outlook(daily, on="2015-03-30", year_start=xr.DataArray(offsets, dims="cell"))
    for name, values in found.items():
        np.testing.assert_array_equal(values.T, expected[name])
    assert max(asked) == record.last
    assert sum(day < np.datetime64("2015") for day in asked) == 12 * 15


def test_dask_order_and_units_change_nothing():
    daily = rain(5, "2008-01-01")
    found, lazy = (outlook(one, verify=True) for one in (daily, daily.chunk(time=900, cell=4)))
    assert all(array.chunks for array in lazy.values())
    xr.testing.assert_identical(lazy.compute(), found)
    inches = (daily[::-1].T / 25.4).assign_attrs(units="in")
    xr.testing.assert_allclose(outlook(inches), outlook(daily))


def test_a_365_day_calendar_lacks_no_leap_day():
    daily = rain()
    dry_leap_days = daily.where(daily.time.dt.strftime("%m%d") != "0229", 0)
    found = outlook(daily.convert_calendar("noleap"), on="2016-03-05")
    xr.testing.assert_allclose(found, outlook(dry_leap_days, on="2016-03-05"))
    with pytest.raises(rainqr.RainqrError, match="has no 2016-02-29"):
        outlook(daily.convert_calendar("noleap"), on="2016-02-29")


def test_a_few_missing_days_are_scaled_up_and_more_are_flagged():
    daily, on = rain(), "2015-11-22"  # The hundredth day.
    gappy = blanked(daily, "2015-09-01", "2015-09-07")
    found = outlook(gappy, on=on)
    assert_close(found.to_date, gappy.loc["2015-08-15":on].mean("time") * 100)
    assert (found.missing_days == 7).all()
    assert (found.status == OutlookStatus.OK).all()
    xr.testing.assert_identical(outlook(gappy.dropna("time"), on=on), found)
    for lacking in (outlook(gappy, on=on, max_missing_days=6), outlook(gappy, on="2015-09-20")):
        assert (lacking.status == OutlookStatus.INCOMPLETE).all()
        assert all(lacking[name].isnull().all() for name in [*FIGURES, "needed"])


def test_a_baseline_year_with_a_long_gap_is_left_out():
    daily = rain()
    found = outlook(blanked(daily, "2004-05-01", "2004-05-08"), on="2016-01-20")
    xr.testing.assert_allclose(found, outlook(daily, on="2016-01-20", baseline="2005:2030"))
    assert (found.years_used == 11).all()


@pytest.mark.parametrize(
    ("first", "baseline", "status", "named"),
    [
        ("2003", "2012:2020", OutlookStatus.SHORT_BASELINE, "2012:2015"),
        ("2003", "1961:1990", OutlookStatus.NO_BASELINE, "none"),
        ("2016", None, OutlookStatus.NO_BASELINE, "none"),
    ],
)
def test_with_too_few_years_there_is_only_the_total(first, baseline, status, named):
    daily = rain(first=first)
    found = outlook(daily, on="2016-06-01", year_start="01-01", baseline=baseline)
    assert (found.status == status).all()
    assert found.baseline == named
    assert_close(found.to_date, between(daily, "2016-01-01", "2016-06-01"))
    assert all(found[name].isnull().all() for name in [*FIGURES[1:], "needed"])
    ended = outlook(daily, year_start="01-01", baseline=baseline)
    assert (ended.year_end == ended.to_date).all()


def test_dry_empty_and_unvarying_series():
    daily = rain(4).convert_calendar("noleap")
    daily[:] = [0, 0, np.nan, 0.1]
    daily[-1, 1] = 5
    assert outlook(daily).spi.isnull().all()
    found = outlook(daily, spi_method="gamma")
    dry, ok = OutlookStatus.DRY_BASELINE, OutlookStatus.OK
    assert list(found.status) == [dry, dry, OutlookStatus.NO_DATA, ok]
    assert_close(found.percent_of_normal, [np.nan, np.nan, np.nan, 100])
    assert_close(found.percentile, [50, 100, np.nan, 50])
    np.testing.assert_allclose(found.spi, [np.nan, np.nan, np.nan, 0], atol=1e-3)
    assert_close(found.year_end[:, :3], [[0, 5, np.nan]] * 5)
    assert_close(found.chance_of_normal[:3], [1, 1, np.nan])
    assert list(outlook(daily, verify=True).skill.notnull()) == [False, False, False, True]


@pytest.mark.parametrize(
    ("start", "on"), [("08-15", "2016-01-20"), ("03-01", "2014-12-01"), ("01-01", "2016-12-31")]
)
def test_the_chart_runs_through_the_outlook(start, on):
    daily = blanked(rain(1)[:, 0], "2010-06-01", "2010-06-03")
    daily.loc[on] = np.nan
    found, years = outlook(daily, on=on, year_start=start), YearStart.parse(start)
    record = Record.of(daily.values, DailyArray.of(daily))._replace(last=np.datetime64(on))
    traced = chart(RunningSums(record, np.array([years.offset])), BaselineRule(), found.tau.values)
    np.testing.assert_array_equal(
        traced.days, years.days_of(int(found.year_in_progress), "standard")
    )
    assert_close(traced.so_far[~np.isnan(traced.so_far)][-1], found.to_date)
    fan = traced.fan[:, ~np.isnan(traced.fan[0])]
    assert_close(fan[:, 0], found.to_date.item())
    assert_close(fan[:, -1], found.year_end)
    assert (np.diff(fan, axis=0) >= 0).all()
    assert (np.diff(fan, axis=1) >= 0).all()
    assert_close(traced.past[:, -1].mean(), found.normal)
    first = years.days_of(2006, "standard")[0]
    assert_close(traced.past[traced.years == 2006][0, :50], daily.loc[first:][:50].cumsum())


def test_verification_scores_the_outlooks_that_would_have_been_given():
    daily = rain(1, "2003-01-01", "2010-03-01")[:, 0]
    taus = (np.arange(2000) + 0.5) / 2000
    inside, ours, spliced = [], [], []
    for year, month in np.ndindex(2, 12):
        on = pd.Timestamp(2008 + year, month + 1, 15)
        total = between(daily, f"{on.year}", f"{on.year}")
        given = outlook(daily, on=on, year_start="01-01", taus=taus)
        rests = [between(daily, f"{y}-{on.month}-16", f"{y}") for y in range(2003, on.year)]
        ensembles = given.year_end.values, given.to_date.item() + np.array(rests)
        for scores, members in zip((ours, spliced), ensembles, strict=True):
            scores.append(crps(total, members))
        inside.append([abs((ensembles[0] < total).mean() - 0.5) <= half for half in (0.25, 0.45)])
    found = outlook(daily, verify=True, year_start="01-01")
    assert found.hindcasts == 24
    assert_close([found.coverage_50, found.coverage_90], np.mean(inside, axis=0))
    assert_close(found.crps_spliced, np.mean(spliced))
    assert found.skill.item() == pytest.approx(1 - np.mean(ours) / np.mean(spliced), abs=1e-4)
    short = outlook(daily, verify=True, year_start="01-01", on="2008-12-30")
    assert short.hindcasts == 0
    assert short.skill.isnull()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"on": "2017-01-01"}, "the data run from 2014-01-01 to 2016-12-31"),
        ({"on": "2015"}, "must be a date"),
        ({"on": "2015-02-30"}, "must be a date"),
        ({"taus": [0.5, 1]}, "between 0 and 1"),
        ({"taus": []}, "between 0 and 1"),
        ({"spi_method": "gama"}, "did you mean 'gamma'"),
        ({"days": 0}, "from 1 to 1461"),
        ({"days": 2.5}, "whole number"),
        ({"baseline": "2020:1991"}, "two years"),
        ({"max_missing_days": -1}, "negative"),
        ({"year_start": "02-29"}, "MM-DD"),
        ({"year_start": xr.DataArray([0, 1.5, 2], dims="cell")}, "not 1.5"),
        ({"year_start": xr.DataArray([0, 365, 2], dims="cell")}, "not 365"),
        ({"year_start": xr.DataArray([0, 1], dims="cell")}, "not for the places"),
        ({"year_start": xr.DataArray([0, 1], dims="site")}, "over the places"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, cause):
    with pytest.raises(rainqr.RainqrError, match=cause):
        outlook(rain(first="2014"), **options)


@pytest.mark.parametrize(("history", "least_skill"), [(7, 0.03), (20, 0.015)])
def test_real_hindcasts_are_calibrated_and_beat_spliced_years(real_data, history, least_skill):
    daily = xr.load_dataset(real_data / "data/climates/us_basins.nc").precip
    record = Record.of(daily.values.T, DailyArray.of(daily))
    found = verify(RunningSums(record, np.full(daily.shape[1], -139)), BaselineRule(), history)
    mean = daily.mean("time").values
    assert 0.85 <= found["coverage_90"].mean() <= 0.95
    assert 1 - sum(found["crps"] / mean) / sum(found["crps_spliced"] / mean) >= least_skill
