"""The settings of the self-organising map."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rainqr.commands.settings import Settings
from rainqr.errors import SettingError
from rainqr.workspace.names import CLUSTERS, MONTHLY


@dataclass(frozen=True, kw_only=True)
class ClusterSettings(Settings):
    """As for `rainqr.cluster` and `rainqr.fit_som`."""

    shape: Sequence[int] = (4, 4, 3)
    groups: int | None = None
    transform: str = "none"
    start: str = "pca"
    neighbourhood: str = "flat"
    radius: float | None = None
    epochs: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        from rainqr.analyses.cluster.som import neuron_places

        neurons = len(neuron_places(self.shape))
        if self.groups is not None and not 1 <= self.groups <= neurons:
            raise SettingError(
                f"groups must be from 1 to {neurons}, which is the number of neurons, not "
                f"{self.groups}"
            )
        if self.radius is not None and not 0 <= self.radius < float("inf"):
            raise SettingError(f"the radius must be a finite number, 0 or more, not {self.radius}")

    def makes(self, existing: Collection[str]) -> list[str]:
        """Name the monthly totals, and their clusters."""
        return [MONTHLY, CLUSTERS]
