"""Quantile curves, against R, brute force, linear programming and the laws they must obey."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.textbook_curves import WEEK_COLUMNS, as_weekly, bass, climates, gbass
from scipy import optimize

import rainqr
from rainqr.core.variables.status import Status
from rainqr.errors import InputError, SettingError

T = np.arange(52) + 0.5
TAUS = np.arange(1, 10) / 10
NEVER_CROSSING = [
    {"method": "simultaneous"},
    {"method": "simultaneous", "vary": ["zeta", "xi"]},
    {"method": "minimax"},
    {"method": "minimax", "vary": ["xi"], "taus": [0.25, 0.5, 0.75]},
    {"method": "sheet"},
    {"method": "stepwise", "taus": [0.1, 0.3, 0.5, 0.8]},
    {"method": "simultaneous", "criterion": "product", "vary": ["xi"], "taus": [0.3, 0.7]},
    {"method": "restricted"},
    {"method": "rearranged"},
]


def rate(curve, t, *parameters):
    """The derivative of a published formula, by a complex step."""
    return curve(t + 1e-20j, *parameters).imag * 1e20


def check_loss(residuals, tau):
    return np.maximum(tau * residuals, (tau - 1) * residuals).sum(axis=-1)


def grid_losses(y, taus):
    """The loss as (shape, level) on a grid of shapes, trying every curve through one week."""
    zeta, xi = (
        a.reshape(-1, 1) for a in np.meshgrid(np.geomspace(1e-4, 0.1, 25), np.arange(25) / 60)
    )
    shapes = rate(bass, T, 1, zeta, xi)
    residuals = y - np.minimum(y / shapes, 10 * y.sum())[:, :, None] * shapes[:, None]
    return np.transpose([check_loss(residuals, tau).min(axis=1) for tau in taus])


@pytest.fixture(scope="module")
def rain():
    """Four synthetic climates, and the hard cases: one wet week, two, and no variation."""
    awkward = np.zeros((3, 52))
    awkward[0, 30], awkward[1, [0, 51]], awkward[2] = 80, 0.01, 7
    return as_weekly(np.vstack([*climates(6, seed=5).values(), awkward]))


@pytest.fixture(scope="module")
def seasonal():
    return rate(bass, T, 1500, 0.006, 0.15) * np.random.default_rng(2).gamma(2, 0.5, (8, 52))


@pytest.mark.parametrize("model", ["bass", "gbass"])
@pytest.mark.parametrize("options", NEVER_CROSSING, ids=str)
def test_curves_never_cross_and_their_loss_is_as_stored(rain, model, options):
    fits = rainqr.fit(rain, model, **options)
    curves = rainqr.weekly_quantiles(fits).transpose("tau", "series", "week").values
    assert (curves >= 0).all()
    assert (np.diff(curves, axis=0) >= 0).all()
    assert (fits.crossing == 0).all()
    losses = check_loss(rain.values - curves, fits.tau.values[:, None, None])
    np.testing.assert_allclose(fits.loss, losses, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("model", "formula"), [("bass", bass), ("gbass", gbass)])
def test_parameters_are_those_of_the_published_rate(seasonal, model, formula):
    fits = rainqr.fit(as_weekly(seasonal), model, method="separate")
    names = [name for name in ("mu", "zeta", "xi", "alpha", "beta") if name in fits]
    curves = rate(formula, T, *(fits[name].values[..., None] for name in names))
    ours = rainqr.weekly_quantiles(fits).transpose("tau", "series", "week")
    np.testing.assert_allclose(ours, curves, rtol=1e-7, atol=1e-9)
    crossed = (np.diff(ours, axis=0) < 0).any(axis=0).sum(axis=-1)
    np.testing.assert_array_equal(fits.crossing, crossed)
    assert crossed.min() > 0

    rearranged = rainqr.weekly_quantiles(
        rainqr.fit(as_weekly(seasonal), model, method="rearranged")
    )
    np.testing.assert_array_equal(rearranged.transpose(*ours.dims), np.sort(ours, axis=0))


def test_no_shape_on_a_grid_does_better(seasonal):
    taus, weights = [0.25, 0.5, 0.75], np.array([1.4, 1, 1.2])
    grid = np.array([grid_losses(y, taus) for y in seasonal])

    def losses(method, **options):
        return rainqr.fit_quantile_curves(T, seasonal, method=method, taus=taus, **options)["loss"]

    assert (losses("separate") <= 1.001 * grid.min(axis=1)).all()
    summed = losses("simultaneous", weights=weights) @ weights
    assert (summed <= 1.001 * (grid @ weights).min(axis=1)).all()
    worst = (losses("minimax", weights=weights) * weights).max(axis=1)
    assert (worst <= 1.001 * (grid * weights).max(axis=2).min(axis=1)).all()


def test_separate_is_at_least_as_good_as_r(real_data, reference):
    answers = pd.read_csv(real_data / "reference/nlrq.csv")
    loss = rainqr.fit_quantile_curves(T, reference[WEEK_COLUMNS][:100], method="separate")["loss"]
    ours = loss[answers.row, np.searchsorted(TAUS, answers.tau - 1e-9)]
    assert (ours <= 1.001 * answers.loss).mean() >= 0.99


@pytest.mark.parametrize("options", [{"method": "sheet"}, {"vary": ["zeta", "xi"]}], ids=str)
def test_a_varying_shape_beats_a_shared_one(rain, options):
    shared = rainqr.fit_quantile_curves(T, rain)["loss"].sum(axis=1)
    varying = rainqr.fit_quantile_curves(T, rain, **options)["loss"].sum(axis=1)
    assert (varying <= shared * (1 + 1e-9) + 1e-9).all()
    assert varying.mean() < 0.995 * shared.mean()


def test_only_the_named_parameters_vary(seasonal):
    fits = rainqr.fit_quantile_curves(T, seasonal, vary=["xi"])
    assert (np.ptp(fits["zeta"], axis=1) == 0).all()
    assert (np.ptp(fits["xi"], axis=1) > 0).all()


def test_a_sheet_is_polynomial_and_gives_any_level(seasonal, rain):
    fits = rainqr.fit(as_weekly(seasonal), method="sheet", degree=2)
    for values in (np.log(fits.zeta), fits.xi):
        np.testing.assert_allclose(np.diff(values, 3, axis=0), 0, atol=1e-9)
        assert np.ptp(values.values, axis=0).min() > 0

    fits = rainqr.fit(rain, method="sheet")
    dense = rainqr.weekly_quantiles(fits, np.arange(1, 100) / 100)
    assert (dense.diff("tau") >= 0).all()
    np.testing.assert_array_equal(dense.sel(tau=fits.tau), rainqr.weekly_quantiles(fits))
    nearby = rainqr.weekly_quantiles(fits, [0.5 + 1e-7])
    np.testing.assert_allclose(nearby[0], dense.sel(tau=0.5), rtol=1e-4, atol=1e-4)
    with pytest.raises(SettingError, match="use a fit of the method sheet"):
        rainqr.weekly_quantiles(rainqr.fit(rain[:1], method="simultaneous"), [0.55])


@pytest.mark.parametrize("method", ["separate", "simultaneous", "sheet", "restricted"])
def test_pooling_many_years_recovers_the_true_quantiles(method):
    rng, mean = np.random.default_rng(3), rate(bass, T, 1500, 0.006, 0.15)
    years = mean * rng.exponential(size=(120, 52))
    years[0, 3] = np.nan
    weekly = xr.DataArray(years, dims=("year", "week"))
    fits = rainqr.fit(weekly, method=method, taus=[0.3, 0.5, 0.7, 0.9], pool=True)
    assert fits.years_used == 119
    levels = [0.4, 0.8, 0.97] if method == "sheet" else fits.tau.values
    truth = -np.log1p(-np.array(levels))[:, None] * mean
    error = np.abs(rainqr.weekly_quantiles(fits, levels) - truth).sum("week") / truth.sum(axis=1)
    assert (error < 0.07).all()


def test_pooled_least_squares_minimises_the_error_of_all_years(seasonal):
    fits = rainqr.fit(xr.DataArray(seasonal, dims=("year", "week")), pool=True)
    totals, ends = seasonal.cumsum(axis=1).ravel(), np.tile(T + 0.5, len(seasonal))
    expected, _ = optimize.curve_fit(bass, ends, totals, p0=(1500, 0.006, 0.15))
    np.testing.assert_allclose([fits.mu, fits.zeta, fits.xi], expected, rtol=1e-5)


def test_each_curve_has_its_share_of_the_rain_below_it(rain):
    """The condition for an optimal mu, which allows for ties such as dry weeks."""
    fits = rainqr.fit(rain[:12], method="simultaneous")
    shape = rate(bass, T, 1, fits.zeta.values[..., None], fits.xi.values[..., None])
    gap, weight = (
        rain.values[:12] - fits.mu.values[..., None] * shape,
        shape / shape.sum(-1)[..., None],
    )
    assert (((gap < -1e-9) * weight).sum(-1) <= TAUS[:, None]).all()
    capped = fits.mu.values > 9.999 * rain.values[:12].sum(axis=1)
    assert (capped | (((gap < 1e-9) * weight).sum(-1) >= TAUS[:, None])).all()
    assert capped.mean() < 0.1


@pytest.mark.parametrize(
    "method", ["separate", "simultaneous", "sheet", "restricted", "minimax", "stepwise"]
)
def test_cells_that_cannot_be_fitted_get_a_status(seasonal, method):
    y = np.vstack([np.zeros(52), np.full(52, np.nan), seasonal[:2], np.eye(52)[20] * 9])
    y[2, 7] = np.nan
    fits = rainqr.fit(as_weekly(y), method=method, taus=[0.1, 0.5])
    assert fits.status[:4].values.tolist() == [
        Status.DRY,
        Status.NO_DATA,
        Status.INCOMPLETE,
        Status.OK,
    ]
    curves = rainqr.weekly_quantiles(fits)
    assert (curves.isel(series=0) == 0).all()
    assert curves.isel(series=[1, 2]).isnull().all()
    assert curves.isel(series=4).sel(tau=0.1).max() < 1e-3


@pytest.mark.parametrize("method", ["separate", "sheet", "minimax"])
def test_the_answer_does_not_depend_on_the_batch(rain, method):
    whole = rainqr.fit(rain, method=method)
    xr.testing.assert_identical(rainqr.fit(rain.chunk(series=5), method=method).compute(), whole)


def test_smoothing_counts_crossings_anew():
    coords = {"tau": [0.4, 0.6]}
    fits = xr.Dataset(
        {
            "mu": (("tau", "y", "x"), [[[100.0, 100]], [[100, 101]]]),
            "zeta": (("tau", "y", "x"), [[[0.01, 0.01]], [[0.01, 0.05]]]),
            "xi": (("tau", "y", "x"), np.full((2, 1, 2), 0.1)),
            "status": (("y", "x"), np.ones((1, 2), np.int8)),
            "crossing": (("y", "x"), np.zeros((1, 2), np.int16)),
        },
        coords,
        {"model": "bass", "method": "separate"},
    )
    expected = (rate(bass, T, 100, 0.01, 0.1) > rate(bass, T, 100.5, 0.03, 0.1)).sum()
    assert rainqr.smooth(fits).crossing.values.tolist() == [[expected, expected]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"taus": [0, 0.5]}, "between 0 and 1"),
        ({"taus": [10, 50]}, "between 0 and 1"),
        ({"taus": [np.nan]}, "between 0 and 1"),
        ({"taus": [0.5, 0.2, 0.5]}, "0.5 is repeated"),
        ({"taus": []}, "one or more"),
        ({"weights": [1, 2]}, "one for each level"),
        ({"vary": ["zetta"]}, "did you mean 'zeta'"),
        ({"degree": 2}, "option of the method sheet"),
        ({"method": "sheet", "degree": 0}, "from 1 to 8"),
        ({"method": "sheet", "taus": [0.5]}, "two or more levels"),
        ({"method": "ls", "taus": [0.5]}, "for quantile fits"),
        ({"taus": np.arange(1, 100) / 100, "vary": ["xi"]}, "limit is 128"),
        ({"method": "separate", "taus": np.arange(1, 5000) / 5000}, "limit is 999"),
        ({"method": "sheet", "degree": 10**6}, "from 1 to 8"),
        ({"criterion": "powers"}, "did you mean 'power'"),
        ({"method": "sheet", "criterion": "power"}, "option of the method simultaneous"),
        ({"power": 3}, "option of the criterion power or exponential"),
        ({"criterion": "power", "power": 1e6}, "at most 100"),
        ({"criterion": "lexicographic", "relaxation": 2}, "from 0 to 1"),
    ],
)
def test_bad_options_name_their_cause(rain, options, cause):
    with pytest.raises(SettingError, match=cause):
        rainqr.fit(rain.chunk(), **{"method": "simultaneous"} | options)


def test_mu_is_not_called_a_years_total(seasonal):
    weekly = as_weekly(seasonal[:1])
    assert "not a year's" in rainqr.fit(weekly, method="sheet").mu.long_name
    assert "not a year's" not in rainqr.fit(weekly).mu.long_name


def test_levels_in_any_order_keep_their_weights(seasonal):
    first = rainqr.fit_quantile_curves(T, seasonal, taus=[0.9, 0.1], weights=[5, 1])
    second = rainqr.fit_quantile_curves(T, seasonal, taus=[0.1, 0.9], weights=[1, 5])
    np.testing.assert_equal(first, second)


def test_parallel_lines_equal_a_search_over_every_slope():
    rng = np.random.default_rng(4)
    x, taus, weights = rng.uniform(0, 10, 15), np.array([0.2, 0.5, 0.9]), np.array([1, 2, 3])
    y = 3 - 2 * x + rng.standard_t(3, 15)
    lines = rainqr.fit_quantile_lines(x, y, taus=taus, weights=weights)

    def least(slope):
        residuals = (y - slope * x) - (y - slope * x)[:, None]
        return weights @ [check_loss(residuals, tau).min() for tau in taus]

    slopes = [(y[i] - y[j]) / (x[i] - x[j]) for i in range(15) for j in range(i)]
    assert lines["loss"] @ weights == pytest.approx(min(map(least, slopes)))
    assert lines["slopes"] == pytest.approx([min(slopes, key=least)])
    assert (np.diff(lines["intercepts"]) >= 0).all()
    with pytest.raises(InputError, match="one value or row of x for each value of y"):
        rainqr.fit_quantile_lines(x, y[1:])
