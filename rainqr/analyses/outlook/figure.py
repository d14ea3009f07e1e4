"""The chart that agencies publish: this year's running total, past years' band, and the fan."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainqr.analyses.outlook.chart import Chart
from rainqr.core.calendar.year_start import YearStart
from rainqr.core.phrases import percent
from rainqr.figures import style


def outlook_figure(place: str, chart: Chart, outlook: xr.Dataset) -> Figure:
    """Draw one place's `chart`, under the figures of its `outlook`."""
    figure = Figure(figsize=(9, 5.4))
    year, first = outlook["year_in_progress"].item(), chart.days[0].item()
    began = f"{YearStart(first.month, first.day).in_words} {first.year}"
    figure.suptitle(f"{place}: year {year}, from {began}, on {outlook.on}", fontsize=11)
    axes = figure.subplots()
    if len(chart.years):
        years = f"{len(chart.years)} years from {chart.years[0]} to {chart.years[-1]}"
        low, *middle, high = np.quantile(chart.past, [0, 0.25, 0.75, 1], axis=0)
        grey: Any = {"color": style.RAIN, "linewidth": 0}
        axes.fill_between(chart.days, low, high, alpha=0.25, label=f"range of {years}", **grey)
        axes.fill_between(
            chart.days, *middle, alpha=0.45, label="middle half of past years", **grey
        )
        axes.plot(
            chart.days, chart.past.mean(axis=0), "k--", linewidth=0.9, label="mean of past years"
        )
    if np.isfinite(chart.fan).any():
        _fan(axes, chart, outlook["tau"].values)
    axes.plot(chart.days, chart.so_far, color=style.LINES[0], linewidth=2.2, label="this year")
    firsts = chart.days[chart.days == chart.days.astype("datetime64[M]")]
    axes.set_xticks(firsts, [f"1 {day:%b}" for day in firsts.tolist()], fontsize=7.5)
    axes.set(
        xlim=chart.days[[0, -1]], ylim=0, ylabel="running total (mm)", title=_standing(outlook)
    )
    axes.set_xlabel("Climatology, not a weather forecast.", loc="left", color="#555555")
    axes.legend(loc="upper left", reverse=True)
    return figure


def _fan(axes: Axes, chart: Chart, taus: np.ndarray) -> None:
    colour = style.LINES[1]
    for i in range(len(taus) // 2):
        band: Any = {"color": colour, "alpha": 0.2 + 0.1 * i, "linewidth": 0}
        label = f"how it may go on: {taus[i]:.0%} to {taus[-1 - i]:.0%}"
        axes.fill_between(chart.days, chart.fan[i], chart.fan[-1 - i], label=label, **band)
    for tau, path in zip(taus, chart.fan, strict=True):
        axes.plot(chart.days, path, color=colour, linewidth=1.2 if tau == 0.5 else 0.3)
    # Labels that would overlap are left out, from the inside.
    room, labelled = 0.03 * np.r_[chart.fan[:, -1], chart.past[:, -1]].max(), list[float]()
    for total in chart.fan[np.argsort(-np.abs(taus - 0.5)), -1]:
        if all(abs(total - other) > room for other in labelled):
            labelled.append(total)
            axes.annotate(f" {total:,.0f} mm", (chart.days[-1], total), color=colour, va="center")


def _standing(outlook: xr.Dataset) -> str:
    so_far, share, chance = (
        outlook[name].item() for name in ("to_date", "percent_of_normal", "chance_of_normal")
    )
    period = f"in the last {outlook.days} days" if "days" in outlook.attrs else "so far"
    status = outlook["status"].attrs["flag_meanings"].split()[outlook["status"].item()]
    parts = []
    if not np.isnan(so_far):
        parts.append(f"{so_far:,.0f} mm {period}")
    if not np.isnan(share):
        parts.append(f"{share:.0f}% of normal")
    if not np.isnan(chance):
        parts.append(f"chance of reaching normal {percent(chance)}")
    if status != "ok":
        parts.append(f"status: {status.replace('_', ' ')}")
    return "; ".join(parts)
