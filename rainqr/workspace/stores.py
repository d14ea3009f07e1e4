"""Zarr stores that xarray, GDAL and CF checkers open.

They follow version 2 of the Zarr specification, whose metadata are a few plain JSON documents.
For a small area, the zarr library takes longer to write those than rainqr takes to fit the rain.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike
from xarray.backends import AbstractDataStore, StoreBackendEntrypoint

from rainqr import __version__
from rainqr.core.space.cf import MAPPING
from rainqr.core.space.domain import is_map
from rainqr.core.zarr_codecs import metadata_in, refuse_object_codecs
from rainqr.errors import InputError, RainqrError
from rainqr.workspace.chunks import LAYOUT, Chunks

_ALL_METADATA = ".zmetadata"  # A copy of all the other metadata, so that one read opens a store.
_DIMENSIONS = "_ARRAY_DIMENSIONS"  # The attribute in which xarray keeps a variable's dimensions.


class Field(NamedTuple):
    """A variable without its values."""

    dims: tuple[str, ...]
    dtype: DTypeLike
    attrs: Mapping[str, Any]
    is_coordinate: bool = False


def provenance(title: str, settings: Mapping[str, Any], inputs: str) -> dict[str, str]:
    """Give the attributes that say what made a result."""
    return {
        "Conventions": "CF-1.8",
        "title": title,
        "history": f"Made by rainqr {__version__}",
        "rainqr_version": __version__,
        "rainqr_settings": json.dumps(settings, sort_keys=True),
        "rainqr_input_fingerprint": inputs,
    }


def create(
    path: Path,
    coordinates: Mapping[str, Any],
    fields: Mapping[str, Field],
    chunks: Mapping[str, int],
    attrs: Mapping[str, Any],
) -> None:
    """Write a store's metadata and coordinates. Dimensions not in `chunks` are one chunk."""
    sizes = {name: len(values) for name, values in coordinates.items() if values.dims == (name,)}
    metadata: dict[str, Any] = {".zgroup": {"zarr_format": 2}, ".zattrs": _plain(attrs)}

    def declare(name: str, field: Field, chunks: Mapping[str, int], fill: str | None) -> None:
        metadata[f"{name}/.zattrs"] = _plain(field.attrs) | {_DIMENSIONS: field.dims}
        metadata[f"{name}/.zarray"] = {
            "shape": [sizes[dim] for dim in field.dims],
            "chunks": [chunks.get(dim, sizes[dim]) for dim in field.dims],
            "dtype": np.dtype(field.dtype).str,
            "fill_value": fill,
        } | LAYOUT

    labelling = {}
    for name, values in coordinates.items():
        if values.dtype.kind == "M":
            dating = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}
            days = values.values.astype("datetime64[D]").astype(np.int32)
            values = xr.Variable(values.dims, days, values.attrs | dating)
        declare(name, Field(tuple(map(str, values.dims)), values.dtype, values.attrs), {}, None)
        labelling[name] = values.values
    labels = [name for name in coordinates if name not in sizes]
    labels += [name for name, field in fields.items() if field.is_coordinate]
    for name, field in fields.items():
        auxiliary = " ".join(label for label in labels if label != name)
        placed = dict(field.attrs)
        placed |= {"grid_mapping": MAPPING} if "x" in field.dims else {}
        placed |= {"coordinates": auxiliary} if auxiliary and is_map(field.dims) else {}
        # xarray masks the fill value, so a flag must have none.
        fill = "NaN" if np.dtype(field.dtype).kind == "f" else None
        declare(name, field._replace(attrs=placed), chunks, fill)
    _write_metadata(path, metadata)
    for name, values in labelling.items():
        Chunks(path / name).write([0] * values.ndim, values, patching=True)


def _write_metadata(store: Path, metadata: dict[str, Any]) -> None:
    """Write each document under its key, and all of them together."""
    together = {"metadata": dict(sorted(metadata.items())), "zarr_consolidated_format": 1}
    for key, document in (metadata | {_ALL_METADATA: together}).items():
        (store / key).parent.mkdir(parents=True, exist_ok=True)
        (store / key).write_text(json.dumps(document))


def array(store: Path, name: str) -> Chunks:
    """Open one variable, without its labels."""
    _check(store, [(store / name / ".zarray").read_bytes()])
    return Chunks(store / name)


def read(store: Path, *, decode_times: bool = True) -> xr.Dataset:
    """Open a store lazily, without dask."""
    _check(store, list(metadata_in(store)))
    decoding: dict[str, Any] = {"decode_times": decode_times, "decode_timedelta": False}
    try:
        return xr.open_dataset(_Opened(store), engine=StoreBackendEntrypoint, **decoding)
    except ImportError:  # Then zarr reads the chunks, more slowly.
        return xr.open_dataset(store, engine="zarr", consolidated=True, zarr_format=2, **decoding)


class _Opened(AbstractDataStore):
    """A store's variables and attributes as they are stored, which xarray then decodes."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._metadata = json.loads((store / _ALL_METADATA).read_bytes())["metadata"]

    def get_attrs(self) -> Any:
        return self._metadata[".zattrs"]

    def get_variables(self) -> dict[str, xr.Variable]:
        variables = {}
        for key in self._metadata:
            if (name := key.removesuffix("/.zarray")) != key:
                attrs = dict(self._metadata[f"{name}/.zattrs"])
                dims = attrs.pop(_DIMENSIONS)
                variables[name] = xr.Variable(dims, Chunks(self._store / name).lazy(), attrs)
        return variables


def _check(store: Path, metadata: list[bytes]) -> None:
    """Refuse a store that is unsafe to read, or that would be misread."""
    try:
        refuse_object_codecs(metadata)
    except InputError as error:
        raise RainqrError(f"{store} is not as rainqr wrote it: {error}") from None
    if any(json.loads(document).get("order") == "F" for document in metadata):
        raise RainqrError(
            f"{store} is scrambled: rainqr 0.1 wrote it while zarr's array.order was set to F. "
            "Ingest the files into a new workspace"
        )


def _plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for name, value in attrs.items()
    }
