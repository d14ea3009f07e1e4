"""`rainqr ingest` beside pyarrow.csv alone, on all cores; and a run from cron with nothing new."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow.csv
from common import command, heading, timed, unpack_south_carolina
from national_tables import write_tables


def parse(path: Path, use_threads: bool) -> None:
    pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(use_threads=use_threads),
        pyarrow.csv.ParseOptions(delimiter=" "),
    )


def compare(label: str, folder: Path, workspace: Path) -> None:
    paths = sorted(folder.rglob("*.txt"))
    plain, _ = timed(lambda: [parse(path, True) for path in paths], repeats=3)
    with ThreadPoolExecutor(pyarrow.cpu_count()) as pool:
        pooled, _ = timed(lambda: list(pool.map(parse, paths, [False] * len(paths))), repeats=3)
    costs = []
    for _ in range(3):
        shutil.rmtree(workspace, ignore_errors=True)
        costs.append(command("ingest", folder, "-w", workspace))
    ours = sorted(costs)[1]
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
