"""Quantile fits on the real data: crossing, calibration, and skill on years not trained on."""

import numpy as np
import xarray as xr
from common import heading, weekly_of

import rainqr

TAUS = xr.DataArray(np.arange(1, 10) / 10, dims="tau")
METHODS = ("separate", "rearranged", "restricted", "simultaneous", "minimax", "sheet")
ON_THE_CURVE = 0.05  # In mm: half the resolution of the finest data.


def some(array: xr.DataArray, dim: str, count: int) -> xr.DataArray:
    return array.isel(
        {dim: np.random.default_rng(0).choice(array.sizes[dim], count, replace=False)}
    )


def shares_below(rain: xr.DataArray, curves: xr.DataArray) -> str:
    """A week on the curve, such as a dry one on 0, may count either way: give both shares."""
    dims = rain.dims
    strictly, or_on = ((rain < curves + side * ON_THE_CURVE).mean(dims) for side in (-1, 1))
    return " ".join(f"{a:.2f}-{b:.2f}" for a, b in zip(strictly.values, or_on.values, strict=True))


def crossing(weekly: xr.DataArray, model: str) -> None:
    losses = {}
    for method in METHODS:
        fits = rainqr.fit(weekly.chunk(cell=50), model, method=method).compute()
        curves = rainqr.weekly_quantiles(fits)
        crossed = (curves.diff("tau") < 0).any(["tau", "week"])
        losses[method] = fits.loss.sum("tau")
        print(
            f"{model} {method}: {int(crossed.sum()):,} of {crossed.size:,} cross, "
            f"{int((fits.status == 3).sum())} not converged",
            flush=True,
        )
        if model == "bass" and method in ("simultaneous", "sheet"):
            print("  weeks below:", shares_below(weekly, curves))
    ratio = losses["sheet"] / losses["simultaneous"]
    print(f"  sheet's loss over the shared shape's: {ratio.mean():.4f}, at most {ratio.max():.4f}")


def skill(weekly: xr.DataArray) -> None:
    trained, held_out = weekly.isel(year=slice(-9, -2)), weekly.isel(year=slice(-2, None))
    forecasts = {
        "constant": trained.quantile(TAUS.values, ["year", "week"]).rename(quantile="tau"),
        "week by week": trained.quantile(TAUS.values, "year").rename(quantile="tau"),
    }
    for model, method in (("bass", "simultaneous"), ("bass", "sheet"), ("gbass", "simultaneous")):
        fits = rainqr.fit(trained.chunk(cell=50), model, method=method, pool=True).compute()
        forecasts[f"{model} {method}"] = rainqr.weekly_quantiles(fits)
    for name, curves in forecasts.items():
        errors = held_out - curves
        print(f"held out, {name}: {(errors * (TAUS - (errors < 0))).mean():.2f} mm")
    print("  weeks below:", shares_below(held_out, forecasts["bass simultaneous"]))


if __name__ == "__main__":
    for region in ("Rainier", "South Carolina"):
        heading(region)
        weekly = weekly_of(region)
        skill(weekly)
        crossing(weekly, "bass")
        crossing(some(weekly, "cell", 1000 // weekly.sizes["year"]), "gbass")
