"""The SPI against plain formulas, xclim and climate-indices, and in a workspace."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.commands import rainqr, status, stored
from helpers.rain_files import gauge_network, rain_cube
from scipy import stats

import rainqr as library
from rainqr.analyses.spi.estimator import category_of
from rainqr.analyses.spi.student import student_tail
from rainqr.analyses.spi.variables import CATEGORIES, SpiStatus

pytestmark = pytest.mark.usefixtures("project")


def plain_spi(total, past):
    wet = np.cbrt(past[past >= 1])
    law = stats.t(len(wet) - 1, wet.mean(), wet.std(ddof=1) * np.sqrt(1 + 1 / len(wet)))
    chance = 1 - len(wet) / len(past) * law.sf(np.cbrt(max(total, 1)))
    return stats.norm.ppf(chance if total >= 1 else chance / 2)


def reasons(result):
    return [SpiStatus(code).name.lower() for code in result.status.values.ravel()]


@pytest.mark.parametrize("scale", [1, 5, 48])
@pytest.mark.parametrize("baseline", [(2001, 2012), (2007, 2011)])
def test_each_month_is_scored_against_the_other_years_of_the_baseline(scale, baseline):
    rain = gauge_network(sites="a").isel(site=0).to_series()
    rain["2008-06"] = 0
    totals = rain.resample("MS").sum().rolling(scale).sum().dropna()
    found = library.spi(rain, scales=[scale], baseline=baseline).isel(scale=0).to_dataframe()
    assert found.total.dropna().index.equals(totals.index)
    for month, total in [
        *totals.iloc[::7].items(),
        (pd.Timestamp("2008-06"), totals["2008-06-01"]),
    ]:
        past = totals[totals.index.month == month.month][str(baseline[0]) : str(baseline[1])]
        others = past.drop(month, errors="ignore").values
        assert found.spi[month] == pytest.approx(plain_spi(total, others), abs=2e-4)
        assert found.percent_of_normal[month] == pytest.approx(100 * total / past.mean(), 1e-5)


@pytest.mark.parametrize("scale", [1, 3, 12])
def test_the_gamma_method_is_that_of_xclim_and_of_climate_indices(scale):
    from climate_indices import compute, indices
    from xclim.indices import standardized_precipitation_index

    rain = gauge_network("1981-01-01", "2010-12-31", "a").isel(site=0, drop=True)
    # xclim averages the months' mean rates, which is the same only if they are equally long.
    rate = (rain * rain.time.dt.days_in_month).assign_attrs(units="mm/d")
    fitting = {"dist": "gamma", "method": "ML", "fitkwargs": {"floc": 0}}
    theirs = standardized_precipitation_index(rate, "MS", scale, **fitting)
    ours = library.spi(rain, scales=[scale], method="gamma").spi[0]
    np.testing.assert_allclose(ours, theirs, atol=0.01)

    months = rain.resample(time="MS").sum().values
    gamma, monthly = indices.Distribution.gamma, compute.Periodicity.monthly
    theirs = indices.spi(months, scale, gamma, 1981, 1981, 2010, monthly)
    np.testing.assert_allclose(ours.clip(-3.09, 3.09), theirs, atol=0.01)


def test_students_tail_is_scipys():
    freedom, t = np.arange(1.0, 150)[:, None], np.r_[0, -np.geomspace(1e-3, 1e3, 80), np.nan]
    np.testing.assert_allclose(student_tail(freedom, t), stats.t.cdf(t, freedom), rtol=1e-8)


def test_a_value_on_a_limit_has_the_drought_monitors_category():
    values = np.float32([-2, -1.99, -1.6, -1.3, -0.8, -0.79, -0.5, -0.49, 0.49, 0.5, 1.3, 2])
    codes = [CATEGORIES[int(code)][:2] for code in category_of(values)]
    assert codes == ["D4", "D3", "D3", "D2", "D1", "D0", "D0", "ne", "ne", "W0", "W2", "W4"]


def test_what_is_lacking_or_unsure_has_its_reason():
    rain = gauge_network("1981-01-01", "2011-03-30", "a").isel(site=0).to_series()
    rain["1990-03-01":"1990-03-03"] = rain["1991-03-01":"1991-03-04"] = np.nan
    rain[(rain.index.month == 7) & (rain.index.year > 1986)] = 0
    found = library.spi(rain, scales=[1, 2])
    assert str(found.time.values[-1])[:7] == "2011-02"
    months = ["1981-01", "1990-03", "1990-04", "1991-04", "2000-07"]
    chosen = found.sel(time=pd.to_datetime(months))
    assert reasons(chosen.sel(scale=1)) == ["ok", "few_days_missing", "ok", "ok", "usually_dry"]
    assert reasons(chosen.sel(scale=2))[:4] == [
        "incomplete",
        *["few_days_missing"] * 2,
        "incomplete",
    ]
    assert chosen.category.sel(scale=1).isnull().values.tolist() == [False] * 4 + [True]
    for baseline, reason in (("2001:2010", "short_baseline"), ("2001:2002", "no_baseline")):
        month = library.spi(rain, scales=[1], baseline=baseline).sel(time="1995-05")
        assert reasons(month) == [reason]
        assert month.spi.isnull().item() == (reason == "no_baseline")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scales": [49]}, "from 1 to 48"),
        ({"scales": [1.5]}, "whole numbers"),
        ({"baseline": "1950:1980"}, "has none of the days"),
        ({"method": "gama"}, "did you mean 'gamma'"),
    ],
)
def test_wrong_settings_are_refused(options, cause):
    with pytest.raises(library.RainqrError, match=cause):
        library.spi(gauge_network(), **options)


@pytest.mark.parametrize("method", ["calibrated", "gamma"])
def test_the_command_gives_the_values_of_the_lazy_function(method, monkeypatch):
    monkeypatch.setattr("rainqr.runner.daily_input.block_size", lambda _: 2)
    rain = gauge_network("2001-03-10", "2007-05-31")
    rain[:, 4] = 0
    rain.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("spi", "--scales", "1,14", "--baseline", "2002:2006", "--method", method)
    lazy = library.spi(rain.chunk(site=3), scales=[1, 14], baseline=(2002, 2006), method=method)
    assert lazy.spi.chunks
    assert set(lazy) == set(stored("spi"))
    for name, values in stored("spi").items():
        np.testing.assert_array_equal(values, lazy[name], name)
    assert set(reasons(lazy.sel(site="e"))) == {"no_data"}


def test_under_a_fixed_baseline_a_new_month_changes_only_its_own_year():
    rain = gauge_network("2001-01-01", "2008-01-31")
    told = []
    for last in ("2007-10-31", "2007-11-15", "2007-11-30", "2008-01-31"):
        rain.sel(time=slice(last)).to_netcdf("rain.nc")
        rainqr("ingest", "rain.nc")
        told.append(rainqr("spi", "--baseline", "2001:2005").stdout.split("(")[1].split(")")[0])
    assert told == [
        "7 of 7 blocks computed",
        "up to date",
        "1 of 7 blocks computed",
        "2 of 8 blocks computed",
    ]
    np.testing.assert_array_equal(stored("spi").spi, library.spi(rain, baseline="2001:2005").spi)


def test_the_summary_gives_the_drought_now_and_the_worst_on_record():
    rain = gauge_network()
    rain.loc[{"time": slice("2005-06", "2005-08")}] *= 0.2
    rain.loc[{"time": slice("2012-10", None), "site": ["a", "b"]}] *= 0.3
    rain.loc[{"time": slice("2012-10", None), "site": ["c", "d"]}] *= 3
    rain.loc[{"time": "2012-12", "site": "e"}] = np.nan
    rain.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    said = rainqr("spi", "--scales", "3").stdout
    assert (
        "For the 3 months to December 2012, there is drought (D1 or worse) at 2 of 4 sites" in said
    )
    assert "2 exceptional drought (D4) and 2 exceptionally wet (W4)" in said
    assert "no category at 1 of the 5 sites (e), because a month lacks more than 3 days" in said
    assert "3-month period on record, for the time of year, was the 3 months to August 2005" in said
    assert "and 5 of 5 sites had severe drought" in said


def test_a_grids_spi_is_smoothed_exported_extracted_drawn_and_reported():
    rain_cube("2001-01-01", "2006-04-30").to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("spi", "--scales", "1,3")
    rainqr("smooth", "spi", "--variable", "spi")
    found = stored("spi")
    xr.testing.assert_allclose(stored("spi-smooth").spi, library.smooth(found).spi)

    month = "--select", "scale=3", "--select", "time=2005-08"
    rainqr("export", "spi", "--variable", "spi", *month, "-o", "maps")
    assert [path.name for path in Path("maps").glob("*.tif")] == ["spi_spi_scale03_2005-08-01.tif"]
    place = f"{found.x.values[1]},{found.y.values[2]}"
    rainqr("extract", "spi", "--at", place, "--select", "time=2005-11:2006", "-o", "place.csv")
    expected = found.spi[:, -6:, 2, 1].values.ravel()
    np.testing.assert_allclose(pd.read_csv("place.csv").spi, expected, rtol=1e-6)
    rainqr("plot", "spi", *month, "-o", "month.svg")
    assert "the 3 months to August 2005" in Path("month.svg").read_text()
    rainqr("plot", "spi", "--at", place, "-o", "series.svg")
    assert "Over 3 months" in Path("series.svg").read_text()
    rainqr("report", "-o", "report.html")
    assert "For the 3 months to April 2006" in Path("report.html").read_text()

    for choice, cause in (
        ("scale=6", "choose from 1, 3"),
        ("time=1999", "The times run from 2001"),
    ):
        assert cause in rainqr("export", "spi", "--select", choice, "-o", "a.csv", code=2).stderr


def test_a_fit_that_is_named_spi_is_not_replaced():
    rain_cube().to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("fit", "--name", "spi")
    assert "another kind of result" in rainqr("spi", code=2).stderr
    assert set(status()["results"]) == {"daily", "weekly", "spi"}
