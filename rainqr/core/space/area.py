"""The area that a workspace takes in."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainqr.core.space import hrap
from rainqr.core.space.grid import Grid
from rainqr.errors import SettingError

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Area:
    """Cells whose centres lie in a west, south, east, north box.

    With no box it is the contiguous United States on HRAP, and all of any other grid.
    """

    box: Box | None = None

    def __post_init__(self) -> None:
        if self.box is None:
            return
        west, south, east, north = self.box
        if not (-90 <= south < north <= 90 and -180 <= west < east <= 360):
            raise SettingError(
                f"--bbox {self} is not a valid box. Give WEST SOUTH EAST NORTH in degrees, with "
                "WEST less than EAST and SOUTH less than NORTH. EAST may be more than 180"
            )

    def __str__(self) -> str:
        return " ".join(f"{edge:g}" for edge in self.box) if self.box else "the default area"

    def holds_hrap(self, hrapx: NDArray[Any], hrapy: NDArray[Any]) -> NDArray[np.bool_]:
        """Tell which HRAP cells are inside."""
        if self.box:
            return _inside(self.box, *hrap.centres(hrapx, hrapy))
        across = (hrapx >= hrap.CONUS_X.start) & (hrapx < hrap.CONUS_X.stop)
        return across & (hrapy >= hrap.CONUS_Y.start) & (hrapy < hrap.CONUS_Y.stop)

    def holds_points(self, lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[np.bool_]:
        """Tell which points are inside."""
        return _inside(self.box, lon, lat) if self.box else np.ones(np.shape(lon), bool)

    def holds(self, grid: Grid) -> NDArray[np.bool_]:
        """Tell which cells of a grid are inside, as (row, column)."""
        return _mask(self, grid)


@functools.lru_cache(maxsize=8)
def _mask(area: Area, grid: Grid) -> NDArray[np.bool_]:
    if grid.is_hrap:
        hrapx, hrapy = grid.hrap_cells()
        return area.holds_hrap(hrapx[None, :], hrapy[:, None])
    return _inside(area.box, *grid.lonlat()) if area.box else np.ones(grid.shape, bool)


def _inside(box: Box, lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[np.bool_]:
    west, south, east, north = box
    return np.asarray(((lon - west) % 360 <= east - west) & (lat >= south) & (lat <= north))
