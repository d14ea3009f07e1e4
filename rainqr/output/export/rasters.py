"""Which GeoTIFFs a result makes, what is in each, and the index that says so."""

import csv
import functools
import io
import itertools
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainqr import __version__
from rainqr.core.files import fingerprint
from rainqr.core.space.grid import Grid
from rainqr.core.variables.meaning import spec_of, where_shown
from rainqr.workspace.exports import Output
from rainqr.workspace.manifest import Manifest
from rainqr.workspace.names import DAILY
from rainqr.writers import geotiff

_COLOURS = "rgb"
_FEW_VALUES = 250_000


class _Layer(NamedTuple):
    """A variable at one place along its other dimensions. A list of years makes a band of each."""

    variable: str
    where: dict[Any, Any]

    @property
    def labels(self) -> dict[Any, str]:
        return {dim: _label(dim, at) for dim, at in self.where.items() if not isinstance(at, list)}


class Rasters:
    """A result's files in `folder`: one for each variable and each year, week or day."""

    def __init__(
        self,
        whole: xr.Dataset,
        manifest: Manifest,
        grid: Grid,
        folder: Path,
        keep_unsaturated: bool,
    ) -> None:
        self.whole, self.manifest, self.grid, self.folder = whole, manifest, grid, folder
        self.keep_unsaturated = keep_unsaturated
        # A map of classes that has colours of its own is also written as a picture.
        self._coloured = next((name for name in whole if spec_of(whole, name).colours), None)
        # Threads share these, and a pandas index is not safe for that.
        self._positions = {
            dim: {label: position for position, label in enumerate(index)}
            for dim, index in whole.indexes.items()
        }
        self._templates: dict[tuple[Any, ...], geotiff.Template] = {}
        self._of_year = functools.cache(manifest.fingerprint_of)
        self._shown_whole = functools.lru_cache(maxsize=4)(self._load_shown)
        self._possible = self._layers(whole, stack=False) | self._layers(whole, stack=True)

    def outputs(
        self, result: xr.Dataset, stack: bool, held: Collection[Path]
    ) -> dict[Path, Output]:
        """Describe the files for a part of the result. The index also lists those `held`."""
        layers, outputs = self._layers(result, stack), {}
        for path, layer in layers.items():
            content = fingerprint(__version__, self._inputs(layer), self.keep_unsaturated)
            outputs[path] = Output(content, functools.partial(self._write, layer))
            bands = np.size(layer.where.get("year", 0))
            if names := geotiff.class_names(self._attributes(layer), bands):
                # A GIS keeps its own notes under this name, and they are not ours to replace.
                outputs[_sidecar(path)] = _text(names)._replace(yields=True)
        if not layers or self.manifest.kind == DAILY:  # A folder of days must be fit to ingest.
            return outputs
        listed = {p: layer for p, layer in self._possible.items() if p in layers or p in held}
        index = self.folder / f"{self.manifest.name}_index.csv"
        return outputs | {index: _text(self._index(listed))}

    def left_over(self, held: Collection[Path]) -> list[Path]:
        """List those of the `held` files that are rasters of what the result no longer has."""
        gone = [path for path in held if path.suffix == ".tif" and path not in self._possible]
        return sorted(gone) + sorted(set(map(_sidecar, gone)).intersection(held))

    def _layers(self, result: xr.Dataset, stack: bool) -> dict[Path, _Layer]:
        layers = [_Layer(_COLOURS, {})] if self._coloured in result else []
        for name, array in result.data_vars.items():
            if "x" in array.dims:
                along = {dim: list(array.indexes[dim]) for dim in array.dims[:-2]}
                along |= {"year": [along["year"]]} if stack and "year" in along else {}
                places = (
                    dict(zip(along, at, strict=True)) for at in itertools.product(*along.values())
                )
                layers += [_Layer(str(name), where) for where in places]
        return {self._path(layer): layer for layer in layers}

    def _path(self, layer: _Layer) -> Path:
        labels = (
            text if dim in ("year", "time") else dim + text for dim, text in layer.labels.items()
        )
        return self.folder / f"{'_'.join([self.manifest.name, layer.variable, *labels])}.tif"

    def _inputs(self, layer: _Layer) -> str:
        if isinstance(years := layer.where.get("year", ""), list):
            return fingerprint([(year, self._of_year(year)) for year in years])
        return self._of_year(years)

    def _attributes(self, layer: _Layer) -> dict[Any, Any]:
        if layer.variable == _COLOURS:
            return {"long_name": f"colour of the cell's {self._coloured}"}
        return self.whole.variables[layer.variable].attrs

    def _index(self, layers: dict[Path, _Layer]) -> str:
        dims = sorted({dim for layer in layers.values() for dim in layer.where})
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["file", "variable", "description", "units", *dims, "classes"])
        for path, layer in layers.items():
            attributes = self._attributes(layer)
            described = (attributes.get(key, "") for key in ("long_name", "units"))
            labels = dict.fromkeys(layer.where, "a band each") | layer.labels
            classes = ", ".join(f"{n} {word}" for n, word in geotiff.classes(attributes).items())
            table.writerow([path.name, layer.variable, *described, *map(labels.get, dims), classes])
        return text.getvalue()

    def _write(self, layer: _Layer, path: Path) -> None:
        if layer.variable == _COLOURS:
            table = self.whole[spec_of(self.whole, self._coloured).colours]
            palette = np.vstack([np.zeros(3, int), table.values])
            colours = xr.DataArray(palette.T[:, self.whole[self._coloured].values], name=_COLOURS)
            geotiff.write(path, colours, self.grid, {})
            return
        tags = {name: tag for name, tag in self.whole.attrs.items() if name != "Conventions"}
        labels = {"rainqr_input_fingerprint": self._inputs(layer)} | layer.labels
        shown = self._shown(layer)
        if shown.ndim == 2 and geotiff.is_small(self.grid):
            kind = layer.variable, *map(len, labels.values())
            if kind not in self._templates:
                self._templates[kind] = geotiff.Template(shown, self.grid, tags, labels)
            if (template := self._templates[kind]).is_usable:
                template.write(path, shown.values, labels)
                return
        geotiff.write(path, shown, self.grid, tags | labels)

    def _shown(self, layer: _Layer) -> xr.DataArray:
        """Give a layer's values. A small variable is read and blanked once, for all its layers."""
        if self.whole.variables[layer.variable].size <= _FEW_VALUES:
            positions = {dim: self._position(dim, at) for dim, at in layer.where.items()}
            return self._shown_whole(layer.variable).isel(positions)
        return where_shown(self.whole.sel(layer.where), layer.variable, self.keep_unsaturated)

    def _load_shown(self, variable: str) -> xr.DataArray:
        shown = where_shown(self.whole, variable, self.keep_unsaturated)
        # Without labels to look after, taking a layer is much quicker.
        bare = shown.drop_vars([name for name in shown.coords if name != "year"])
        return bare.drop_indexes("year", errors="ignore").compute()

    def _position(self, dim: Any, at: Any) -> int | list[int]:
        positions = self._positions[dim]
        return [positions[label] for label in at] if isinstance(at, list) else positions[at]


def _label(dim: Any, at: Any) -> str:
    if dim == "time":
        return str(at.strftime("%Y-%m-%d"))
    return f"{at:{'g' if dim in ('year', 'season') else '02g'}}"


def _sidecar(path: Path) -> Path:
    return path.with_name(f"{path.name}.aux.xml")


def _text(content: str) -> Output:
    def write(path: Path) -> None:
        path.write_bytes(content.encode())

    return Output(fingerprint(content), write)
