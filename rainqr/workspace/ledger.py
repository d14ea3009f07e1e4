"""`sources.parquet`: which file gave which day of a grid, or which site.

`steps.parquet` has the files of summed days.
There an entry is one file's sub-daily steps of one day, and of two files with the same step, the
one with the higher `slot` is the newer. Whatever takes a day out must take it out of both.
"""

import datetime
import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from rainqr.core.files import fingerprint

FILE, STEPS_FILE = "sources.parquet", "steps.parquet"
ON_TRIAL = "given "  # Marks options that the file has not yet been tried without.
_ENTRIES_AT_ONCE = 2048


class Entry(NamedTuple):
    """One file's account of one day or, if it has a `site`, of that site from `date` to `last`.

    Attributes
    ----------
    member
        The way to the file inside the archive at `path`, if it is in one.
    sha256, stamp, options
        The checksum of `path`, its size and times, and the options that it was read with.
    content, reach
        A fingerprint of the depths that it gave, and its `rainqr.core.rain.day_maps.Reach`.
    slot
        The number that marks its cells in the provenance store. It is 0 if the cube does not
        use it, because it repeats another file or was replaced by one. A site's is never 0.
    rank
        Of the entries of one day or site, those of a later run have a higher rank.
    assumed
        What its reader assumed, a phrase to a line. 0.1 recorded neither this nor the rank.
    replaced
        Whether a later file has replaced some of a site's values.
    """

    date: datetime.date
    path: str
    member: str
    sha256: str
    stamp: str
    options: str
    content: str
    reach: int
    slot: int
    rank: int = 0
    assumed: str | None = None
    site: str = ""
    last: datetime.date = datetime.date.min
    lon: float | None = None
    lat: float | None = None
    name: str = ""
    replaced: bool = False

    @property
    def key(self) -> datetime.date | str:
        """What it is an account of."""
        return self.site or self.date

    def overlaps(self, other: "Entry") -> bool:
        """Tell whether two accounts of a site have days in common."""
        return self.date <= other.last and other.date <= self.last

    @property
    def origin(self) -> str:
        """The file, for people to read."""
        return f"{self.path}::{self.member}" if self.member else self.path

    @property
    def answers(self) -> str:
        """The options that it was read with."""
        return self.options.removeprefix(ON_TRIAL)

    @property
    def is_on_trial(self) -> bool:
        """Whether to read it again if it is given with no options. Those of 0.1 are not."""
        return self.options.startswith(ON_TRIAL)


Ledger = dict[Any, list[Entry]]  # By `Entry.key`.

_TYPES = {datetime.date: pa.date32(), int: pa.int32(), float | None: pa.float64(), bool: pa.bool_()}
_OF_SITES = {name: _TYPES.get(kind, pa.string()) for name, kind in Entry.__annotations__.items()}
_OF_GRIDS = {name: _OF_SITES[name] for name in Entry._fields[: Entry._fields.index("site")]}
_OF_GRIDS |= {"reach": pa.uint8(), "slot": pa.uint8()}


def varied(like: Entry, **columns: Sequence[Any]) -> list[Entry]:
    """Make entries that differ only in some fields, far sooner than one by one."""
    count = len(next(iter(columns.values())))
    return _from_columns(columns.get(name, [same] * count) for name, same in like._asdict().items())


def changed(entries: Sequence[Entry], **columns: Sequence[Any]) -> list[Entry]:
    """Give each of some entries its own new values of some fields."""
    old = zip(Entry._fields, zip(*entries, strict=True), strict=False)
    return _from_columns(columns.get(name, values) for name, values in old)


def _from_columns(columns: Iterable[Sequence[Any]]) -> list[Entry]:
    return list(map(Entry._make, zip(*columns, strict=True)))


def load(root: Path, file: str = FILE) -> Ledger:
    """Read a workspace's entries, by day or by site."""
    ledger: Ledger = defaultdict(list)
    if (root / file).exists():
        table = pyarrow.parquet.ParquetFile(root / file).read()
        columns = (
            _shared_values(table[name]) if name in table.column_names else [default] * len(table)
            for name, default in (dict.fromkeys(Entry._fields) | Entry._field_defaults).items()
        )
        for entry in _from_columns(columns):
            ledger[entry.key].append(entry)
    return ledger


def _shared_values(column: pa.ChunkedArray) -> list[Any]:
    """List a column with one object for each different value, since most values repeat."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    distinct = np.array(encoded.dictionary.to_pylist(), object)
    return list(distinct[encoded.indices.to_numpy()].tolist())


def save(root: Path, ledger: Ledger, file: str = FILE) -> None:
    """Write the entries under the mirror of a workspace."""
    order = operator.attrgetter("date", "path", "member", "slot")
    entries = (entry for key in sorted(ledger) for entry in sorted(ledger[key], key=order))
    schema = pa.schema(_OF_SITES if is_of_sites(ledger) else _OF_GRIDS)
    batches = []
    # Going through all the entries for each column would miss the processor's cache every time.
    while some := list(itertools.islice(entries, _ENTRIES_AT_ONCE)):
        columns = list(zip(*some, strict=True))[: len(schema)]
        batches.append(pa.record_batch(columns, schema=schema))
    pyarrow.parquet.write_table(pa.Table.from_batches(batches, schema), root / file)


def entries_of(ledger: Ledger) -> list[Entry]:
    """List all the entries."""
    return [entry for entries in ledger.values() for entry in entries]


def is_of_sites(ledger: Ledger) -> bool:
    """Tell whether the entries are of sites."""
    return any(isinstance(key, str) and entries for key, entries in ledger.items())


def next_rank(entries: Iterable[Entry]) -> int:
    """Give the rank of a new run's entries, beside those of the same day or site."""
    return 1 + max((entry.rank for entry in entries), default=0)


def assumptions(ledger: Ledger) -> list[str] | None:
    """List what was assumed of the files in use and of their repeats, if that is on record."""
    records = set()
    for entries in ledger.values():
        in_use = {entry.content for entry in entries if entry.slot}
        records |= {entry.assumed for entry in entries if entry.content in in_use}
    if None in records:
        return None
    return sorted({phrase for record in records for phrase in str(record).splitlines()})


def fingerprint_of(ledger: Ledger, days: Iterable[Any]) -> str:
    """Digest what the files in use say of `days`, wherever those files came from."""
    used = (entry for day in days for entry in ledger.get(day, ()) if entry.slot)
    text_of = functools.cache(str)  # A day's text takes longer to make than all the rest.
    return fingerprint(sorted(f"{text_of(entry.date)} {entry.content}" for entry in used))
