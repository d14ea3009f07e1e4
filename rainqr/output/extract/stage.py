"""Any result at points, or averaged over polygons."""

import functools
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from scipy import sparse

from rainqr.analyses import registry
from rainqr.core.arrays import Array
from rainqr.core.calendar.year_start import YEAR_DAYS
from rainqr.core.files import fingerprint
from rainqr.core.rain.inches import in_units
from rainqr.core.space.domain import Domain, block_size, domain_of, is_map, leading
from rainqr.core.space.places import POLYGON, Places
from rainqr.core.space.sites import SITE, Sites
from rainqr.core.variables.common import START_DAY
from rainqr.core.variables.meaning import is_class, where_shown
from rainqr.errors import SettingError
from rainqr.output.extract.footprints import footprints_of
from rainqr.output.extract.reduction import Reduction
from rainqr.output.settings import ExtractSettings
from rainqr.output.table_writers import TABLE_WRITERS
from rainqr.runner import scope
from rainqr.runner.execution import Execution, in_threads
from rainqr.runner.publishing import publish
from rainqr.workspace import viewing
from rainqr.workspace.folder import Workspace
from rainqr.workspace.names import DAILY
from rainqr.writers import netcdf
from rainqr.writers.formats import table_format_of

log = logging.getLogger(__name__)

PLACE = "place"
_COVERED = {"long_name": "share of the place that had a value", "units": "1"}
_ROUNDING = 1e-6  # Coverage comes in single precision.


class Extracted(NamedTuple):
    """What an extract did, and the places that it could not serve, with the reason."""

    name: str
    places: int
    empty: dict[str, float]  # With the largest share of each that had a value.
    refusals: list[str]


def extract(workspace: Workspace, execution: Execution, settings: ExtractSettings) -> Extracted:
    """Write a row for each place and each of the result's years, days or levels."""
    format, variables, years = table_format_of(settings.output), settings.variables, settings.years
    manifest = workspace.finished(settings.name, registry.WITH_MAPS, "extract", any_named=True)
    if manifest.kind == DAILY and workspace.masking_check():
        log.warning("the extracted daily rain includes the days that `rainqr check` has masked")
    whole = in_units(viewing.opened(workspace, manifest), settings.units)
    selected, domain = scope.selected(whole, manifest, variables, years), domain_of(whole)
    names = [str(each) for each, array in selected.items() if is_map(array.dims)]
    if not names:
        raise SettingError(
            f"{', '.join(variables)} cannot be extracted at places, because the values are not "
            "stored by cell or site. Use `rainqr export` to get them as a table"
        )
    whole = scope.at_steps(scope.in_years(whole, manifest, years), settings.select)

    found, refusals = at_places(
        whole,
        names,
        settings.asked,
        functools.partial(viewing.wet_cells, workspace, domain),
        threads=execution.threads,
        **settings.only("min_covered", "keep_unsaturated"),
    )
    sites = Sites.of(found)
    labels = sites.ids
    format = "readable" if settings.readable else format
    content = fingerprint(
        manifest.fingerprint, format, labels.tolist(), *(a.values for a in found.values())
    )
    publish(workspace, settings.output, content, _writer(format, found, sites), settings.overwrite)
    quantities = found[[each for each in names if whole[each].dtype.kind == "f"] or names]
    lacking = quantities.isnull().all(leading(list(quantities.dims)))
    is_empty = lacking.to_dataarray().all("variable")
    shares = found["covered"] if "covered" in found else xr.zeros_like(is_empty, float)
    best = shares.max(leading(shares.dims)).values[is_empty.values].tolist()
    empty = dict(zip(labels[is_empty.values].tolist(), best, strict=True))
    return Extracted(manifest.name, len(labels), empty, refusals)


