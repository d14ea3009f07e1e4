"""Lengths of time, in seconds, as names, attributes and users write them."""

import re

MINUTE, HOUR, DAY = 60, 3600, 86400
MONTH, YEAR = 30 * DAY, 365 * DAY
PART_OF_A_DAY = 0  # Shorter than a day, but by how much is unknown.
# Daily totals of shorter steps are often given the first and the last step as their bounds.
ABOUT_A_DAY = range(18 * HOUR, 25 * HOUR + 1)

_ADJECTIVES = {
    r"half[-_ ]?hour(?:ly)?|hhr": HOUR // 2,
    r"(?:three|tri)[-_ ]?hourly": 3 * HOUR,
    r"six[-_ ]?hourly": 6 * HOUR,
    r"sub[-_ ]?daily": PART_OF_A_DAY,
    r"hourly": HOUR,
    r"(?:ten[-_ ]?day|de[ck]ad)(?:s|al)?": 10 * DAY,
    r"daily": DAY,
    r"pentad(?:s|al)?": 5 * DAY,
    r"weekly": 7 * DAY,
    r"monthly|(?:for|of|over|in) the month|per month": MONTH,
    r"seasonal": 3 * MONTH,
    r"annual|yearly": YEAR,
}
_ANY_ADJECTIVE = re.compile("|".join(_ADJECTIVES))
_NOUNS = {
    "min|mins|minutes?": MINUTE,
    "h|hrs?|hours?|hourly": HOUR,
    "d|days?": DAY,
    "w|weeks?": 7 * DAY,
    "a?mon|months?": MONTH,
    "yr|years?": YEAR,
}
_COUNTED = re.compile(
    r"""
    (?!(?<=[-_./]\d\d[-_./])\d\d[-_\ ])  # Not the end of a date, as in 2006_08_15_day,
    (?!(?<=\w-)\d+\ )(?<!level\ )(?<!stage\ )(?<!version\ )  # nor of a name like NLDAS-2.
    (?<![a-z0-9])(0\.5|\d{1,3})[-_\ ]?([a-z]+)(?![a-z0-9])
    """,
    re.VERBOSE,
)
_ISO = re.compile(r"p(t?)(\d+)([ymwdhs])")
_ISO_UNITS = {"y": YEAR, "m": MONTH, "w": 7 * DAY, "d": DAY, "th": HOUR, "tm": MINUTE, "ts": 1}
_CALENDAR_STYLE = re.compile(r"(\d{4})-(\d\d)-(\d\d) (\d\d):(\d\d):\d\d")  # NOAA PSL's.


def parse_period(text: str) -> int | None:
    """Read a text that is nothing but a period.

    Examples
    --------
    >>> [parse_period(text) for text in ("30min", "PT1H", "day", "0000-00-01 00:00:00", "wet")]
    [1800, 3600, 86400, 86400, None]
    """
    text = text.strip().lower()
    if match := _ISO.fullmatch(text):
        return int(match[2]) * _ISO_UNITS.get(match[1] + match[3], 0) or None
    if match := _CALENDAR_STYLE.fullmatch(text):
        parts = zip(map(int, match.groups()), (YEAR, MONTH, DAY, HOUR, MINUTE), strict=True)
        return sum(count * unit for count, unit in parts) or None
    match = re.fullmatch(r"(\d+(?:\.\d+)?)?[-_ ]?(\D+)", text)
    unit = match and _meaning(match[2], _NOUNS | _ADJECTIVES)
    return round(float(match[1] or 1) * unit) if match and unit else None


def period_in(text: str) -> int | None:
    """Find the period that a name or a description speaks of.

    Shorter steps are mentioned as what a total was made from, so they come last.

    Examples
    --------
    >>> period_in("Monthly mean of daily rain") == MONTH, period_in("hourly_to_daily.nc") == DAY
    (True, True)
    >>> period_in("ST4.2005010100.06h") / HOUR, period_in("NLDAS-2 hourly") / HOUR
    (6.0, 1.0)
    """
    text = text.lower()
    found: dict[int, int] = {}  # By where the mention ends, so that "6-hourly" hides "hourly".
    for match in _COUNTED.finditer(text):
        # "min" often means minutes of arc, "2d" two dimensions, and "90w" a longitude.
        unit = None if match[2] in ("min", "d", "w") else _meaning(match[2], _NOUNS)
        if unit and float(match[1]):
            found[match.end()] = round(float(match[1]) * unit)
    for words, period in _ADJECTIVES.items() if _ANY_ADJECTIVE.search(text) else ():
        for match in re.finditer(f"(?<![a-z])(?:{words})(?![a-z])", text):
            found.setdefault(match.end(), period)
    periods = [found[end] for end in sorted(found)]
    return next((period for period in periods if period >= DAY), periods[0] if periods else None)


def rounded(seconds: float) -> int:
    """Round a measured length to the minute, or to the day if it is about one."""
    period = round(seconds / MINUTE) * MINUTE
    return DAY if period in ABOUT_A_DAY else period


def describe_period(period: int) -> str:
    """Write a period for people to read.

    Examples
    --------
    >>> [describe_period(period) for period in (1800, HOUR, 10 * DAY, 31 * DAY)]
    ['30 minutes', 'one hour', '10 days', 'a month']
    """
    if period == PART_OF_A_DAY:
        return "part of a day"
    if 28 * DAY <= period <= 31 * DAY:
        return "a month"
    units = {"day": DAY, "hour": HOUR, "minute": MINUTE, "second": 1}
    name = next(name for name, unit in units.items() if period % unit == 0)
    return f"one {name}" if period == units[name] else f"{period // units[name]} {name}s"


def _meaning(word: str, table: dict[str, int]) -> int | None:
    return next((period for words, period in table.items() if re.fullmatch(words, word)), None)
