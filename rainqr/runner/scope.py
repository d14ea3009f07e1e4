"""The part of a result that the user asks for."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.core.files import fingerprint
from rainqr.core.series import as_written
from rainqr.core.space.domain import (
    Tile,
    Window,
    count_by_tile,
    domain_of,
    indexers,
    leading,
    tiles,
)
from rainqr.core.variables.common import START_DAY
from rainqr.errors import SettingError, unknown
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import REGION


def chosen_years(result: Manifest, wanted: range | None) -> list[int]:
    """List the result's years within `wanted`; there must be one."""
    years = [year for year in result.years if wanted is None or year in wanted]
    if not years:
        held = f"{result.years[0]} to {result.years[-1]}"
        raise SettingError(
            f"--years names none of the finished years of {result.name}, which are {held}"
        )
    return years


def selected(
    whole: xr.Dataset, manifest: Manifest, variables: Sequence[str], years: range | None
) -> xr.Dataset:
    """Keep the variables and years that were asked for."""
    for name in variables:
        if name not in whole.data_vars:
            raise unknown("variable", name, map(str, whole.data_vars))
    return in_years(whole[list(dict.fromkeys(variables)) or manifest.variables], manifest, years)


def in_years(result: xr.Dataset, manifest: Manifest, years: range | None) -> xr.Dataset:
    """Keep some `years`: the result's own, or the calendar years of its times."""
    if years is None:
        return result
    if "year" in result.dims:
        return result.isel(year=result["year"].isin(chosen_years(manifest, years)))
    if "time" not in result.dims:
        raise SettingError(f"{manifest.name} is not divided into years. Leave --years out")
    held = result["time"].dt.year.values
    dated = dataclasses.replace(manifest, years=np.unique(held).tolist())
    return result.isel(time=np.isin(held, chosen_years(dated, years)))


def at_steps(result: xr.Dataset, choices: Mapping[str, str]) -> xr.Dataset:
    """Keep some steps of some axes. Each choice lists steps, or ranges as FIRST:LAST."""
    for dim, text in choices.items():
        if dim not in (axes := leading(list(result.dims))):
            raise unknown("axis", dim, axes)
        is_chosen = np.any([_matching(result[dim], part) for part in text.split(",")], axis=0)
        result = result.isel({dim: is_chosen})
    return result


def _matching(steps: xr.DataArray, text: str) -> NDArray[np.bool_]:
    first, last = text.split(":", 1) if ":" in text else (text, text)
    if steps.name == "time":  # A year or a month stands for all its days.
        labels = steps.dt.strftime("%Y-%m-%d").values.astype(str)
        if all(re.fullmatch(r"\d{4}(-\d\d){0,2}", end) for end in (first, last)):
            matches = (labels >= first) & (labels.astype(f"U{len(last)}") <= last)
            if matches.any():
                return np.asarray(matches)
        raise SettingError(f"no time is {text!r}. The times run from {labels[0]} to {labels[-1]}")
    numbers = as_written(steps.values)
    with contextlib.suppress(ValueError):
        if (matches := (float(first) <= numbers) & (numbers <= float(last))).any():
            return np.asarray(matches)
    raise unknown(str(steps.name), text, (f"{number:g}" for number in numbers))


@dataclass(frozen=True)
class Region:
    """The cells to work on: those of a stored region, or with no `mask`, all of them."""

    mask: NDArray[np.bool_] | None
    sources: list[Manifest]
    tile_size: int
    counts: list[Any]  # The cells with data in each tile.

    @classmethod
    def named(
        cls, workspace: Workspace, name: str | None, weekly: Manifest, maps: xr.Dataset
    ) -> Self:
        """Lay the region `name` over the grid of `maps`."""
        if name is None:
            return cls(None, [], weekly.tile_size, weekly.cells)
        region = workspace.finished(name, (REGION,), "keep to the region")
        on_grid = viewing.laid_on(viewing.opened(workspace, region), domain_of(maps))
        mask = on_grid["selected"].values > 0
        return cls(mask, [region], weekly.tile_size, count_by_tile(mask, weekly.tile_size))

    def of(self, tile: Tile) -> str:
        """Give a fingerprint of the region's part of a tile."""
        if self.mask is None:
            return ""
        return fingerprint(self.mask[tiles(self.mask.shape, self.tile_size)[tile]])

    def within(
        self, window: Window, data: xr.DataArray, compute: Callable[[xr.DataArray], xr.Dataset]
    ) -> xr.Dataset:
        """Compute on a window's data, and mark the cells outside the region as not computed."""
        if self.mask is None:
            return compute(data)
        inside = xr.DataArray(self.mask[window], dims=list(indexers(data, window)))
        result = compute(data.where(inside))
        if START_DAY in result.coords:  # One cell stands for a whole tile outside the region.
            result[START_DAY] = result[START_DAY].variable.where(inside.variable)
        status = result["status"]
        return result.assign(status=status.copy(data=(status * inside).values))
