"""The settings of a diagnosis."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rainqr.commands.settings import Settings, named_after

KIND = "diagnostics"


@dataclass(frozen=True, kw_only=True)
class DiagnoseSettings(Settings):
    """The `name` of a fit, any to compare it `against`, and the options of `rainqr.diagnose`."""

    name: str | None = None
    against: str | None = None
    covariate: str = "week"
    cusum: int = 0
    bootstrap: int = 0
    by_week: bool = False
    confidence: float = 0.95
    seed: int = 0
    resampling: str = "pairs"
    skill: bool = False

    def __post_init__(self) -> None:
        from rainqr.analyses.diagnose.requirements import check_options

        check_options(**self.keywords())

    def keywords(self) -> dict[str, Any]:
        """Give the options of `rainqr.diagnose`."""
        return {key: value for key, value in vars(self).items() if key not in ("name", "against")}

    def reads(self) -> list[str | None]:
        """Name the fits."""
        return [self.name, self.against]

    def makes(self, existing: Collection[str]) -> list[str]:
        """Name the diagnosis."""
        return named_after(self.name, KIND, existing)
