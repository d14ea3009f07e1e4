"""The settings of a storm."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass

from rainqr.analyses.extremes.settings import LONGEST_DURATION
from rainqr.commands.settings import NamedSettings
from rainqr.errors import SettingError

KIND, FIT_KIND = "storm", "storm-fit"


@dataclass(frozen=True, kw_only=True)
class StormSettings(NamedSettings):
    """The storm's `dates` as FIRST:LAST or one day, or else a number of the latest `days`."""

    dates: str | None = None
    days: int | None = None
    usual_name = KIND

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.dates is None) == (self.days is None):
            raise SettingError(
                "give either the storm's first and last day, such as 2015-10-02:2015-10-05, or a "
                "number of the latest days"
            )
        length = self.days
        if self.dates is not None:
            first, last = self.ends
            object.__setattr__(self, "dates", f"{first}:{last}")
            if (length := (last - first).days + 1) < 1:
                raise SettingError(f"the storm's last day, {last}, is before its first, {first}")
        if length not in range(1, LONGEST_DURATION + 1):
            raise SettingError(f"a storm must last from 1 to {LONGEST_DURATION} days, not {length}")

    @property
    def ends(self) -> tuple[datetime.date, datetime.date]:
        """The first and the last of the `dates`."""
        try:
            days = [datetime.date.fromisoformat(text) for text in str(self.dates).split(":", 1)]
        except ValueError:
            raise SettingError(
                f"{self.dates!r} is not a first and a last day. Write them like "
                "2015-10-02:2015-10-05"
            ) from None
        return days[0], days[-1]

    @property
    def kept_fit(self) -> str:
        """The name under which the fit to the ended years is kept."""
        return f"{self.result}-fit"

    def makes(self, existing: Collection[str]) -> list[str]:
        """Name the result, and what is kept to make the next night's quickly."""
        return [self.result, self.kept_fit]
