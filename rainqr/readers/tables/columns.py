"""Which columns of a table of a grid's cells mean what."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rainqr.core.phrases import first_few
from rainqr.core.rain.units import mm_per_day
from rainqr.errors import InputError
from rainqr.readers.tables import vocabulary

_ROLES = ("hrapx", "hrapy", "lon", "lat", "x", "y", "units")
TEXT_ROLES = ("date", "units")


class Columns(NamedTuple):
    """The position of each column that matters, by its role, and the units in the header."""

    positions: dict[str, int]
    units: str | None


def names_cells(header: Sequence[str]) -> bool:
    """Tell whether a row names the two columns that place a cell, and so is a header."""
    roles = {_role(name) for name in header}
    return {"hrapx", "hrapy"} <= roles or {"lon", "lat"} <= roles or {"x", "y"} <= roles


def identify(header: Sequence[str], variable: str | None) -> Columns:
    """Find the cell, the value and the optional date and units among the column names."""
    positions: dict[str, int] = {}
    for position, name in enumerate(header):
        if (role := _role(name)) and positions.setdefault(role, position) != position:
            raise InputError(
                f"the columns {header[positions[role]]!r} and {name!r} both give the {role}. "
                "Remove one of them"
            )
    x, y = positions.pop("x", None), positions.pop("y", None)
    placed = {"hrapx", "hrapy"} <= set(positions) or {"lon", "lat"} <= set(positions)
    if not placed and x is not None and y is not None:
        positions |= {"lon": x, "lat": y}
    elif not placed:
        raise unknown_columns(header)
    if "day" in positions and not {"date", "year", "month"} & set(positions):
        positions["date"] = positions.pop("day")
    calendar: tuple[str, ...] = ("year", "month", "day")
    if {"year", "doy"} <= set(positions) and not set(calendar) <= set(positions):
        calendar = ("year", "doy")
    for role in {"month", "day", "doy"} - set(calendar):
        positions.pop(role, None)
    for group in (("hrapx", "hrapy"), ("lon", "lat"), calendar):
        if not set(group) <= set(positions):
            positions = {role: at for role, at in positions.items() if role not in group}
    positions["value"], units = value_column(header, variable)
    return Columns(positions, units)


def unknown_columns(header: Sequence[str]) -> InputError:
    """Build the error for a header that places no cell."""
    return InputError(
        f"the table has the unknown columns {_listed(header)}. A table needs a header line that "
        "names a column of rain, such as globvalue or prcp. A table of grid cells also needs hrapx "
        "and hrapy, or longitude and latitude. A table of sites needs a date"
    )


def place_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Find the longitudes and latitudes, unless the table names its HRAP cells."""
    at = {_role(name): position for position, name in enumerate(header)}
    if {"hrapx", "hrapy"} <= set(at):
        return None
    return next(
        ((at[x], at[y]) for x, y in (("lon", "lat"), ("x", "y")) if {x, y} <= set(at)), None
    )


def _role(name: str) -> str | None:
    role = vocabulary.role_of(name)
    if vocabulary.surely_dates(name):
        return "date" if role == "time" else role
    return role if role in _ROLES else None


def value_column(header: Sequence[str], variable: str | None) -> tuple[int, str | None]:
    """Find the rain's column, and the units in its name."""
    for position, name in enumerate(header if variable else ()):
        if str(variable).lower() in (name.strip().lower(), vocabulary.split_units(name)[0]):
            return position, units_in(name)
    if variable:
        raise InputError(
            f"the table has no column {variable!r}. Its columns are {_listed(header)}. Check "
            "--variable"
        )
    if len(candidates := value_columns(header)) == 1:
        return candidates.popitem()
    if candidates:
        listed = _listed([header[position] for position in candidates])
        raise InputError(
            f"several columns could be the rain ({listed}). Choose one with --variable"
        )
    raise _no_value_column(header)


def units_in(name: str) -> str | None:
    """Give the units in the name of a column that holds rain."""
    bare, bracketed = vocabulary.split_units(name)
    rain, last_word = vocabulary.rain_name(name), re.split("[_ ]", bare)[-1]
    if rain and rain.units:
        return rain.units
    return bracketed or (last_word if mm_per_day(last_word) else None)


def value_columns(header: Sequence[str]) -> dict[int, str | None]:
    """Find the columns that could be the rain, with the units in their names."""
    named = {at: rain for at, name in enumerate(header) if (rain := vocabulary.rain_name(name))}
    # Hours of rain, and its probability, have other units.
    named = {at: r for at, r in named.items() if not r.units or mm_per_day(r.units)} or named
    if any(rain.is_plain for rain in named.values()):
        named = {at: rain for at, rain in named.items() if rain.is_plain or rain.units}
    return {at: rain.units for at, rain in named.items()}


def _no_value_column(header: Sequence[str]) -> InputError:
    """Build the error for a header that names no rain."""
    return InputError(
        f"the table has the unknown columns {_listed(header)}. None has a usual name for rain, "
        "such as globvalue or prcp. Name the rain column with --variable"
    )


def _listed(header: Sequence[str]) -> str:
    return first_few([repr(name[:30]) for name in header], 12)
