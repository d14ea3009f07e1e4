"""Commands that only read need no lock and no write access, and see each result whole."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.commands import WORKSPACE, contents, rainqr, status, write
from helpers.rain_files import rain_cube

from rainqr.workspace import snapshots, staging, viewing

READERS = {
    "a.csv": "export bass-ls -o a.csv",
    "b.csv": "extract bass-ls --at -122.75,46.25 -o b.csv",
    "c.png": "plot bass-ls --variable mu -o c.png",
    "d.html": "report -o d.html",
}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("prepared")):
        cube = rain_cube(shape=(2, 3))
        cube.to_netcdf("rain.nc")
        cube.assign(pr=cube.pr.copy(data=2 * cube.pr.values)).to_netcdf("revised.nc")
        rainqr("ingest", "rain.nc", "-w", WORKSPACE)
        rainqr("fit", "-w", WORKSPACE)
        return Path.cwd()


@pytest.fixture(autouse=True)
def fitted(project, prepared):
    shutil.copytree(prepared, project, dirs_exist_ok=True)


def table(name="bass-ls"):
    rainqr("export", name, "-o", "table.csv")
    return Path("table.csv").read_bytes()


@contextlib.contextmanager
def a_writer():
    hold = (
        "import pathlib; from rainqr.workspace.folder import Workspace\n"
        f"with Workspace.writing(pathlib.Path({WORKSPACE!r})): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], **pipes) as writer:
        writer.stdout.readline()
        try:
            yield
        finally:
            writer.kill()


def die_while_committing(monkeypatch):
    """Leave the cube with its new chunks and its old manifest."""
    replace = Path.replace

    def dying(path, target):
        if target.parent == Path(WORKSPACE, "manifests").absolute():
            raise OSError("killed")
        return replace(path, target)

    with monkeypatch.context() as patches:
        patches.setattr(Path, "replace", dying)
        rainqr("ingest", "revised.nc", code=1)
    assert staging.committing_names(Path(WORKSPACE)) == ["daily"]


@pytest.fixture
def read_only(monkeypatch, tmp_path):
    """Call this to have the workspace's permissions deny writing, even to root."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))

    def access(path, mode):
        return mode != os.W_OK or WORKSPACE not in str(path)

    return lambda: monkeypatch.setattr(os, "access", access)


def test_readers_leave_a_colleagues_workspace_untouched_beside_its_writer(read_only):
    before = contents(WORKSPACE)
    with a_writer():
        read_only()
        for output, command in READERS.items():
            rainqr(*command.split())
            assert Path(output).stat().st_size
        assert status()["results"]["bass-ls"]["state"] == "current"
    assert contents(WORKSPACE) == before
    assert "up to date" in rainqr(*READERS["a.csv"].split()).stdout
    write("a.csv", "mine")
    assert "--overwrite" in rainqr(*READERS["a.csv"].split(), code=1).stderr


def test_the_old_result_is_read_only_while_a_writer_is_making_the_new():
    old = table()
    rainqr("aggregate", "--block-size", 2)  # Otherwise one task would have all the work.
    rainqr("fit", "--bounds", "xi=0:0", "--task", "1/2")
    with a_writer():
        assert "being computed again" in rainqr("export", "-o", "a.csv").stderr
    assert Path("a.csv").read_bytes() == old
    assert "unfinished" in rainqr("export", "-o", "a.csv", code=1).stderr


@pytest.mark.parametrize("output", ["a.csv", "b.csv"])
def test_a_commit_in_the_midst_of_reading_makes_the_reader_start_again(output, monkeypatch):
    shutil.copytree(WORKSPACE, "later")
    rainqr("fit", "--years", 2007, "-w", "later")
    rainqr(*READERS[output].replace(output, "expected.csv").split(), "-w", "later")
    opened, pending = viewing.opened, [("fit", "--years", 2007)]

    def overtaken(*arguments):
        result = opened(*arguments)
        while pending:
            rainqr(*pending.pop())
        return result

    monkeypatch.setattr(viewing, "opened", overtaken)
    rainqr(*READERS[output].split())
    assert Path(output).read_bytes() == Path("expected.csv").read_bytes()


def test_a_reader_completes_a_dead_writers_commit(monkeypatch):
    old = table("daily")
    die_while_committing(monkeypatch)
    assert status()["results"]["daily"]["state"] == "unfinished"
    assert table("daily") != old
    assert status()["results"]["daily"]["state"] == "current"


def test_a_reader_that_cannot_complete_it_says_so(monkeypatch, read_only):
    die_while_committing(monkeypatch)
    read_only()
    monkeypatch.setattr(snapshots, "_LONGEST_COMMIT", 0.1)
    assert "saving daily has not" in rainqr("export", "daily", "-o", "a.nc", code=75).stderr
    assert not Path("a.nc").exists()


def test_a_reader_needs_no_state_folder_either(monkeypatch, read_only):
    expected = table()
    read_only()
    monkeypatch.setenv("XDG_STATE_HOME", str(write("a-file", "").absolute() / "state"))
    rainqr("export", "-o", "a.csv")
    assert Path("a.csv").read_bytes() == expected
