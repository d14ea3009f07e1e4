"""Job arrays, clusters, rival writers and shared compile caches, in real processes."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest
import xarray as xr
from helpers.commands import WORKSPACE, finish, rainqr, spawn, status, stored, write
from helpers.rain_files import rain_cube

import rainqr as library
from rainqr.errors import SettingError
from rainqr.numerics.jit import compiler
from rainqr.runner import dask_cluster
from rainqr.runner.execution import allocated_cpus
from rainqr.runner.job_arrays import Task, share_out


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("prepared")):
        rain_cube(shape=(6, 9)).to_netcdf("rain.nc")
        rainqr("ingest", "rain.nc", "-w", WORKSPACE)
        rainqr("aggregate", "--block-size", 3, "-w", WORKSPACE)
        shutil.copytree(WORKSPACE, "alone")
        rainqr("fit", "-w", "alone")
        return Path.cwd()


@pytest.fixture
def expected(project, prepared):
    """A workspace ready to fit, and the fit of one undisturbed run on a copy."""
    shutil.copytree(prepared, project, dirs_exist_ok=True)
    return stored("bass-ls", "alone")


def test_tasks_run_in_any_order_and_only_the_unfinished_are_redone(expected):
    for task in ("4/4", "1/4"):
        assert "3 of 12 blocks computed" in rainqr("fit", "--task", task).stdout
    assert "Unfinished tasks: 2/4, 3/4" in rainqr("status").stdout
    for command in (["smooth"], ["export", "-o", "maps"]):
        assert "unfinished" in rainqr(*command, code=1).stderr
    assert "0 of 12 blocks computed" in rainqr("fit", "--task", "1/4").stdout
    assert "6 of 12 blocks computed" in rainqr("fit").stdout
    xr.testing.assert_identical(stored("bass-ls"), expected)


def test_new_settings_never_join_an_unfinished_result(expected):
    rainqr("fit", "--task", "1/2", "--bounds", "xi=0:0")
    rainqr("fit", "--task", "2/2")
    assert status()["results"]["bass-ls"]["unfinished_tasks"] == [1]
    rainqr("fit", "--task", "1/2")
    xr.testing.assert_identical(stored("bass-ls"), expected)


def test_tasks_at_once_from_a_read_only_install_compile_once(expected):
    install = shutil.copytree(
        Path(library.__file__).parent, "site/rainqr", ignore=shutil.ignore_patterns("__pycache__")
    )
    subprocess.run(["chmod", "-R", "a-w", install], check=True)
    before = sorted(Path(install).rglob("*"))
    rainqr("aggregate", "--task", "1/2", "--max-missing-days", 3)  # One task must finish this.
    shared = os.environ | {"PYTHONPATH": "site", "PYTHONDONTWRITEBYTECODE": "1"}
    shared |= {"NUMBA_CACHE_DIR": "cold", "SGE_TASK_FIRST": "3", "SGE_TASK_LAST": "7"}
    shared |= {"SGE_TASK_STEPSIZE": "2"}
    tasks = [
        spawn("fit", "-v", "--task", "auto", env=shared | {"SGE_TASK_ID": index}) for index in "357"
    ]
    logs = "".join(map(finish, tasks))
    subprocess.run(["chmod", "-R", "u+w", install], check=True)
    assert (logs.count("bass: compiled"), logs.count("bass: loaded")) == (1, 2)
    assert sorted(Path(install).rglob("*")) == before
    xr.testing.assert_equal(stored("bass-ls"), expected)


def test_a_damaged_kernel_is_compiled_again_and_then_kept(project, monkeypatch):
    def was_loaded():
        def double(x):
            return 2 * x

        monkeypatch.setattr(compiler, "_kernels", {})
        kernel = compiler.compile_kernel(double, "double", "i8(i8)")
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    assert not was_loaded()
    for suffix in ("nbi", "nbc"):
        [path] = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:-40])
        assert [was_loaded(), was_loaded()] == [False, True]


def test_with_nowhere_to_cache_the_kernel_still_runs(project):
    script = (
        "from rainqr.numerics.jit.compiler import compile_kernel\n"
        "def double(x): return 2 * x\n"
        "print(compile_kernel(double, 'double', 'i8(i8)')(21))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(write("a-file", "") / "cache")}
    command = [sys.executable, write("script.py", script)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == "42\n"
    assert "set NUMBA_CACHE_DIR" in done.stderr


@pytest.mark.parametrize(
    "rival",
    ["", "fcntl.flock = lambda *_: None", "fcntl.lockf = lambda *_: None"],
    ids=["on this node", "on a node whose flock is its own", "with only flock, like 0.1"],
)
def test_a_second_writer_exits_75_and_a_dead_one_leaves_no_lock(expected, rival):
    hold = (
        f"import fcntl, pathlib; from rainqr.workspace.folder import Workspace\n{rival}\n"
        f"with Workspace.writing(pathlib.Path({WORKSPACE!r})): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], **pipes) as writer:
        writer.stdout.readline()
        for command in (["fit"], ["ingest", "rain.nc"], ["fit", "--task", "1/2"]):
            assert "busy" in rainqr(*command, code=75).stderr
        assert status()["daily"]["cells"] == 54
        writer.kill()
    rainqr("fit")


def test_a_cluster_outlives_a_killed_worker(expected):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **loopback) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        doomed, survivor = subprocess.Popen(command, stderr=subprocess.DEVNULL), None
        try:
            fit = spawn("fit", "--scheduler", address)
            while not list(Path(WORKSPACE).glob("unfinished/bass-ls/receipts/[!.]*")):
                assert fit.poll() is None, fit.stdout.read()
                time.sleep(0.005)
            doomed.kill()
            doomed.wait()
            assert status()["results"]["bass-ls"]["unfinished_blocks"] > 0
            survivor = subprocess.Popen(command, stderr=subprocess.DEVNULL)
            finish(fit)
            for stage in ("smooth", "diagnose", "distfit"):
                rainqr(stage, "--scheduler", address)
            rainqr("aggregate", "--scheduler", address, "--max-missing-days", 3)
        finally:
            for worker in filter(None, (doomed, survivor)):
                worker.kill()
                worker.wait()
    xr.testing.assert_identical(stored("bass-ls"), expected)
    for stage in ("smooth", "diagnose", "distfit"):
        rainqr(stage, "-w", "alone")
    for name in ("bass-ls-smooth", "bass-ls-diagnostics", "dist-gamma", "weekly"):
        xr.testing.assert_equal(stored(name), stored(name, "alone"))


def environment(text):
    return dict(pair.split("=") for pair in text.replace("SAT", "SLURM_ARRAY_TASK").split())


@pytest.mark.parametrize(
    ("variables", "task"),
    [
        ("SAT_ID=0 SAT_MIN=0 SAT_MAX=9 SAT_STEP=1 SAT_COUNT=10", "1/10"),
        ("SAT_ID=7 SAT_MIN=1 SAT_MAX=7 SAT_STEP=3 SAT_COUNT=3", "3/3"),
        ("SAT_ID=7 SAT_MIN=7 SAT_MAX=7 SAT_COUNT=1 RAINQR_ARRAY=1-20", "7/20"),
        ("SGE_TASK_ID=6 SGE_TASK_FIRST=2 SGE_TASK_LAST=11 SGE_TASK_STEPSIZE=4", "2/3"),
        ("LSB_JOBINDEX=5 LSB_JOBINDEX_END=9 LSB_JOBINDEX_STEP=2", "3/5"),
        ("PBS_ARRAY_INDEX=0 RAINQR_ARRAY=0-3", "1/4"),
        ("PBS_ARRAYID=4 RAINQR_ARRAY=2-8:2", "2/4"),
    ],
)
def test_batch_systems_say_which_task_this_is(variables, task):
    assert str(Task.parse("auto", environment(variables))) == task


@pytest.mark.parametrize(
    ("variables", "advice"),
    [
        ("SGE_TASK_ID=undefined LSB_JOBINDEX=0", "found no"),
        ("PBS_ARRAY_INDEX=2", "Set RAINQR_ARRAY"),
        ("SAT_ID=2 SAT_MIN=1 SAT_MAX=7 SAT_COUNT=3", "not the even range"),
    ],
)
def test_an_array_of_unknown_range_is_not_guessed(variables, advice):
    with pytest.raises(SettingError, match=advice):
        Task.parse("auto", environment(variables))


def test_tasks_are_balanced_by_cells():
    weights = {f"block{i}": 1 + i * 7919 % 16384 for i in range(200)}
    owners = share_out(weights, 7)
    loads = [sum(weights[key] for key in owners if owners[key] == task) for task in range(1, 8)]
    assert sum(loads) == sum(weights.values())
    assert max(loads) < 1.01 * min(loads)


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC"])
def test_workers_keep_to_the_allocation(name):
    assert allocated_cpus({name: "1"}) == 1
    assert allocated_cpus({name: "100000"}) == allocated_cpus({}) <= os.cpu_count()


def test_a_cluster_that_cannot_do_the_work_is_given_up_with_the_reason(expected, monkeypatch):
    def lacking(name):
        raise ModuleNotFoundError("No module named 'rainqr'")

    monkeypatch.setenv("RAINQR_WORKER_WAIT", "0.3")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, processes=False, **loopback) as cluster:
        command = ("fit", "--scheduler", cluster.scheduler_address)
        errors = rainqr(*command, code=1).stderr
        assert "waiting up to 0.3 s" in errors
        assert "no worker for 0.3 s" in errors
        for asking, cause in ((lacking, "cannot import rainqr"), (lambda _: "0.0", "rainqr 0.0")):
            monkeypatch.setattr(dask_cluster, "resolve_name", asking)
            assert cause in rainqr(*command, code=1).stderr
