"""What a file's name says: its time, its product, or that it is no day of rain at all."""

import datetime
import re
from collections.abc import Sequence

from rainqr.core.time_steps.periods import DAY, describe_period, period_in
from rainqr.errors import InputError
from rainqr.readers.tables.dates import day_and_month

_OTHER_PRODUCT = re.compile(
    r"(?<![a-z0-9])(last_?\d+_?days?|w?ytd|mtd|\w*?2date|\w*?to_?date"
    r"|allpoint|avg_30y|normal|departure|percent)(?![a-z0-9])"
)
_PRISM_OTHER = re.compile(r"prism_(t(?:mean|min|max|dmean)|vpd\w{3}|sol[a-z]+)_")
_YEAR = r"((?:1[89]|2[0-2])\d\d)"
_YEAR_FIRST = re.compile(
    rf"(?<!\d){_YEAR}(?:(\d\d)(\d\d)|[-_./](\d\d?)[-_./](\d\d?))"
    r"(?:(?:t?([0-2]\d)(?::?([0-5]\d))?|[-_. ]s?([0-2]\d)[:.]?([03]0))(?:[:.]?00)?)?(?!\d)"
)
_YEAR_LAST = re.compile(rf"(?<!\d)(\d\d?)[-_./](\d\d?)[-_./]{_YEAR}(?!\d)")
_XMRG = re.compile(r"xmrg_?([01]\d)([0-3]\d)((?:19|20)\d\d|\d\d)(?:_?([0-2]\d)z|(?!\d|z))")


def is_nws(names: Sequence[str]) -> bool:
    """Tell whether a file, or an archive around it, is named as the NWS names its own."""
    return any(name.lower().startswith("nws_precip") for name in names)


def usual_units(names: Sequence[str], *, on_hrap: bool) -> str | None:
    """Give the units of the products that state none."""
    if on_hrap or is_nws(names):
        return "inches"
    return "millimetres" if re.search("prism_ppt|chirps", " ".join(names).lower()) else None


def refuse_other_products(name: str) -> None:
    """Refuse totals to date, normals and the like, whose contents look just like a day's."""
    if match := _OTHER_PRODUCT.search(name.lower()):
        raise InputError(
            f"the file name has {match[0]!r}, which marks a product that is not one day's rain. "
            "Use the 1-day observed files"
        )
    if is_nws([name]) and (period := period_in(name) or DAY) > DAY:
        raise InputError(
            f"the file name says that this is the total of {describe_period(period)}, not of one "
            "day. Use the 1-day observed files"
        )
    if match := _PRISM_OTHER.search(name.lower()):
        raise InputError(
            f"the file name says that this is PRISM's {match[1]}, not its rain. Use the ppt files"
        )


def time_in(name: str, date_order: str | None) -> datetime.datetime | None:
    """Find the date in a name or a label, with its time of day if it has one."""
    lowered = name.lower()
    if match := _XMRG.search(lowered):
        month, day, year, hour = (int(part or 0) for part in match.groups())
        if year < 100:
            year += 1900 if year > 80 else 2000
        found = [[year, month, day, hour]]
    else:
        found = [[int(part) for part in match if part] for match in _YEAR_FIRST.findall(lowered)]
    for first, second, year in () if found else _YEAR_LAST.findall(lowered):
        [(day, month)] = day_and_month([(int(first), int(second))], date_order)
        found.append([int(year), month, day])
    try:
        days = sorted({datetime.datetime(parts[0], parts[1], parts[2]) for parts in found})
    except ValueError:
        raise InputError(f"the date in the name {name} does not exist. Correct the name") from None
    if len(days) > 1:
        listed = " and ".join(str(day.date()) for day in days)
        raise InputError(
            f"the name {name} holds more than one date ({listed}). Change the name so that it has "
            "only one"
        )
    if not days:
        return None
    hour, minute = [*found[0][3:], 0, 0][:2]
    return days[0] + datetime.timedelta(hours=hour, minutes=minute)


def has_date(names: Sequence[str]) -> bool:
    """Tell whether a file, or an archive around it, has a date in its name."""
    return any(_YEAR_FIRST.search(name.lower()) or _YEAR_LAST.search(name) for name in names)


def without_time(label: str) -> str:
    """Give what a band's label says besides its date."""
    return _YEAR_LAST.sub("", _YEAR_FIRST.sub("", label.lower())).strip("_-. ")
