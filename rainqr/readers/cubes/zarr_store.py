"""Zarr stores that follow CF, as folders or zipped."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import xarray as xr
from zarr.buffer.cpu import Buffer
from zarr.storage import MemoryStore

from rainqr.core.rain.accounts import Account
from rainqr.core.zarr_codecs import METADATA_NAMES, metadata_in, refuse_object_codecs
from rainqr.readers.cubes import cube
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read every day of a store."""
    store: Any = source.path
    if parts := source.store:
        refuse_object_codecs(
            p for key, p in parts.items() if PurePosixPath(key).name in METADATA_NAMES
        )
        store = MemoryStore(
            {key: Buffer.from_bytes(part) for key, part in parts.items()}, read_only=True
        )
    else:
        refuse_object_codecs(metadata_in(source.path))
    with xr.open_dataset(store, engine="zarr", consolidated=False, **cube.RAW) as raw:
        yield from cube.read(raw, source, options)
