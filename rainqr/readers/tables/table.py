"""A table of any kind of file, before anything is known of what its columns mean."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from rainqr.core.arrays import Floats
from rainqr.core.phrases import first_few
from rainqr.errors import InputError
from rainqr.readers.tables import vocabulary
from rainqr.readers.tables.delimited import Words, is_number

Read = Callable[[Mapping[int, pa.DataType], Words], pa.Table]

HEAD_ROWS = 100
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_WIDTH = 3, 12, 24


@dataclass(frozen=True)
class Table:
    """Names, a sample of the rows, and the way to read them all.

    Attributes
    ----------
    names
        If the file has none, the columns' numbers from 1.
    head
        The first rows as text, each with a field for every name.
    read
        Gives the columns at some positions, with the numbers that some words stand for.
    units
        What a row of units, or the format, says of each column.
    titles
        The lines above the names.
    """

    names: tuple[str, ...]
    head: Sequence[Sequence[str]]
    read: Read
    units: Mapping[int, str]
    titles: tuple[str, ...] = ()
    has_names: bool = True
    notes: tuple[str, ...] = ()

    @functools.cached_property
    def plain_names(self) -> list[str]:
        """Each name, as the vocabulary spells it."""
        return [vocabulary.plain(name) for name in self.names]

    @functools.cached_property
    def roles(self) -> list[str | None]:
        """What each name says that its column is."""
        return [vocabulary.role_of(name) for name in self.names]

    def texts(self, at: int) -> list[str]:
        """Give a column's first fields, without the blank ones."""
        return [row[at] for row in self.head if row[at]]

    def numbers(self, at: int) -> Floats:
        """Give a column's first values, with NaN for what is no number."""
        fields = (row[at] for row in self.head)
        return np.array([float(f.replace(",", ".")) if is_number(f) else np.nan for f in fields])

    def counts_rows(self, at: int) -> bool:
        """Tell a column that goes up by one in each row."""
        return len(self.head) > 1 and bool((np.diff(self.numbers(at)) == 1).all())

    def position(self, given: str, option: str) -> int:
        """Find the column that an option gives, by its name or else by its number from 1."""
        if (at := self._find(given)) is None:
            listed = first_few([repr(name[:30]) for name in self.names], _SHOWN_COLUMNS)
            raise self.unclear(
                f"the table has no column {given!r}. Its columns are {listed}. Check {option}"
            )
        return at

    def positions(self, given: Iterable[str], option: str) -> list[int]:
        """Find the columns of lists such as A,B. A name may itself hold a comma."""
        lists = ([text] if self._find(text) is not None else text.split(",") for text in given)
        return [self.position(name, option) for names in lists for name in names]

    def unclear(self, cause: str) -> InputError:
        """Build a refusal that shows the first lines as they were understood."""
        rows = [self.names, *self.head[:_SHOWN_ROWS]]
        shown = [[field[:_SHOWN_WIDTH] for field in row[:_SHOWN_COLUMNS]] for row in rows]
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        lines = [" | ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
        if self.has_names:
            intro = "The header and the first rows were read as:"
        else:
            intro = "No header was found, so the columns are numbered. The first rows were read as:"
        return InputError("\n    ".join([f"{cause}. {intro}", *lines]))

    def _find(self, given: str) -> int | None:
        wanted = given.strip()
        if wanted in self.names:
            return self.names.index(wanted)
        for at, name in enumerate(self.names):
            if wanted.lower() in (name.strip().lower(), vocabulary.split_units(name)[0]):
                return at
        is_position = wanted.isdecimal() and 1 <= int(wanted) <= len(self.names)
        # Where sites are numbered, a mistyped one must not pass for a position.
        if is_position and not any(name.isdecimal() for name in self.names):
            return int(wanted) - 1
        return None
