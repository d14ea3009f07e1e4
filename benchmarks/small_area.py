"""A small area with a long record: Telangana's 22 cells for 72 years, from a file to rasters."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import cpu_of_children, cpu_of_command, heading, real_data

ROUNDS = 3
_LIST_MODULES = """
import atexit, sys
from rainqr.cli import main
atexit.register(lambda: print(*sys.modules))
main()
"""
_LIBRARIES = "click dask.array netCDF4 numba pyarrow.parquet pyproj rasterio shapely xarray zarr"
_LIBRARIES += " pint scipy.linalg"  # xarray and numba import these, if they are installed.


def stages_in(folder: Path) -> dict[str, list[object]]:
    stages = {
        "ingest": ["ingest", real_data() / "data/climates/telangana.nc"],
        "fit": ["fit", "--model", "gbass"],
        "smooth": ["smooth"],
        "export": ["export", "gbass-ls-smooth", "-o", folder / "maps"],
    }
    return {name: [*stage, "-w", folder] for name, stage in stages.items()}


def python(*arguments: object) -> str:
    line = [sys.executable, "-c", *map(str, arguments)]
    return subprocess.run(line, stdout=subprocess.PIPE, check=True, text=True).stdout


def libraries_of(stage: list[object]) -> str:
    """Run a stage, and give a program that only imports the large libraries that it did."""
    loaded = python(_LIST_MODULES, *stage, "-q").split()
    used = ", ".join(name for name in _LIBRARIES.split() if name in loaded)
    return f"import gc; gc.disable(); import {used}; gc.freeze()"  # As rainqr spares the collector.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="A checkout to run beside this one.")
    release = parser.parse_args().release
    paths = {"ours": os.environ.get("PYTHONPATH", "")} | ({"release": release} if release else {})
    laps: dict[tuple[str, str], list[float]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        imports = {name: libraries_of(stage) for name, stage in stages_in(Path("warm")).items()}
        for lap in range(ROUNDS):  # The best of them has warm kernels.
            for who, path in paths.items():
                os.environ["PYTHONPATH"] = str(path)
                for name, stage in stages_in(Path(f"{who}-{lap}")).items():
                    laps.setdefault((who, name), []).append(cpu_of_command(*stage).seconds)
            for name, program in imports.items():
                seconds, _ = cpu_of_children(lambda program=program: python(program))
                laps.setdefault(("imports", name), []).append(seconds)

    best = {key: min(seconds) for key, seconds in laps.items()}
    for name in imports:
        ours, libraries = best["ours", name], best["imports", name]
        beside = f"; the release takes {best['release', name]:.1f} s" if release else ""
        print(f"{name}: {ours:.1f} s, {ours / libraries:.1f} times importing its libraries{beside}")
    if release:
        ours, theirs = (sum(best[who, name] for name in imports) for who in paths)
        print(f"all: {ours:.1f} s, {ours / theirs:.2f} of the release's {theirs:.1f} s")


if __name__ == "__main__":
    heading("Telangana, in processor seconds")
    main()
