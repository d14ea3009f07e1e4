"""Diagnostics, against their definitions and against simulated truth."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import rainqr, status, stored
from helpers.rain_files import rain_cube
from helpers.textbook_curves import TRUTH, T, as_weekly, bass, gbass, increments
from scipy import optimize, special, stats

import rainqr as library
from rainqr.analyses.diagnose import api as diagnostics
from rainqr.errors import InputError, SettingError

TAUS = [0.25, 0.5, 0.75]
ONE_SEASON = increments(bass(T, **TRUTH["bass"]))
TWO_SEASONS = increments(bass(T, 750, 0.005, 0.4) + bass(T, 750, 1e-6, 0.36)) + 3


def noisy(mean, count, shape=4):
    return as_weekly(mean * np.random.default_rng(0).gamma(shape, 1 / shape, (count, 52)))


def fan(weekly, model="bass", **options):
    return library.fit(weekly, model, **{"method": "simultaneous", "taus": TAUS} | options)


@pytest.fixture(scope="module")
def one():
    """One series, its fit, and its residuals as (level, week)."""
    weekly = noisy(ONE_SEASON, 1)[0]
    fits = fan(weekly)
    return weekly, fits, weekly.values - library.weekly_quantiles(fits).values


def test_r1_and_the_criteria_follow_their_definitions(one):
    weekly, fits, _ = one
    gaps, taus = weekly.values - weekly.values[:, None], np.array(TAUS)[:, None, None]
    constant = np.maximum(taus * gaps, (taus - 1) * gaps).sum(axis=2).min(axis=1)
    found = diagnostics.r1(fits, weekly)
    np.testing.assert_allclose(found.r1, 1 - fits.loss / constant)
    assert found.r1_pooled == pytest.approx(1 - fits.loss.values.sum() / constant.sum())
    assert found.r1_min == found.r1.min()

    criteria, parameters = diagnostics.information_criteria(fits, weekly), 1 + 2 / 3
    deviance = 52 * np.log(fits.loss.values.mean() / 52)
    assert criteria.aic == pytest.approx(deviance + parameters)
    assert criteria.sic == pytest.approx(deviance + parameters / 2 * np.log(3 * 52))


def test_dunn_smyth_residuals_match_scipy(one):
    weekly, fits, residuals = one
    found = diagnostics.dunn_smyth(fits, weekly)
    for j, tau in enumerate(TAUS):
        scale = fits.loss.values[j] / 52 / np.sqrt(tau * (1 - tau))
        law = stats.laplace_asymmetric(np.sqrt(tau / (1 - tau)), scale=scale)
        expected = stats.norm.ppf(law.cdf(residuals[j]))
        np.testing.assert_allclose(found.dunn_smyth[j], expected, atol=1e-9)
        straightness = stats.probplot(expected)[1][2]
        assert found.dunn_smyth_correlation[j] == pytest.approx(straightness, abs=2e-3)


def test_the_sign_test_is_a_penalised_logistic_regression():
    weekly = noisy(TWO_SEASONS, 1)[0]
    fits = fan(weekly)
    residuals = weekly.values - library.weekly_quantiles(fits).values[1]
    above = np.where(abs(residuals) > 0.005 * weekly.values.mean(), residuals > 0, 0.5)
    basis = np.cos(np.pi * np.outer((T - 0.5) / 52, np.arange(9)))

    def deviance(coefficients):
        logits = basis[:, : len(coefficients)] @ coefficients
        fit = above * special.log_expit(logits) + (1 - above) * special.log_expit(-logits)
        return -2 * fit.sum() + (coefficients[1:] ** 2).sum()

    null, full = (optimize.minimize(deviance, np.zeros(size)).fun for size in (1, 9))
    information = above.mean() * (1 - above.mean()) * 26
    expected = stats.chi2.sf(null - full, 8 * information / (information + 1))
    assert diagnostics.sign_test(fits, weekly).sign_p[1] == pytest.approx(expected, rel=0.05)


def test_tests_keep_their_size_and_find_a_second_season():
    def rejections(mean):
        weekly = noisy(mean, 150)
        p = diagnostics.autocorrelation(library.fit(weekly), weekly).autocorrelation_p
        return (p < 0.05).mean(), (diagnostics.sign_test(fan(weekly), weekly).sign_p < 0.05).mean()

    assert max(rejections(ONE_SEASON)) <= 0.05
    assert min(rejections(TWO_SEASONS)) > 0.6


@pytest.mark.parametrize("method", ["separate", "simultaneous"])
def test_cusum_keeps_its_size_and_gains_power_with_years(method):
    def cusum(mean):
        weekly = xr.DataArray(
            noisy(mean, 360).values.reshape(60, 6, 52), dims=("x", "year", "week")
        )
        return diagnostics.cusum_test(fan(weekly, method=method, pool=True), weekly, draws=99)

    right, wrong = cusum(ONE_SEASON), cusum(TWO_SEASONS)
    assert (right.cusum_p <= 0.05).mean() <= 0.1
    assert (wrong.cusum_p <= 0.05).mean() > 0.9
    exceeds = (right.cusum > right.cusum_critical).any("tau")
    assert (exceeds != (right.cusum_p <= 0.06)).sum() <= 1


@pytest.mark.parametrize("method", ["separate", "simultaneous", "sheet"])
def test_standard_errors_match_the_spread_of_estimates(method):
    weekly = noisy(ONE_SEASON, 200)
    fits = fan(weekly, method=method)
    errors = diagnostics.sparsity_errors(fits, weekly)
    some = {"series": slice(12)}
    drawn = diagnostics.bootstrap_errors(fits.isel(some), weekly.isel(some), draws=30, spells=False)
    errors.update(drawn.median("series"))
    for name in ("mu", "zeta", "xi"):
        spread = fits[name].std("series")
        np.testing.assert_allclose(errors[f"{name}_se"].median("series") / spread, 1, atol=0.35)
        np.testing.assert_allclose(errors[f"{name}_bootstrap_se"] / spread, 1, atol=0.35)


def test_regions_use_the_published_thresholds(one):
    weekly, fits, _ = one
    fits = fan(weekly[:50])
    regions = diagnostics.confidence_regions(fits, weekly[:50])
    # Table A.35 of Sartore (2014), n = 50.
    assert fits.loss.mean() / regions.hoeffding_limit == pytest.approx(0.8269, abs=1e-4)
    assert fits.loss.mean() / regions.uspensky_limit == pytest.approx(0.8220, abs=1e-4)
    assert (regions.mu_uspensky > regions.mu_hoeffding).all()
    wide = diagnostics.confidence_regions(fits, weekly[:50], confidence=0.999)
    assert wide.uspensky_limit == np.inf


def test_the_intervention_function_recovers_a_planted_clock():
    truth = TRUTH["gbass"]
    weekly = as_weekly([increments(gbass(T, **truth))])[0]
    found = diagnostics.intervention(library.fit(weekly, "gbass"), weekly)
    clock = T + truth["alpha"] * np.sin(2 * np.pi * truth["beta"] * T)
    np.testing.assert_allclose(found.intervention, increments(clock), atol=1e-4)


@pytest.mark.parametrize("fit", [library.fit, fan], ids=["ls", "quantile"])
def test_gbass_is_preferred_only_where_there_is_a_wave(fit):
    def wins(mean, shape):
        weekly = noisy(mean, 200, shape)
        choice = diagnostics.preference(fit(weekly, "gbass"), fit(weekly, "bass"), weekly)
        return (choice.preferred == 1).mean()

    assert max(wins(ONE_SEASON, shape) for shape in (0.5, 2, 50)) <= 0.1
    assert wins(increments(gbass(T, 1500, 0.006, 0.15, 1.6, 0.08)), 8) > 0.8


def test_random_draws_belong_to_the_series():
    weekly = noisy(ONE_SEASON, 3)
    fits, options = fan(weekly), {"cusum": 19, "bootstrap": 5}
    together = library.diagnose(fits, weekly, **options)
    alone = library.diagnose(fits.isel(series=2), weekly[2], **options)
    xr.testing.assert_identical(together.isel(series=2), alone)
    reseeded = library.diagnose(fits, weekly, seed=1, **options)
    assert (reseeded.mu_bootstrap_se != together.mu_bootstrap_se).all()


@pytest.mark.parametrize(
    "method", ["ls", "separate", "rearranged", "restricted", "minimax", "sheet", "stepwise"]
)
def test_awkward_series_do_no_harm(method):
    y = np.vstack([np.zeros(52), np.full(52, np.nan), np.eye(52)[20], np.ones(52), ONE_SEASON])
    weekly = as_weekly(y)
    costly = {} if method == "ls" else {"bootstrap": 2}
    costly |= {"cusum": 9} if method in ("separate", "sheet") else {}
    fits = library.fit(weekly, method=method)
    found = library.diagnose(fits, weekly, against=fits, by_week=True, **costly)
    assert found.preferred.values.tolist() == [0, 0, 1, 1, 1]
    assert found.preference[:2].isnull().all()


def test_diagnostics_that_do_not_apply_say_so(one):
    weekly, fits, _ = one
    mean = library.fit(weekly)
    with pytest.raises(SettingError, match="for quantile fits"):
        library.diagnose(mean, weekly, cusum=99)
    with pytest.raises(SettingError, match="same quantile levels"):
        library.diagnose(fits, weekly, against=mean)
    with pytest.raises(SettingError, match="use the bootstrap with the resampling 'pairs'"):
        diagnostics.sparsity_errors(fan(weekly, method="restricted"), weekly)
    with pytest.raises(InputError, match="but the totals"):
        diagnostics.r1(fits, weekly.expand_dims(cell=2))


@pytest.mark.parametrize(
    "options",
    [[], ["--method", "sheet", "--taus", "0.3,0.7", "--pool"], ["--pool", "--years", "2007"]],
)
def test_diagnostics_are_mapped_like_any_result(project, options):
    cube = rain_cube(shape=(3, 4))
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("aggregate", "--block-size", 3)
    for model in ("bass", "gbass"):
        rainqr("fit", "--model", model, "--name", model, *options)
    said = rainqr("diagnose", "gbass", "--against", "bass", "--by-week").stdout
    assert "This fit is preferred to bass in" in said
    assert said.index("Verdict") < said.index("Chance alone")
    expected = library.diagnose(
        stored("gbass"), stored("weekly"), against=stored("bass"), by_week=True
    )
    xr.testing.assert_allclose(stored("gbass-diagnostics"), expected)

    rainqr("smooth", "gbass-diagnostics")
    rainqr("export", "gbass-diagnostics-smooth", "-o", "maps", "--variable", "preference")
    with rasterio.open(max(project.glob("maps/*.tif"))) as raster:
        assert np.isfinite(raster.read(1)).all()
    for output in ("a.nc", "a.csv"):
        rainqr("export", "gbass-diagnostics", "-o", output)
    assert cf_errors("a.nc") == []

    rainqr("fit", "--name", "bass", "--bounds", "xi=0:0", *options)
    assert status()["results"]["gbass-diagnostics"]["state"] == "stale"
    rainqr("aggregate", "--year-start", "08-16")
    assert "was fitted. Fit it again" in rainqr("diagnose", "gbass", code=1).stderr
