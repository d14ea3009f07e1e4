"""The settings of the yearly indices."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rainqr.commands.settings import NamedSettings, checked_year_start
from rainqr.errors import SettingError
from rainqr.workspace.names import STARTS

KIND = "indices"


@dataclass(frozen=True, kw_only=True)
class IndicesSettings(NamedSettings):
    """As for `rainqr.yearly_indices`. There is a `year_start` unless there are `months`."""

    baseline: range | None = None
    year_start: str | None = None
    months: Any = None
    usual_name = KIND

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.months is None:
            object.__setattr__(self, "year_start", checked_year_start(self.year_start or "01-01"))
        elif self.year_start:
            raise SettingError("give either the months or the year's start, not both")
        else:
            object.__setattr__(self, "months", _checked_months(self.months))

    def makes(self, existing: Collection[str]) -> list[str]:
        """Name the result, and the starts that it may find."""
        return [self.result, STARTS]


def _checked_months(months: Any) -> list[int]:
    text = ":".join(map(str, months)) if isinstance(months, tuple | list) else str(months)
    match = re.fullmatch(r"(\d\d?)(?::(\d\d?))?", text)
    ends = [int(match[1]), int(match[2] or match[1])] if match else [0]
    if not all(1 <= month <= 12 for month in ends):
        raise SettingError(
            f"{months!r} is not a range of months. Give the first and the last month as numbers "
            "from 1 to 12, such as 6:9 or 11:3"
        )
    return ends
