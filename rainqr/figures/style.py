"""What all figures share: colours, labels, calendar axes, and saving."""

import io
import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

from rainqr.core.calendar.year_start import (
    MONTH_NAMES,
    MONTH_STARTS,
    WEEKS,
    YEAR_DAYS,
    YearStart,
    median_day,
    shortest_way,
    written_day,
)
from rainqr.core.variables.spec import SPI_BREAKS, VariableSpec, units_in_words

FLAGGED = "#b5b5b5"  # A missing cell is left white.
RAIN, BROWN = "#9aa7b1", "#a6611a"
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#333333")
CLASS_COLOURS = {"no_data": "white", "unknown": FLAGGED, "not_significant": "#e6e6e6"}
CLASS_COLOURS |= {"none": "#e6e6e6", "one": LINES[5], "two": LINES[0]}
CLASS_COLOURS |= {"no_season": "#e6e6e6", "one_season": LINES[5], "two_seasons": LINES[0]}
RISING, DIVERGING, CYCLIC = "viridis", "RdBu_r", "twilight"
DRY_TO_WET, WET_TO_DRY, EVER_WETTER, EVER_DRIER = "dry-wet", "wet-dry", "rain", "YlOrBr"
# A pale green would look like the grey of the middle to the colour-blind, so wet is blue.
_BROWNS = ("#543005", "#8c510a", "#bf812d", "#dfc27d", "#f6e8c3")
_BLUES = ("#b9dde9", "#74b9cf", "#3590ad", "#0b6488", "#04395e")
_OUR_OWN = {
    DRY_TO_WET: (*_BROWNS, "#f5f5f5", *_BLUES),
    WET_TO_DRY: (*_BROWNS, "#f5f5f5", *_BLUES)[::-1],
    EVER_WETTER: ("#f6e8c3", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494"),
}
COLOUR_MAPS: dict[str, Colormap] = {
    name: mpl.colormaps[name] for name in (RISING, DIVERGING, CYCLIC, EVER_DRIER)
} | {name: LinearSegmentedColormap.from_list(name, colours) for name, colours in _OUR_OWN.items()}
NEAR_NORMAL = "#ebebeb"  # Unlike the middle of a colour map, this is not the white of no value.
_LEAST_BREAKS = 5
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,  # A $ in a user's file name is only a $.
    "hatch.linewidth": 0.5,
    "svg.hashsalt": "rainqr",
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save in our style, whatever the user's matplotlibrc says."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


def rendered(figure: Figure, format: str, dpi: int = 130) -> bytes:
    """Give a figure's file, which is the same each time."""
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    figure.savefig(file := io.BytesIO(), format=format, dpi=dpi, metadata=undated)
    return file.getvalue()


def with_units(text: str, spec: VariableSpec) -> str:
    """Write 'mu (mm)'."""
    return f"{text} ({units})" if (units := units_in_words(spec)) else text


def scale_label(spec: VariableSpec) -> str:
    """Say what the numbers on an axis or a colour bar are."""
    if spec.units == "percent" and spec.normal:
        return "% of normal" if spec.normal == 100 else "percentile"
    return "SPI" if spec.breaks == SPI_BREAKS else units_in_words(spec)


def round_limits(low: float, high: float, steps: int) -> tuple[float, float]:
    """Widen limits, so that so many equal steps fall on round numbers."""
    for power in itertools.count(math.floor(math.log10((high - low) / steps))):
        for step in (multiple * 10.0**power for multiple in (1, 2, 2.5, 5)):
            if (first := step * math.floor(low / step + 1e-9)) + steps * step >= high:
                return first, first + steps * step
    raise AssertionError


def colour_map(spec: VariableSpec) -> str:
    """Name a perceptual colour map, in which dry is brown and wet is green or blue."""
    is_anomaly = spec.role == "anomaly"
    if spec.higher_is_drier:
        return WET_TO_DRY if is_anomaly else EVER_DRIER
    if spec.higher_is_wetter or spec.role == "depth":
        return DRY_TO_WET if is_anomaly else EVER_WETTER
    return DIVERGING if is_anomaly else RISING


def with_breaks_for(spec: VariableSpec, values: Any) -> VariableSpec:
    """Remove the highest breaks that no value reaches, so that the top class has no upper limit.

    The largest value may mean "this or more", as the longest return period does.
    """
    if spec.role == "anomaly":
        return spec
    reached = np.sum(np.array(spec.breaks) <= np.nanmax(values, initial=0))
    return spec.but(breaks=spec.breaks[: max(reached, _LEAST_BREAKS)])


def swatches(spec: VariableSpec) -> list[str]:
    """Give a colour for each of a variable's classes, or for each span between its breaks."""
    count = len(spec.breaks) + 1 if spec.breaks else len(spec.classes)
    if not (spec.breaks or (spec.higher_is_wetter and count)):
        usual = itertools.chain(["white"], itertools.cycle(LINES))
        return [CLASS_COLOURS.get(*pair) for pair in zip(spec.classes, usual, strict=False)]
    name = DRY_TO_WET if spec.classes else colour_map(spec)
    colours = [to_hex(colour) for colour in COLOUR_MAPS[name](np.linspace(0, 1, count))]
    colours[0 if name == EVER_WETTER else count // 2] = NEAR_NORMAL
    return colours


def colour_limits(values: Any, middle: float | None = None) -> tuple[float, float]:
    """Span nearly all the values, evenly round any `middle`, so that outliers wash out nothing."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [0.3, 99.7]) if finite.size else (0, 1)
    if middle is not None:
        reach = min(max(middle - low, high - middle), middle or np.inf)
        low, high = middle - reach, middle + reach
    return (float(low), float(high)) if low < high else (float(low) - 0.5, float(high) + 0.5)


def scale_of(spec: VariableSpec, values: Any) -> tuple[str, tuple[float, float]]:
    """Choose the colour map and the limits for a variable's values."""
    if spec.is_date:
        low, high = date_limits(values)
        return CYCLIC if high - low == YEAR_DAYS else RISING, (low, high)
    return colour_map(spec), colour_limits(values, spec.normal if spec.role == "anomaly" else None)


def date_limits(days: Any) -> tuple[float, float]:
    """Span days of the calendar by the shortest arc that holds nearly all, or by the whole year."""
    known = days[np.isfinite(days)]
    if not known.size:
        return 0, YEAR_DAYS
    middle = median_day(known)
    low, high = colour_limits(middle + shortest_way(known - middle))
    return (low, high) if high - low < 0.6 * YEAR_DAYS else (0, YEAR_DAYS)


def wrapped(days: Any, low: float, high: float) -> Any:
    """Move days by whole years, to lie as near the limits as they can."""
    return (low + high) / 2 + shortest_way(days - (low + high) / 2)


def day_ticks(axis: Any, low: float, high: float) -> None:
    """Label an axis of day numbers with dates: the firsts of the months, if it has several."""
    years = np.arange(low // YEAR_DAYS, high // YEAR_DAYS + 1)
    firsts = (YEAR_DAYS * years[:, None] + MONTH_STARTS + 1e-6).ravel()
    if len(shown := firsts[(firsts >= low) & (firsts <= high)]) > 2:
        axis.set_major_locator(FixedLocator(shown.tolist(), nbins=12))
    axis.set_major_formatter(FuncFormatter(lambda day, _: written_day(day)))


def calendar_axis(axis: Any, year_start: str) -> None:
    """Label an axis of weeks with the first day of each month."""
    weeks = (MONTH_STARTS - YearStart.parse(year_start).offset) % YEAR_DAYS / 7
    axis.set_ticks(weeks, [f"1 {name}" for name in MONTH_NAMES])


def date_of(week: float, year_start: str) -> str:
    """Write a time in weeks as a day of the calendar."""
    return written_day(YearStart.parse(year_start).offset + 7 * np.clip(week, 0, WEEKS))
