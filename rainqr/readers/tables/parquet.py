"""Parquet tables, with the same columns as text tables."""

from collections.abc import Iterator, Mapping

import pyarrow as pa
import pyarrow.parquet

from rainqr.core.rain.accounts import Account
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.source import Source, check_size
from rainqr.readers.tables import cell_table, columns, date_columns, delimited, site_table
from rainqr.readers.tables.delimited import Words
from rainqr.readers.tables.site_columns import SiteColumns
from rainqr.readers.tables.table import HEAD_ROWS, Table

_MOST_HEAD_FIELDS = 100_000


def read(source: Source, options: ReadOptions) -> Iterator[Account]:
    """Read a Parquet table of one day or many."""
    table = _table(pyarrow.parquet.ParquetFile(pa.BufferReader(source.read_bytes())))
    found = SiteColumns(table, options, source.stem)
    if site_table.holds_sites(found):
        return site_table.series(found)
    names = date_columns.renamed(table.names, found.dating) if found.dating else table.names
    positions, units = columns.identify(names, options.variable)
    kinds = {
        at: pa.string() if role in columns.TEXT_ROLES else pa.float64()
        for role, at in positions.items()
    }
    rows = table.read(kinds, {}).rename_columns(list(positions))
    units = units or table.units[positions["value"]] or None
    return cell_table.day_maps(rows, units, source, options)


def _table(file: pyarrow.parquet.ParquetFile) -> Table:
    schema = file.schema_arrow
    names = tuple(schema.names)

    def columns_at(kinds: Mapping[int, pa.DataType], words: Words) -> pa.Table:
        check_size(4 * len(kinds) * file.metadata.num_rows)
        stored = file.read([names[at] for at in kinds])
        return pa.table(
            {
                str(at): _cast(stored[names[at]], kind, names[at], words)
                for at, kind in kinds.items()
            }
        )

    count = min(HEAD_ROWS, _MOST_HEAD_FIELDS // max(1, len(names)) + 1)
    first = next(file.iter_batches(count), None)
    head = [] if first is None else list(zip(*map(_texts, first.columns), strict=True))
    units = {
        at: (field.metadata or {}).get(b"units", b"").decode() for at, field in enumerate(schema)
    }
    return Table(names, head, columns_at, units)


def _cast(column: pa.ChunkedArray, kind: pa.DataType, name: str, words: Words) -> pa.ChunkedArray:
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    if is_text and kind != pa.string():
        return pa.chunked_array([delimited.numbers_in(_texts(column), name, words)], kind)
    return column.cast(kind)


def _texts(column: pa.Array | pa.ChunkedArray) -> list[str]:
    try:
        return [text.strip() for text in column.cast(pa.string()).fill_null("").to_pylist()]
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Such as a geometry.
        return [""] * len(column)
