"""If numba renames the private parts that we use, kernels still compile and give the same fits."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers.textbook_curves import T, bass
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUTargetOptions

import rainqr
from rainqr.numerics.jit import lanes, shortcuts

WITHOUT_THEM = """
import json, sys, numba.core.codegen, numba.core.cpu, numba.core.registry, rainqr
library, options = numba.core.codegen.JITCodeLibrary, numba.core.cpu.CPUTargetOptions
del numba.core.codegen.JITCodeLibrary, numba.core.cpu.CPUTargetOptions
from rainqr.numerics.jit import compiler
numba.core.codegen.JITCodeLibrary, numba.core.cpu.CPUTargetOptions = library, options
assert compiler._CALLEE_OPTIONS == compiler._OPTIONS
import llvmlite.binding, unittest.mock
features = {"avx512f": not llvmlite.binding.get_host_cpu_features().get("avx512f")}
with unittest.mock.patch("llvmlite.binding.get_host_cpu_features", lambda: features):
    from rainqr.numerics.jit.lanes import WIDTH
assert WIDTH != int(sys.argv[2])
print(rainqr.fit_curve(*json.loads(sys.argv[1]))["xi"])
"""


def test_a_fit_is_the_same_without_them_and_with_the_other_number_of_lanes(tmp_path):
    """One compilation serves both, since it takes many seconds."""
    totals = bass(T, 900, 0.01, 0.15) + np.random.default_rng(0).normal(0, 2, len(T)).cumsum()
    series = json.dumps([T.tolist(), totals.tolist()])
    command = [sys.executable, "-c", WITHOUT_THEM, series, str(lanes.WIDTH)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(rainqr.fit_curve(T, totals)["xi"].item(), rel=1e-9)


@pytest.mark.parametrize(
    ("kind", "name", "left"),
    [
        (CPUTargetOptions, "_nrt", "pipeline_class"),
        (JITCodeLibrary, "_finalize_final_module", "_nrt"),
    ],
)
def test_each_shortcut_goes_with_its_hook(monkeypatch, kind, name, left):
    for owner in (each for each in kind.__mro__ if name in vars(each)):
        monkeypatch.delattr(owner, name)
    assert set(shortcuts.callee_options()) - {left} == set()