def at_places(
    whole: xr.Dataset,
    names: list[str],
    asked: Places,
    cells_with_data: Callable[[], Array],
    *,
    min_covered: float,
    keep_unsaturated: bool,
    threads: int,
) -> tuple[xr.Dataset, list[str]]:
    """Give some variables over `site`, and a reason for each place that is left out."""
    domain = domain_of(whole)
    weights = footprints_of(asked, domain)
    inside = np.diff(weights.indptr) > 0
    refusals = [] if inside.all() else _why_outside(asked, ~inside, domain)
    if not inside.any():
        first, *others = refusals
        if others:
            raise SettingError(f"all {len(refusals):,} places lie outside the data. {first}")
        raise SettingError(first)
    labels, weights = np.array(asked.names)[inside], weights[inside]

    is_mean = bool((asked.dimensions == POLYGON).any() or (np.diff(weights.indptr) > 1).any())
    usable = functools.partial(where_shown, keep_unsaturated=keep_unsaturated)
    threaded = functools.partial(in_threads, threads=threads)
    reduction = Reduction(
        whole, weights, usable if is_mean else xr.Dataset.__getitem__, block_size(domain), threaded
    )
    has_data = cells_with_data() if is_mean else np.ones(domain.shape, bool)
    found = _reduced(reduction, names, has_data, min_covered if is_mean else None)

    centres = shapely.get_coordinates(shapely.centroid(asked.in_degrees()[inside]))
    sites = Sites(labels, centres[:, 0], centres[:, 1], np.full(len(labels), ""))
    return found.assign_coords(sites.coordinates()).assign_attrs(whole.attrs), refusals


def _why_outside(places: Places, chosen: Any, domain: Domain) -> list[str]:
    names = np.array(places.names)[chosen].tolist()
    shapes = Places(names, places.shapes[chosen], places.crs).in_degrees()
    swapped = Places(names, shapely.transform(shapes, lambda points: points[:, ::-1]))
    could_be = np.abs(shapely.bounds(shapes)[:, ::2]).max(axis=1) <= 90
    if could_be.any():
        could_be &= np.diff(footprints_of(swapped, domain).indptr) > 0
    if_swapped = ". Check whether its longitude and latitude are swapped"
    otherwise = f", which span {domain.extent()}"
    return [
        f"{name} lies outside the data{if_swapped if is_swapped else otherwise}"
        for name, is_swapped in zip(names, could_be, strict=True)
    ]


def _reduced(
    reduction: Reduction, names: list[str], has_data: Any, min_covered: float | None
) -> xr.Dataset:
    """Give the variables over `site`.

    With `min_covered`, a mean over a smaller share of its place is NaN, and `covered` is added.
    """
    result, found, shares = reduction.result, {}, []
    for name in names:
        dims = (SITE, *leading(result[name].dims))
        if name == START_DAY:
            values = reduction.own_offsets % YEAR_DAYS
        elif is_class(result, name):
            values = reduction.classes(name, has_data)
            values = values if np.isnan(values).any() else values.astype(result[name].dtype.type)
        else:
            values, covered = reduction.mean(name)
            values[covered < (min_covered or 0) - _ROUNDING] = np.nan
            values = values.astype(result[name].dtype.type)
            shares.append(xr.Variable(dims, np.round(covered, 6).astype(np.float32), _COVERED))
        attributes = {key: v for key, v in result[name].attrs.items() if key != "grid_mapping"}
        found[name] = xr.Variable(dims, values, attributes)
    if min_covered is not None:
        found["covered"] = _covered(shares, reduction.weights, has_data)
    axes = {dim: result[dim].variable for a in found.values() for dim in leading(a.dims)}
    return xr.Dataset(found, axes).transpose(..., SITE)


def _covered(shares: list[xr.Variable], weights: sparse.csr_array, has_data: Any) -> xr.Variable:
    """Take the best-covered of the variables that have the most dimensions."""
    if not shares:
        return xr.Variable(SITE, np.round(weights @ has_data.ravel(), 6), _COVERED)
    fullest = max(shares, key=lambda share: share.ndim)
    return fullest.copy(data=np.max([s.values for s in shares if s.dims == fullest.dims], axis=0))


def _writer(format: str, found: xr.Dataset, sites: Sites) -> Any:
    if format == "netcdf":
        return lambda path: netcdf.write(path, found.rename({SITE: PLACE}), sites)
    write = TABLE_WRITERS[format]
    return lambda path: write(path, found, {"cell": np.arange(len(sites.ids)), PLACE: sites.ids})
