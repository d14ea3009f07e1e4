"""Parquet and CSV, with one row for each cell and year (or week, or day)."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr
from numpy.typing import NDArray

from rainqr.days import days_of_times

Columns = Mapping[str, NDArray[Any]]

_ROWS_AT_ONCE = 2**19


def write_parquet(path: Path, result: xr.Dataset, cells: Columns) -> None:
    """Write the rows, with each column's units and the result's attributes as metadata."""
    first, rest = _peek(_batches(result, cells))
    fields = [
        field.with_metadata(_texts(result[field.name].attrs)) if field.name in result else field
        for field in first.schema
    ]
    schema = pa.schema(fields, _texts(result.attrs))
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        for batch in rest:
            writer.write_table(batch.cast(schema))


def write_csv(path: Path, result: xr.Dataset, cells: Columns) -> None:
    """Write the rows, with an empty field for no value."""
    first, rest = _peek(_batches(result, cells))
    with path.open("wb") as file:
        file.write(",".join(first.column_names).encode() + b"\n")
        for batch in rest:
            pyarrow.csv.write_csv(batch, file, pyarrow.csv.WriteOptions(include_header=False))


def _peek(batches: Iterator[pa.Table]) -> tuple[pa.Table, Iterator[pa.Table]]:
    first = next(batches)
    return first, itertools.chain([first], batches)


def _texts(attrs: Mapping[Any, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in attrs.items()}


def _batches(result: xr.Dataset, cells: Columns) -> Iterator[pa.Table]:
    """Give the rows a few steps of the innermost leading dimension at a time."""
    widest = max(result.data_vars.values(), key=lambda array: array.ndim)
    *outer, inner = widest.dims[:-2]
    step = max(1, _ROWS_AT_ONCE // (result.sizes["y"] * result.sizes["x"]))
    ranges = [range(result.sizes[dim]) for dim in outer]
    for *positions, first in itertools.product(*ranges, range(0, result.sizes[inner], step)):
        where = {dim: slice(at, at + 1) for dim, at in zip(outer, positions, strict=True)}
        part = result.isel(where | {inner: slice(first, first + step)})
        count, steps = len(cells["cell"]), part.sizes[inner]
        columns = {name: np.tile(values, steps) for name, values in cells.items()}
        for dim in (*outer, inner):
            labels = days_of_times(part[dim].values)[0] if dim == "time" else part[dim].values
            columns[str(dim)] = np.repeat(labels, count * steps // len(labels))
        sizes = {dim: part.sizes[dim] for dim in widest.dims}
        for name, array in part.data_vars.items():
            maps = array.variable.load().set_dims(sizes).values.reshape(steps, -1)
            columns[str(name)] = maps[:, cells["cell"]].ravel()
        yield pa.table({name: pa.array(v, from_pandas=True) for name, v in columns.items()})
