"""What a file's name says: its day, or that it is no day of rain at all."""

import datetime
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from rainqr.errors import InputError
from rainqr.readers.dates import day_and_month

_COMPANION = re.compile(
    r"""
    (\. | __macosx$ | thumbs\.db$ | desktop\.ini$)
    | (readme | licen[cs]e | checksum | (md5|sha\d+)sum)
    | .*\.(shp|shx|prj|cpg|qix|qpj|qmd|sbn|sbx|xml|tfw|ovr|idx|csvt)$
    | .*\.(md|md5|sha\d*|sha\d+sum|partial)$
    """,
    re.VERBOSE | re.IGNORECASE,
)
_OTHER_PRODUCT = re.compile(
    r"(?<![a-z0-9])(last_?\d+_?days?|(?!0?1_?day)\d{1,3}days?|w?ytd|mtd|\w*?2date|\w*?to_?date"
    r"|month(ly)?|year(ly)?|weekly|annual|hourly|(?!24)\d\d?h(r|ours?)?|allpoint"
    r"|normal|departure|percent)(?![a-z0-9])"
)
_YEAR = r"((?:1[89]|2[0-2])\d\d)"
_YEAR_FIRST = re.compile(rf"(?<!\d){_YEAR}(?:(\d\d)(\d\d)|[-_.](\d\d?)[-_.](\d\d?))(?!\d)")
_YEAR_LAST = re.compile(rf"(?<!\d)(\d\d?)[-_.](\d\d?)[-_.]{_YEAR}(?!\d)")
_HOUR = re.compile(rf"(?<!\d){_YEAR}[01]\d[0-3]\dt?[0-2]\d(\d\d)?(?!\d)")


def is_companion(path: str) -> bool:
    """Tell whether a file travels with the data but holds none: a .prj, a README, a checksum."""
    *folders, name = PurePosixPath(path).parts or ("",)
    return "__MACOSX" in folders or _COMPANION.match(name) is not None


def refuse_other_products(name: str) -> None:
    """Refuse the hourly and multi-day products, whose contents look just like a day's."""
    lowered = name.lower()
    if match := _OTHER_PRODUCT.search(lowered):
        raise InputError(
            f"{match[0]!r} in the name marks a product that is not one day's rain; "
            "use the 1-day observed files"
        )
    if (match := _HOUR.search(lowered)) and "24h" not in lowered:
        raise InputError(
            f"{match[0]} in the name is an hour, so this is the hourly product, not a day; "
            "use the 1-day observed files"
        )


def day_in_names(names: Sequence[str], date_order: str | None) -> datetime.date:
    """Find the day in a file's name or, failing that, in that of the archive around it."""
    for name in names:
        refuse_other_products(name)
        days = _days_in(_HOUR.sub(lambda hour: hour[0][:8], name.lower()), date_order)
        if len(days) > 1:
            listed = " and ".join(map(str, sorted(days)))
            raise InputError(f"the name {name} holds more than one date ({listed}); rename it")
        if days:
            return days.pop()
    raise InputError(
        "no date in the file or its name; name it for the day on which its 24 hours end, "
        "such as 20060815 or 2006-08-15"
    )


def _days_in(name: str, date_order: str | None) -> set[datetime.date]:
    found = [[int(part) for part in match if part] for match in _YEAR_FIRST.findall(name)]
    for first, second, year in () if found else _YEAR_LAST.findall(name):
        [(day, month)] = day_and_month([(int(first), int(second))], date_order)
        found.append([int(year), month, day])
    try:
        return {datetime.date(*parts) for parts in found}
    except ValueError:
        raise InputError(f"the date in the name {name} does not exist; rename it") from None
