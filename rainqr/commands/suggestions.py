"""How `rainqr init` asks each analysis what would suit a record."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Survey(NamedTuple):
    """What a first look at the daily rain has found.

    Attributes
    ----------
    years
        How many years of data the median cell or site has.
    places_have
        The start of a sentence about the places: "Most places have", or "This place has".
    wet_seasons
        The number of wet seasons in a year at most places: 0, 1 or 2.
    year_start, why_that_start
        MM-DD or "auto", and the reason in a sentence. The start is None if the data have no
        complete year from the best start.
    baseline
        The standard period that nearly all places cover, or nearly cover, if there is one.
    calendar_years
        The years from the first day of the data to the last.
    """

    years: float
    is_of_sites: bool
    places_have: str
    wet_seasons: int
    year_start: str | None
    why_that_start: str
    baseline: range | None
    calendar_years: list[int]

    def with_baseline(self, why: str) -> tuple[str, dict[str, Any]]:
        """Give a reason that names the baseline, and the option that sets it."""
        if self.baseline is None:
            return f"{why} The baseline is the whole record.", {}
        first, last = self.baseline[0], self.baseline[-1]
        why += f" The baseline is the standard period {first} to {last}"
        held = [year for year in self.baseline if year in self.calendar_years]
        if len(held) < len(self.baseline):
            why += f", of which the data have {held[0]} to {held[-1]}"
        return f"{why}.", {"baseline": f"{first}:{last}"}


class Suggestion(NamedTuple):
    """A table for a config, and `why`. If `options` is None, `why` says why it is left out."""

    table: str
    why: str
    options: Mapping[str, Any] | None = None


Suggest = Callable[[Survey], list[Suggestion]]


def needing(years: int, table: str, suggest: Suggest) -> Suggest:
    """Leave an analysis out of the config of a record that is too short for it."""

    def if_long_enough(survey: Survey) -> list[Suggestion]:
        if round(survey.years, 1) >= years:
            return suggest(survey)
        why = f"It needs {years} years of data, but the record has only {survey.years:.1f} years."
        return [Suggestion(table, why)]

    return if_long_enough
