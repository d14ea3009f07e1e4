"""Keep Zarr stores that could run code, or build any Python object, from being opened."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rainqr.errors import InputError

METADATA_NAMES = (".zarray", ".zmetadata", "zarr.json")

# The codecs for text, which xarray gives to labels, build only strings, and are allowed.
_OBJECT_CODECS = ("pickle", "json", "json2", "msgpack", "msgpack2", "vlen-array", "categorize")
_CODEC_KEYS = ("compressor", "filters", "codecs", "index_codecs")


def metadata_in(store: Path) -> Iterator[bytes]:
    """Read all that describes a folder's arrays: its own metadata, and that of its members."""
    for folder in (store, *store.glob("*/")):
        yield from ((folder / n).read_bytes() for n in METADATA_NAMES if (folder / n).is_file())


def refuse_object_codecs(documents: Iterable[bytes]) -> None:
    """Check metadata before zarr sees it, since merely opening a store decodes coordinates."""
    for document in documents:
        try:
            codecs = set(_codecs_in(json.loads(document)))
        except ValueError as error:
            raise InputError(f"the Zarr store's metadata is damaged ({error})") from None
        if unsafe := codecs.intersection(_OBJECT_CODECS):
            raise InputError(
                f"the Zarr store uses the object codec {min(unsafe)!r}. Such codecs can run code "
                "when they are read, so rainqr does not open the store. Ask for a copy that is "
                "saved with plain numbers and text"
            )


def _codecs_in(node: Any, is_codec: bool = False) -> Iterator[str]:
    if isinstance(node, list):
        for item in node:
            yield from _codecs_in(item, is_codec)
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from _codecs_in(value, key in _CODEC_KEYS or (is_codec and key in ("id", "name")))
    elif is_codec:
        yield str(node).removeprefix("numcodecs.")
