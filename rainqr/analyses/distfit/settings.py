"""The settings of a fitted distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainqr.commands.settings import NamedSettings
from rainqr.errors import SettingError

KIND = "distribution"


@dataclass(frozen=True, kw_only=True)
class DistfitSettings(NamedSettings):
    """As for `rainqr.fit_distribution`, and whether to fit a `table`, a quantile `fit` or weeks."""

    family: str = "gamma"
    criterion: str = "wls"
    zero_mass: bool | None = None
    quantiles: Sequence[float] = (0.5, 0.9, 0.99)
    exceed: Sequence[float] = (25, 50, 100)
    table: Path | None = None
    n: int | None = None
    as_json: bool = False
    fit: str | None = None
    weeks: list[int] | None = None
    years: range | None = None
    region: str | None = None
    usual_name = "dist-{family}"

    def __post_init__(self) -> None:
        from rainqr.analyses.distfit.estimator import candidates

        super().__post_init__()
        candidates(self.family, self.criterion, self.quantiles, self.exceed)
        if self.table and self.n is None:
            raise SettingError("--table needs --n, the size of the sample that the table describes")
        if not self.table and (self.n or self.as_json):
            raise SettingError("--n and --json can only be used with --table")

    def keywords(self) -> dict[str, Any]:
        """Give the options that say what to fit and what to find."""
        return self.only("family", "criterion", "zero_mass", "quantiles", "exceed")

    def reads(self) -> list[str | None]:
        """Name the quantile fit and the region."""
        return [self.fit, self.region]
