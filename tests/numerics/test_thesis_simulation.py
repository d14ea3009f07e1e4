"""One case of the thesis's simulation, against its published tables."""

import runpy

from helpers.commands import REPOSITORY

# As many runs as the thesis made. With fewer, a handful of far-off fits decide a variance.
RUNS = 10_000
# The variance of `separate` is about a fifth above the thesis's: docs/benchmarks.md says why.
TOLERANCES = {"mean": 0.02, "variance": 0.3, "r1": 0.005, "exact": 0.02}


def test_the_published_tables_are_reproduced():
    script = runpy.run_path(REPOSITORY / "benchmarks/thesis_simulation.py")
    table = script["compare"]("gamma", 25, RUNS)
    widest = table.gap.abs().groupby(table.kind).max()
    assert {kind: widest[kind] for kind, most in TOLERANCES.items() if widest[kind] > most} == {}
