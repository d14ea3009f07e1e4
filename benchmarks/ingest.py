"""`rainqr ingest` beside pyarrow.csv alone, on all cores; and a run from cron with nothing new."""

import itertools
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow.csv
from common import command, heading, race, unpack_south_carolina
from national_tables import write_tables


def parse(path: Path, use_threads: bool) -> None:
    pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(use_threads=use_threads),
        pyarrow.csv.ParseOptions(delimiter=" "),
    )


def compare(label: str, folder: Path, workspace: Path) -> None:
    paths = sorted(folder.rglob("*.txt"))
    fresh = (workspace / f"{label}-{lap}" for lap in itertools.count())
    with ThreadPoolExecutor(pyarrow.cpu_count()) as pool:
        (plain, _), (pooled, _), (_, ours) = race(
            lambda: [parse(path, True) for path in paths],
            lambda: list(pool.map(parse, paths, [False] * len(paths))),
            lambda: command("ingest", folder, "-w", next(fresh)),
        )
    print(
        f"{label}, {len(paths):,} files: {ours}; {ours.seconds / plain:.2f} times a loop of "
        f"read_csv ({plain:.1f} s), {ours.seconds / pooled:.2f} times a pool ({pooled:.1f} s)"
    )


def cron(folder: Path, root: Path) -> None:
    config = root / "cron.toml"
    config.write_text(
        f"workspace = 'cron'\n[ingest]\npaths = '{folder}'\n[fit]\n[smooth]\n"
        "[export]\nname = 'bass-ls-smooth'\noutput = 'maps'\n"
    )
    print("run, at first:", command("run", config))
    print("run, with nothing new:", command("run", config))
    last = max(folder.rglob("*.txt"))
    shutil.copy(last, last.with_name("20170102.txt"))
    print("run, with a new day:", command("run", config))
    shutil.copy(last, last.with_name("20120301.txt"))
    print("run, with a revised day:", command("run", config))


if __name__ == "__main__":
    heading("Ingest")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        carolina = unpack_south_carolina(root / "carolina")
        compare("South Carolina", carolina, root / "workspace")
        cron(carolina, root)
        tables = write_tables(root / "nation")
        compare("National tables", root / "nation", root / "workspace")
        print("A fifth of them:", command("ingest", *tables[:73], "-w", root / "fifth"))
