"""The functions that take a result out of a workspace, to places, and into a figure."""

from __future__ import annotations

import functools
import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainqr.commands.session import Session
from rainqr.core.space.domain import Domain, is_map
from rainqr.ingest.old_placement import refuse_misplaced_grid
from rainqr.output.extract.places import read_places
from rainqr.output.extract.stage import at_places
from rainqr.output.notebook.cells import cells_with_data, on_our_cells
from rainqr.output.settings import ExtractSettings, PlotSettings
from rainqr.runner.execution import Execution
from rainqr.workspace import snapshots, viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.manifest import Manifest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A key in a dataset's encoding. xarray keeps it when a part is selected, and drops it in sums.
_ORIGIN = "rainqr_origin"


def open_result(name: str, workspace: str | os.PathLike[str] | None = None) -> xr.Dataset:
    """Open a result that a command has stored. Its values are read when they are needed.

    Parameters
    ----------
    name
        As `rainqr status` lists it, such as ``"seasons"`` or ``"daily"``.
    workspace
        Its folder. By default ``$RAINQR_WORKSPACE``, or else ``./rainqr-workspace``.

    Returns
    -------
    xarray.Dataset
        A stale result opens too, with a warning in the log. If a command may replace it while you
        work, call its ``load()`` first.

    Raises
    ------
    RainqrError
        If there is no such workspace or result, or the result is unfinished.

    Examples
    --------
    >>> import rainqr
    >>> try:
    ...     seasons = rainqr.open_result("seasons", workspace="store")
    ... except rainqr.RainqrError as error:
    ...     print(str(error).split(".")[0])
    there is no workspace at store
    """

    def opened(held: Workspace) -> xr.Dataset:
        refuse_misplaced_grid(held.path)
        manifest = held.finished(name, (), "open", any_named=True)
        result = viewing.opened(held, manifest)
        result.encoding[_ORIGIN] = str(held.path), name
        held.confirm()
        return result

    return snapshots.read(Session(Path(workspace) if workspace else None).path, opened)


def extract(
    result: xr.Dataset | xr.DataArray,
    places: str | os.PathLike[str] | None = None,
    *,
    at: Sequence[Sequence[float]] = (),
    id_column: str | None = None,
    layer: str | None = None,
    min_covered: float = ExtractSettings.min_covered,
    keep_unsaturated: bool = False,
) -> xr.Dataset:
    """Take a result at points, or average it over polygons such as basins.

    Parameters
    ----------
    result
        From `open_result` or from any of rainqr's functions, or daily rain on a grid.
    places
        A file of points or polygons: a shapefile, GeoPackage, GeoJSON, or a CSV of points.
    at
        Instead of a file, points as ``[(longitude, latitude), ...]``.
    id_column, layer
        The column that names the places, and which layer of the file to read.
    min_covered
        A polygon's mean is NaN if a smaller share of it has a value.
    keep_unsaturated
        Use the parameters of unsaturated fits too.

    Returns
    -------
    xarray.Dataset
        The variables over ``site``, and for polygons the share that is ``covered``. A place
        outside the data is left out, with a warning.

    Raises
    ------
    RainqrError
        If the result's cells have no known places, or none of the places lies among them.

    Examples
    --------
    >>> rain = xr.DataArray([[1.0, 2], [3, 4]], {"lat": [46, 47], "lon": [-122, -121]}, name="mm")
    >>> extract(rain, at=[(-121.1, 46.2)])["mm"].item()
    2.0
    """
    whole = on_our_cells(result)
    asked = read_places(list(map(list, at)), Path(places) if places else None, id_column, layer)
    names = [str(name) for name, array in whole.items() if is_map(array.dims)]
    found, refusals = at_places(
        whole,
        names,
        asked,
        functools.partial(cells_with_data, whole),
        min_covered=min_covered,
        keep_unsaturated=keep_unsaturated,
        threads=Execution().threads,
    )
    for refusal in refusals:
        warnings.warn(refusal, stacklevel=2)
    return found


def plot(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    at: Sequence[float] | None = None,
    site: str | None = None,
    select: Mapping[str, Any] | None = None,
    title: str | None = None,
    units: str = "mm",
    limits: tuple[float, float] | None = None,
    colours: str | None = None,
) -> Figure:
    """Draw a result's maps, or its chart at one place, as `rainqr plot` does.

    Parameters
    ----------
    result
        From `open_result` or from any of rainqr's functions. Some figures, such as the outlook's
        fan, also need the daily rain. Those are drawn only for a result from `open_result`.
    variable
        What to draw. By default, the result's main variable.
    at, site
        One place to chart: a longitude and latitude, or a site's identifier or name.
    select
        Steps of the axes, such as ``{"scale": 3, "time": "2011-01:2012-06"}``.
    title, units
        Your own title, and ``"in"`` for inches.
    limits, colours
        The lowest and highest value of a map's colour scale, and a matplotlib colour map's name.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its ``savefig`` writes it.

    Raises
    ------
    RainqrError
        If there is no such variable, step or place.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rainqr
    >>> days = pd.date_range("2001", "2010-12-31")
    >>> rain = pd.DataFrame({"Kew": np.random.default_rng(0).exponential(2, len(days))}, days)
    >>> print(rainqr.plot(rainqr.yearly_indices(rain), "cdd").get_suptitle())
    Longest dry spell: Kew
    Years start on 1 January
    """
    from rainqr.figures import style
    from rainqr.output.plot.choosing import drawing_of_values
    from rainqr.output.plot.stage import figure_of

    steps = {
        dim: ",".join(map(str, step)) if isinstance(step, list | tuple) else str(step)
        for dim, step in (select or {}).items()
    }
    settings = PlotSettings(
        output=Path("figure.png"),
        variable=variable,
        at=list(at) if at else None,
        site=site,
        select=steps,
        title=title,
        units=units,
        limits=limits,
        colours=colours,
    )
    values = on_our_cells(result)
    workspace, manifest = _origin_of(result, values)
    with style.styled():
        has_data = functools.partial(_cells_with_data_on, values)
        figure = figure_of(
            drawing_of_values(workspace, manifest, values, has_data, settings), settings
        )
    # Without pyplot, a notebook would show only the figure's name.
    vars(figure)["_repr_png_"] = functools.partial(style.rendered, figure, "png")
    return figure


def _cells_with_data_on(result: xr.Dataset, domain: Domain) -> NDArray[np.bool_]:
    return cells_with_data(viewing.laid_on(result, domain))


def _origin_of(
    given: xr.Dataset | xr.DataArray, values: xr.Dataset
) -> tuple[Workspace | None, Manifest]:
    """Find the stored result if the dataset is all of it, or else describe it by its attributes."""
    if _ORIGIN in given.encoding:
        path, name = given.encoding[_ORIGIN]
        workspace = Workspace(Path(path))
        manifest = workspace.manifest(name)
        if manifest and _layout_of(values) == _layout_of(viewing.opened(workspace, manifest)):
            return workspace, manifest
    settings = values.attrs | json.loads(values.attrs.get("rainqr_settings", "{}"))
    if "week" in values.dims and "year_start" in values["week"].attrs:
        settings["year_start"] = values["week"].attrs["year_start"]
    name = values.attrs.get("title") or settings.get("model", "")
    return None, Manifest(name, "", settings, "", variables=list(map(str, values)))


def _layout_of(result: xr.Dataset) -> tuple[list[Any], dict[Any, int]]:
    return list(result), dict(result.sizes)
