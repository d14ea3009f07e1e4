"""What to draw for one cell or site."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rainqr.analyses.seasons.seasonality import regimes_on
from rainqr.core.calendar.defaults import AUTO
from rainqr.core.calendar.year_start import YearStart, days_spanning, offsets_of
from rainqr.core.space.domain import Domain, domain_of, name_of
from rainqr.core.space.sites import Sites
from rainqr.core.variables.common import START_DAY
from rainqr.core.variables.status import Regime
from rainqr.errors import SettingError
from rainqr.numerics.curves.catalogue import DATE_CAVEATS
from rainqr.runner.scope import chosen_years
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.names import WEEKLY

_MOST_YEARS = 12


def place_in(whole: Domain, at: list[float] | None, site: str | None) -> Domain:
    """Give the one cell `at` a longitude and latitude, or the `site`."""
    if at and site:
        raise SettingError("give --at or --site, not both")
    if at:
        position: tuple[int, ...] = whole.cell_at(*at)
    elif isinstance(whole, Sites):
        position = whole.cell_named(site or "")
    else:
        raise SettingError(
            "--site needs a workspace of sites, but this is a grid. Use --at LON,LAT"
        )
    window: Any = tuple(slice(i, i + 1) for i in position)
    return whole[window]


def curves_at(
    workspace: Workspace,
    name: str | None,
    years: range | None,
    at: list[float] | None,
    site: str | None,
) -> Figure:
    """Draw a place's rain and the curves of one fit or all, for `years` or else the best one."""
    from rainqr.output.plot.curves import cell_figure  # Only this needs numba.

    source, fits = workspace.finished(WEEKLY, (WEEKLY,), "plot"), viewing.fits_of_weekly(workspace)
    if name:
        if (named := workspace.finished(name, ("fit",), "draw the curves of")) not in fits:
            raise SettingError(
                f"{name} was fitted with a different start of the year than the weekly rain now "
                "has. Run `rainqr fit` to fit it again"
            )
        fits = [named]
    weekly = viewing.opened(workspace, source)
    place = place_in(domain_of(weekly), at, site)
    cell = viewing.values_at(weekly, place)
    weeks_held = cell["precip"].count("week").to_series()
    if not (chosen := [year for year in chosen_years(source, years) if weeks_held[year]]):
        raise SettingError(
            f"{name_of(place)} has no rain{' in those years' if years else ''}. The data span "
            f"{domain_of(weekly).extent()}"
        )
    if not years:  # The latest year that has the most to show.
        chosen = [max(chosen, key=lambda y: (weeks_held[y], sum(y in f.years for f in fits), y))]
    if len(chosen) > _MOST_YEARS:
        raise SettingError(
            f"--years selects {len(chosen)} years, but a figure can show at most {_MOST_YEARS}. "
            "Choose fewer years"
        )

    start = source.settings["year_start"]
    offset = (
        offsets_of(cell[START_DAY]) if start == AUTO else np.array(YearStart.parse(start).offset)
    )
    curves = [(fit, viewing.values_at(viewing.opened(workspace, fit), place)) for fit in fits]
    drawn = {}
    for year in chosen:
        days = days_spanning(year, offset, "standard")
        drawn[f"year {year} ({days[0]} to {days[-1]})"] = (
            cell["precip"].sel(year=year, drop=True),
            {
                fit.name: found if fit.pooled else found.sel(year=year, drop=True)
                for fit, found in curves
                if fit.pooled or year in fit.years
            },
        )
    caveat = DATE_CAVEATS.get(Regime(regimes_on(workspace, place).item()))
    title = name_of(place) + (f" ({caveat})" if caveat else "")
    return cell_figure(title, drawn, str(YearStart.on(int(offset))))
