"""Bemmaor and mixture fits beside a 200-start scipy search, and how stable each curve is."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import xarray as xr
from common import heading, series_of, weekly_of, workspace_of
from least_squares import T, bass
from scipy.optimize import least_squares

import rainqr

SERIES, STARTS = 20, 200
ZETA = (np.log(1e-6), 0)


def bemmaor(mu, log_zeta, xi, log_omega):
    zeta = np.exp(log_zeta)
    decay = np.exp(-(zeta + xi) * T)
    return mu * (1 - decay) * (zeta / (zeta + xi * decay)) ** np.exp(log_omega)


def mixture(mu, log_zeta, xi, share, log_zeta2, xi2, gamma):
    second = bass(np.where(gamma.real < T, T - gamma, 0), share, np.exp(log_zeta2), xi2)
    return mu * (bass(T, 1 - share, np.exp(log_zeta), xi) + second)


BOUNDS = {
    bemmaor: [(0, 10), ZETA, (0, 2), np.log([0.05, 20])],
    mixture: [(0, 10), ZETA, (0, 2), (0, 1), ZETA, (0, 2), (0, 52)],
}


def scipy_search(curve, totals) -> float:
    lower, upper = np.transpose(BOUNDS[curve])
    shares = np.random.default_rng(0).random((STARTS, len(lower)))
    # Start mu near the total, and favour the small xi and large zeta of real seasons.
    shares[:, 0] = 0.1 + 0.1 * shares[:, 0]
    shares[:, upper == 2] **= 3
    shares[:, upper == 0] **= 0.5
    steps = 1e-20j * np.eye(len(lower))[..., None]
    costs = [
        least_squares(
            lambda x: curve(*x) - totals / totals[-1],
            lower + share * (upper - lower),
            lambda x: curve(*(x[:, None, None] + steps)).imag.T * 1e20,
            (lower, upper),
            max_nfev=100,
        ).cost
        for share in shares
    ]
    return 2 * min(costs) * totals[-1] ** 2


def optimum(curve, region: str, pool: ProcessPoolExecutor) -> None:
    weekly = series_of(region)
    weekly = weekly[np.random.default_rng(7).choice(len(weekly), SERIES, replace=False)]
    peer = list(pool.map(scipy_search, [curve] * SERIES, weekly.cumsum("week").values))
    ratio = rainqr.fit(weekly, curve.__name__).sse.values / peer
    print(
        f"{curve.__name__}: {(ratio <= 1.001).sum()} of {SERIES} within 0.1% of scipy, "
        f"{(ratio < 0.999).sum()} lower",
        flush=True,
    )


def stability(model: str, region: str) -> None:
    """Give the share of neighbouring cells whose zeta differs more than twofold."""
    weekly = xr.open_zarr(workspace_of(region) / "weekly.zarr").precip.isel(year=slice(-3, -1))
    fits = rainqr.fit(weekly, model).compute()
    jumps = abs(np.log2(fits.zeta).diff("x"))
    fitted = fits.status.where(fits.sse.notnull())
    print(
        f"{model}: {int((fitted == 3).sum())} of {int(fitted.count()):,} not converged, "
        f"{(fits.at_bound > 0).sum() / fitted.count():.0%} on a bound, zeta jumps between "
        f"{(jumps > 1).sum() / jumps.count():.1%} of neighbours"
    )


if __name__ == "__main__":
    models = ("bass", "gbass", "bemmaor", "mixture")
    with ProcessPoolExecutor() as pool:
        for region in ("Rainier", "South Carolina", "Gabon"):
            heading(region)
            for curve in BOUNDS:
                optimum(curve, region, pool)
            for model in models:
                stability(model, region)
    gabon = weekly_of("Gabon")
    for model in models:
        explained = (
            rainqr.fit(gabon, model, pool=pool).r2_weekly.median() for pool in (False, True)
        )
        print("{}: median weekly R2 {:.2f} by year, {:.2f} pooled".format(model, *explained))
