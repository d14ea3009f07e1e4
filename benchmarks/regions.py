"""Self-organising maps beside R's kohonen (Debian's r-cran-kohonen) and MiniSom, on one core.

Run it with OPENBLAS_NUM_THREADS=1. The peers' grids are flat, so all three use 8 x 6.
"""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from common import heading, race, timed, use_one_core, workspace_of
from minisom import MiniSom
from national_tables import CELLS
from scipy.ndimage import gaussian_filter

import rainqr

EPOCHS = 30


def kohonen(points) -> tuple[float, float]:
    with tempfile.NamedTemporaryFile() as file:
        points.T.tofile(file.name)
        script = ["Rscript", Path(__file__).with_name("kohonen.R"), file.name]
        printed = subprocess.check_output([*script, str(len(points)), str(EPOCHS)])
    return tuple(map(float, printed.split()))


def minisom(points) -> tuple[float, float]:
    som = MiniSom(8, 6, points.shape[1], sigma=2, random_seed=0)
    som.random_weights_init(points)
    seconds, _ = timed(lambda: som.train(points, EPOCHS, random_order=True, use_epochs=True))
    return seconds, som.quantization_error(points)


def compare(label: str, points) -> None:
    [(seconds, som)] = race(lambda: rainqr.fit_som(points, (8, 6), epochs=EPOCHS))
    error = np.linalg.norm(points - som["centroids"][som["labels"]], axis=1).mean()
    print(f"{label}, {points.shape}: {seconds:.3f} s, quantisation error {error:.2f}")
    for peer in (kohonen, minisom):
        theirs, their_error = peer(points)
        print(f"  {peer.__name__}: {theirs / seconds:.1f} times as long, error {their_error:.2f}")


def nation() -> xr.DataArray:
    """Made-up monthly totals, smooth in space, for the thesis's cells and 96 months."""
    rng, months = np.random.default_rng(0), np.empty((96, CELLS), np.float32)
    phase = np.arange(CELLS) % 900 / 150
    for month, totals in enumerate(months):
        weather = gaussian_filter(rng.normal(size=(141, 225)), 8).repeat(4, 0).repeat(4, 1)
        season = 1.2 + np.cos(np.pi / 6 * month - phase)
        totals[:] = 60 * season * np.exp(12 * weather.ravel()[:CELLS]) * rng.gamma(50, 0.02, CELLS)
    return xr.DataArray(months.reshape(8, 12, -1), dims=("year", "month", "cell"))


if __name__ == "__main__":
    daily = xr.open_zarr(workspace_of("South Carolina") / "daily.zarr")["precip"].load()
    carolina = rainqr.to_monthly(daily).stack(cell=("y", "x"), time=("year", "month"))
    carolina = carolina.dropna("cell", how="all").dropna("time").transpose("cell", "time")
    use_one_core()
    heading(f"Self-organising maps, {EPOCHS} epochs")
    compare("South Carolina", np.ascontiguousarray(carolina))
    monthly = nation()
    compare("A fiftieth of the nation", monthly.values.reshape(96, -1).T[::50].astype(float, "C"))
    seconds, _ = timed(lambda: rainqr.cluster(monthly))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{CELLS:,} cells, 4x4x3, with validation: {seconds:.1f} s, {megabytes:,.0f} MB at most")
