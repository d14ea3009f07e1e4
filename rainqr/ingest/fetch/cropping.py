"""Cutting a grid to --bbox, and keeping every file of a folder to one box."""

from pathlib import Path

import numpy as np

from rainqr.core.files import write_whole
from rainqr.core.space.area import Area
from rainqr.core.space.grid import Grid, Window, bounding_window
from rainqr.errors import SettingError


def window_in(area: Area, grid: Grid) -> Window:
    """Give the smallest window that has every cell whose centre is in the box."""
    if area.box is None:
        return slice(0, len(grid.y)), slice(0, len(grid.x))
    if grid.projection.is_geographic:  # `holds` would unproject millions of cells for nothing.
        inside = area.holds_points(grid.x.centres[np.newaxis], grid.y.centres[:, np.newaxis])
    else:
        inside = area.holds(grid)
    if (window := bounding_window(inside)) is None:
        raise SettingError(
            f"--bbox {area} contains no cell centre of this product, which is on {grid}. "
            "Make the box larger, and give longitudes west of Greenwich a minus sign"
        )
    return window


def keep_to_one_box(folder: Path, prefix: str, area: Area) -> None:
    """Refuse a new box for a folder that has files, since `fetch` would skip those as present."""
    note = folder / f".{prefix}_bbox"  # `ingest` passes over hidden files.
    earlier = note.read_text().strip() if note.exists() else ""
    wanted = " ".join(f"{edge:.10g}" for edge in area.box or ())
    if earlier == wanted:
        return
    if any(folder.glob(f"{prefix}_*")):
        how = f"with --bbox {earlier}" if earlier else "without --bbox"
        raise SettingError(
            f"the files in {folder} were fetched {how}, and all files in a folder must cover the "
            f"same area. Fetch {how} again, or choose another folder"
        )
    if wanted:
        write_whole(note, f"{wanted}\n".encode())
    else:
        note.unlink()
