"""Standard errors of quantile fits when rain comes in spells, and skill on years left out."""

import runpy

import numpy as np
import pytest
import xarray as xr
from helpers.commands import REPOSITORY, rainqr, stored
from helpers.rain_files import rain_cube
from helpers.textbook_curves import TRUTH, T, as_weekly, bass, increments, spells
from scipy import stats

import rainqr as library
from rainqr.analyses.diagnose import api as diagnostics
from rainqr.errors import SettingError

TAUS = [0.25, 0.5, 0.75]
MEAN = increments(bass(T, **TRUTH["bass"]))
every_bootstrap = pytest.mark.parametrize("resampling", ["pairs", "pwy", "mcmb"])

# From boot.rq of R's quantreg 5.94 with 20,000 draws, by benchmarks/bootstraps_on_lines.py.
R_ERRORS = {"pairs": (0.3118, 0.02159), "pwy": (0.3149, 0.02186), "mcmb": (0.3070, 0.02003)}


def fan(weekly, **options):
    return library.fit(weekly, **{"method": "simultaneous", "taus": TAUS} | options)


def as_years(values):
    return xr.DataArray(values, dims=("series", "year", "week"))


@every_bootstrap
def test_bootstraps_of_a_line_agree_with_r(resampling):
    script = runpy.run_path(REPOSITORY / "benchmarks/bootstraps_on_lines.py")
    _, y = script["line"](104, seed=0)
    ours = script["ours"](y, 0.5, resampling, draws=600)
    np.testing.assert_allclose(ours, R_ERRORS[resampling], rtol=0.15)


@pytest.mark.parametrize("correlation", [0, 0.3])
def test_sparsity_intervals_cover_the_truth(correlation):
    weekly = as_weekly(MEAN * spells((800, 52), correlation, 2, seed=0))
    fits = fan(weekly)
    errors = diagnostics.sparsity_errors(fits, weekly)
    truth = TRUTH["bass"] | {"mu": 1500 * stats.gamma(2, scale=0.5).ppf(TAUS)[:, None]}
    for name, value in truth.items():
        assert 0.9 <= (abs(fits[name] - value) <= 1.96 * errors[f"{name}_se"]).mean() <= 0.98


@every_bootstrap
def test_bootstraps_widen_with_spells_as_the_estimates_do(resampling):
    weekly = as_years(MEAN * spells((200, 3, 52), 0.5, 4, seed=1))
    fits, some = fan(weekly, pool=True), {"series": slice(8)}

    def share_of_the_spread(**options):
        errors = diagnostics.bootstrap_errors(
            fits.isel(some), weekly.isel(some), draws=30, resampling=resampling, **options
        )
        return (errors.mu_bootstrap_se.median("series") / fits.mu.std("series")).mean()

    assert share_of_the_spread(spells=False) < 0.8 < share_of_the_spread() < 1.25


def test_drawing_whole_years_sees_wet_and_dry_years():
    rng = np.random.default_rng(2)
    weekly = as_years(MEAN * rng.gamma(8, 1 / 8, (100, 8, 52)) * rng.gamma(9, 1 / 9, (100, 8, 1)))
    fits, some = fan(weekly, pool=True), {"series": slice(40)}
    errors = diagnostics.bootstrap_errors(fits.isel(some), weekly.isel(some), draws=30)
    np.testing.assert_allclose(errors.mu_bootstrap_se.mean("series"), fits.mu.std("series"), 0.25)


@pytest.mark.parametrize("resampling", ["pwy", "mcmb"])
@pytest.mark.parametrize("method", ["separate", "sheet"])
def test_awkward_series_and_neighbours_do_not_disturb_a_bootstrap(method, resampling):
    rough = MEAN * spells((52,), 0.2, 2, seed=3)
    weekly = as_weekly([np.zeros(52), np.eye(52)[20], np.ones(52), rough])
    fits, options = fan(weekly, method=method), {"bootstrap": 4, "resampling": resampling}
    together = library.diagnose(fits, weekly, **options).isel(series=3)
    assert (together.mu_bootstrap_se > 0).all()
    xr.testing.assert_identical(
        together, library.diagnose(fits.isel(series=3), weekly[3], **options)
    )


def test_skill_equals_refitting_by_hand():
    years = MEAN * spells((3, 7, 52), 0.2, 2, seed=4)
    years[0, 2, 10], years[1, 1:], years[2, 1:] = np.nan, np.nan, 0
    weekly = as_years(years)
    found = diagnostics.held_out_skill(fan(weekly, pool=True), weekly)

    complete, taus, losses = np.delete(years[0], 2, axis=0), np.c_[TAUS], np.zeros((2, 3))
    for left_out in ([0, 5], [1], [2], [3], [4]):
        known = np.delete(complete, left_out, axis=0)
        curves = library.weekly_quantiles(fan(as_years(known[None]), pool=True)).squeeze().values
        window = [np.quantile(known[:, np.arange(k - 4, k + 5) % 52], TAUS) for k in range(52)]
        errors = complete[left_out, None, None] - np.array([curves, np.transpose(window)])
        losses += np.maximum(taus * errors, (taus - 1) * errors).sum(axis=(0, 3)) / complete.size
    first = found.isel(series=0)
    np.testing.assert_allclose([first.held_out_loss, first.window_loss], losses, rtol=1e-4)
    assert first.skill == pytest.approx(1 - losses[0].sum() / losses[1].sum(), abs=1e-4)
    assert found.skill.notnull().values.tolist() == [True, False, True]


def test_the_commands_store_criteria_and_map_skill(project):
    rain_cube(shape=(2, 2)).to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    aim = ["--criterion", "power", "--power", 3]
    rainqr("fit", "--method", "simultaneous", *aim, "--taus", "0.3,0.7", "--pool")
    assert stored("bass-simultaneous").attrs["power"] == 3
    said = rainqr("diagnose", "--skill").stdout
    assert "better than the quantiles of a moving nine-week window" in said
    assert stored("bass-simultaneous-diagnostics").skill.notnull().all()
    refused = rainqr("diagnose", "--bootstrap", 9, "--resampling", "pwy", code=2)
    assert "does not suit this power fit" in refused.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bootstrap": 10**6}, "at most 10,000"),
        ({"cusum": 10**6}, "at most 10,000"),
        ({"bootstrap": 9, "resampling": "pair"}, "did you mean 'pairs'"),
        ({"resampling": "pwy"}, "number of draws"),
        ({"seed": -1}, "negative"),
        ({"skill": True}, "pools years"),
    ],
)
def test_bad_settings_are_refused_before_any_work(options, cause):
    weekly = as_weekly([MEAN]).chunk()
    with pytest.raises(SettingError, match=cause):
        library.diagnose(fan(weekly), weekly, **options)


def test_too_many_levels_to_diagnose_are_refused():
    weekly = as_weekly([MEAN]).chunk()
    fits = fan(weekly, method="separate", taus=np.arange(1, 300) / 300)
    with pytest.raises(SettingError, match="take up to 199"):
        library.diagnose(fits, weekly)
