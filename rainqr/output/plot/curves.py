"""One cell's years: their rain, and every curve that was fitted to them."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FixedLocator

from rainqr.analyses.diagnose import api as diagnostics
from rainqr.core.calendar.year_start import WEEKS
from rainqr.core.variables.status import FITTED, Status
from rainqr.figures import style
from rainqr.numerics.curves.catalogue import curve_named
from rainqr.numerics.quantile.curves import weekly_quantiles
from rainqr.numerics.quantile.loss import mid_weeks

_ENDS = np.arange(WEEKS + 1.0)
_MOST_FANS, _MOST_COLUMNS = 2, 3

Year = tuple[xr.DataArray, Mapping[str, xr.Dataset]]  # Its weekly rain, and its fits by name.


def cell_figure(title: str, years: Mapping[str, Year], year_start: str) -> Figure:
    """Draw each year's weekly rain, running total, quantile fans and intervention function."""
    columns = min(len(years), _MOST_COLUMNS)
    rows = math.ceil(len(years) / columns)
    figure = Figure()
    figure.suptitle(title, fontsize=11)
    places, most_panels = figure.add_gridspec(rows, columns), 0
    for i, (heading, year) in enumerate(years.items()):
        part = figure.add_subfigure(places[i])
        part.suptitle(heading, fontsize=10, fontweight="bold")
        most_panels = max(most_panels, _year(part, *year, year_start))
    figure.set_size_inches(
        9 if columns == 1 else 7 * columns, rows * (2.2 * most_panels + 0.5) + 0.4
    )
    return figure


def _year(
    figure: SubFigure, weekly: xr.DataArray, fits: Mapping[str, xr.Dataset], year_start: str
) -> int:
    """Draw one year's panels, and count them."""
    fits = {name: fit for name, fit in fits.items() if fit["status"] in FITTED}
    means = {name: fit for name, fit in fits.items() if "tau" not in fit.dims}
    fans = [name for name in fits if name not in means][:_MOST_FANS]
    clocked = [
        n
        for n, fit in means.items()
        if curve_named(fit.model).on_bass_clock and "years_used" not in fit
    ]
    count = 2 + len(fans) + bool(clocked)
    rates, totals, *rest = panels = figure.subplots(count, 1, sharex=True)

    _bars(rates, weekly, "Weekly rain")
    totals.plot(_ENDS, np.append(0, weekly.values.cumsum()), "o", color=style.RAIN, markersize=3.5)
    totals.set(title="Running total", ylabel="mm")
    colours = {name: style.LINES[i % len(style.LINES)] for i, name in enumerate(means)}
    for name, fit in means.items():
        curve = curve_named(fit.model)
        fitted = fit["mu"].item() * curve.shapes(_ENDS, curve.variables_of(fit))
        rates.plot(mid_weeks(WEEKS), np.diff(fitted), color=colours[name])
        totals.plot(_ENDS, fitted, color=colours[name], label=_described(name, fit))
    if means:
        totals.legend(loc="best")
    for axes, name in zip(rest, fans, strict=False):
        _bars(axes, weekly, f"Quantile curves of {_described(name, fits[name])}")
        _fan(axes, weekly_quantiles(fits[name]))
    if clocked:
        name = clocked[0]
        _intervention(rest[-1], name, means[name], weekly, colours[name])
    style.calendar_axis(panels[-1].xaxis, year_start)
    panels[-1].set_xlim(0, WEEKS)
    return count


def _described(name: str, fit: xr.Dataset) -> str:
    notes = ["pooled"] if "years_used" in fit else []
    if (status := Status(fit["status"].item())) != Status.OK:
        notes.append(status.name.lower().replace("_", " "))
    if "r2_weekly" in fit:
        notes.append(f"weekly R² {fit['r2_weekly'].item():.2f}")
    return f"{name} ({', '.join(notes)})" if notes else name


def _bars(axes: Axes, weekly: xr.DataArray, title: str) -> None:
    axes.bar(mid_weeks(WEEKS), weekly, 0.8, color=style.RAIN)
    if (missing := np.isnan(weekly.values)).any():
        times = mid_weeks(WEEKS)[missing]
        axes.plot(times, 0 * times, "x", color="black", clip_on=False, label="missing")
        axes.legend()
    axes.set(title=title, ylabel="mm a week")


def _fan(axes: Axes, curves: xr.DataArray) -> None:
    t, taus, colour = mid_weeks(WEEKS), curves["tau"].values, style.LINES[0]
    for lower, upper in zip(curves[: len(taus) // 2], curves[::-1], strict=False):
        axes.fill_between(t, lower, upper, color=colour, alpha=0.13, linewidth=0, zorder=2)
    for j, (tau, curve) in enumerate(zip(taus, curves, strict=True)):
        dashes = {0: ":", len(taus) - 1: "--", len(taus) // 2: "-"}.get(j)
        named = {"linestyle": dashes, "label": f"level {tau:g}"} if dashes else {"linewidth": 0.4}
        axes.plot(t, curve, color=colour, **named)
    axes.legend(reverse=True)


def _intervention(
    axes: Axes, name: str, fit: xr.Dataset, weekly: xr.DataArray, colour: str
) -> None:
    speeds = diagnostics.intervention(fit, weekly)["intervention"].values
    axes.axhline(1, color="black", linewidth=0.5)
    axes.plot(mid_weeks(WEEKS), speeds, "o-", color=colour, markersize=3, linewidth=0.8)
    # In a dry season the speed is poorly determined and can be huge, so compress the axis.
    axes.set_yscale("symlog", linthresh=2, linscale=0.6)
    axes.yaxis.set_major_locator(FixedLocator([0, 1, 2, 5, 10, 30, 100, 300, 1000]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(ylabel="speed of the Bass clock", ylim=(-0.1, None))
    axes.set_title(f"Empirical intervention function of {name}: above 1 is wetter than the curve")
