"""Reading parts of the arrays of a Zarr 2 store on a server.

zarr's own way needs an HTTP library that we lack, and would not try a damaged chunk again.
"""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numcodecs
import numpy as np
from numpy.typing import NDArray

from rainqr.core.zarr_codecs import refuse_object_codecs
from rainqr.errors import InputError
from rainqr.ingest.fetch.download import Server


@dataclass(frozen=True)
class RemoteArray:
    """An array, with its `.zarray` as `layout` and its `.zattrs` as `attrs`."""

    server: Server
    address: str
    layout: dict[str, Any]
    attrs: dict[str, Any]

    def spans(self, axis: int, wanted: slice) -> list[slice]:
        """Cut a range of one axis where its chunks meet."""
        side = self.layout["chunks"][axis]
        inner = range((wanted.start // side + 1) * side, wanted.stop, side)
        edges = [wanted.start, *inner, wanted.stop] if wanted.start < wanted.stop else []
        return list(itertools.starmap(slice, itertools.pairwise(edges)))

    def blocks(self, *wanted: slice) -> Iterator[tuple[tuple[slice, ...], NDArray[np.float64]]]:
        """Download each chunk that is needed. Give where its wanted part lies, and the values."""
        for block in itertools.product(*itertools.starmap(self.spans, enumerate(wanted))):
            yield block, self._values(block)

    def coordinate(self) -> NDArray[np.float64]:
        """Download the whole of an array with one dimension and no gap."""
        parts = self.blocks(slice(0, self.layout["shape"][0]))
        values = np.concatenate([part for _, part in parts])
        if np.isnan(values).any():
            raise InputError(f"{self.address}: a part of this coordinate is missing on the server")
        return values

    def _values(self, block: tuple[slice, ...]) -> NDArray[np.float64]:
        """Unpack a part of one chunk, with NaN for no data."""
        indexes, within = [], []
        for span, side in zip(block, self.layout["chunks"], strict=True):
            index, first = divmod(span.start, side)
            indexes.append(str(index))
            within.append(slice(first, first + span.stop - span.start))
        key = self.layout.get("dimension_separator", ".").join(indexes)
        chunk = self.server.get(f"{self.address}/{key}", "Zarr chunk", self._decoded)
        if chunk is None:  # A store leaves out the chunks that hold no data.
            return np.full([span.stop - span.start for span in block], np.nan)
        stored = chunk[tuple(within)]
        values = stored.astype(np.float64)
        values *= self.attrs.get("scale_factor", 1)
        values += self.attrs.get("add_offset", 0)
        # A fill value of 0 is only Zarr's default.
        for mark in filter(None, (self.layout.get("fill_value"), self.attrs.get("missing_value"))):
            values[stored == float(mark)] = np.nan
        return values

    def _decoded(self, content: bytes) -> NDArray[Any]:
        codecs = [self.layout.get("compressor"), *reversed(self.layout.get("filters") or [])]
        for codec in filter(None, codecs):
            content = numcodecs.get_codec(codec).decode(content)
        flat = np.frombuffer(content, self.layout["dtype"])
        return flat.reshape(self.layout["chunks"], order=self.layout["order"])


def open_arrays(server: Server, store: str, *names: str) -> list[RemoteArray] | None:
    """Describe some arrays of a store, or give None if the server has no such store."""

    def read(content: bytes) -> list[RemoteArray]:
        described = json.loads(content)["metadata"]
        refuse_object_codecs([content])
        if lacking := [name for name in names if f"{name}/.zarray" not in described]:
            raise InputError(f"the Zarr store has no variable {lacking[0]}")
        return [
            RemoteArray(
                server, f"{store}/{n}", described[f"{n}/.zarray"], described[f"{n}/.zattrs"]
            )
            for n in names
        ]

    return server.get(f"{store}/.zmetadata", "description of a Zarr store", read)
