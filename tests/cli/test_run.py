"""Configs, and running them from cron."""

import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from helpers.commands import REPOSITORY, WORKSPACE, contents, rainqr, status, stored, write
from helpers.rain_files import rain_cube

from rainqr.cli import config, main

pytestmark = pytest.mark.usefixtures("project")

CONFIG = """
workspace = "store"
workers = 1

[export]
name = "gentle"
output = "maps"

[ingest]
paths = "raw"

[aggregate]
year-start = "09-01"

[fit]
name = "gentle"
years = [2006, 2012]
bounds = { xi = [0, 0.05] }
"""


def imported_by(*arguments):
    """The top-level packages that a command imports."""
    command = [sys.executable, "-X", "importtime", "-m", "rainqr", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}


@pytest.fixture
def job():
    path = write("job/rain.toml", CONFIG)
    Path("job/raw").mkdir()
    return path


def test_a_cron_job_from_an_empty_folder_to_maps(job):
    assert "no data files" in rainqr("run", job).stdout
    rain_cube("2005-09-01", "2006-08-30").to_netcdf("job/raw/a.nc")
    assert "2006 is in progress" in rainqr("run", job).stdout
    assert not Path("job/maps").exists()

    rain_cube("2006-08-31", "2006-08-31").to_netcdf("job/raw/b.nc")
    assert rainqr("run", job, "-q").output == ""
    assert stored("gentle", "job/store").xi.max() == 0.05
    before = contents("job")
    assert "Nothing is new" in rainqr("run", job).stdout
    assert not imported_by("run", job) & {"xarray", "numba", "zarr", "dask", "rasterio"}
    assert contents("job") == before

    Path("job/maps/gentle_mu_2006.tif").unlink()
    assert "(1 written)" in rainqr("run", job).stdout
    rainqr("aggregate", "--year-start", "08-15", "-w", "job/store")
    write(job, CONFIG.replace("0.05", "0.04"))
    rainqr("run", job)
    assert stored("gentle", "job/store").xi.max() == 0.04
    assert {result["state"] for result in status("job/store")["results"].values()} == {"current"}


def test_an_edited_polygon_is_news(job):
    rain_cube("2005-09-01", "2005-09-02").to_netcdf("job/raw/a.nc")
    write(job, "[ingest]\npaths = 'raw'\n[select]\nname = 'a'\npolygon = 'a.json'\n")
    for north, cells in ((46.1, "6 cells"), (46.35, "12 cells")):
        ring = [[-124, 45], [-121, 45], [-121, north], [-124, north], [-124, 45]]
        write("job/a.json", f'{{"type": "Polygon", "coordinates": [{ring}]}}')
        assert f"a: {cells}" in rainqr("run", job).stdout


def test_a_bad_file_is_reported_on_every_run_and_stops_nothing(job):
    rain_cube("2005-09-01", "2006-08-31").to_netcdf("job/raw/a.nc")
    write("job/raw/20060101.txt", "")
    for _ in range(2):
        assert "20060101.txt: the file is empty" in rainqr("run", job, code=3).stderr
    assert Path("job/maps/gentle_mu_2006.tif").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_configs_saved_on_windows(job, encoding):
    rainqr("run", write(job, CONFIG.replace("\n", "\r\n").encode(encoding)))
    assert Path("job/store").exists()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[fitt]", "did you mean 'fit'"),
        ("[fit]\nmodle = 'bass'", "in [fit], unknown key 'modle': did you mean 'model'"),
        ("[fit]\nmodel = ['bass', 'gbass']", "takes one value"),
        ("[aggregate]\nmax_missing_days = 1.5", "not a valid integer"),
        ("[smooth]\nstatistic = 'mode'", "not one of 'mean', 'median'"),
        ("[export]\nname = 'daily'", "Missing option '-o'"),
        ("[ingest]\npaths = ['nowhere']", "does not exist"),
        ("fit = 3", "must be a table"),
        ("[fit", "line 1"),
        ("", "the config names no command"),
    ],
)
def test_mistakes_are_named_before_anything_runs(project, text, advice):
    errors = rainqr("run", write("rain.toml", text + "\n"), code=2).stderr
    assert "rain.toml" in errors
    assert advice in errors
    assert list(contents(project)) == ["rain.toml"]


def test_the_thesis_config_holds_its_settings():
    text = (REPOSITORY / "configs/thesis.toml").read_text()
    Path("data/raw").mkdir(parents=True)
    _, steps = config.load(write("configs/thesis.toml", text), click.Context(main), {})
    assert steps[1].params["year_start"] == "08-15"
    assert steps[3].params["years"] == range(2006, 2013)


def test_the_workspace_can_be_named_in_three_ways(monkeypatch):
    rain_cube(last="2005-08-16").to_netcdf("a.nc")
    monkeypatch.setenv("RAINQR_WORKSPACE", "first")
    rainqr("ingest", "a.nc")
    rainqr("-w", "second", "ingest", "a.nc")
    rainqr("ingest", "a.nc", "--workspace", "third")
    assert {path.parent.name for path in Path().glob("*/daily.zarr")} == {
        "first",
        "second",
        "third",
    }


def test_help_needs_no_scientific_package():
    assert not imported_by("--help") & {"numpy", "xarray", "numba", "pyarrow", "rich"}


def test_help_lists_every_command_once_under_a_purpose():
    listing = rainqr("--help").stdout.partition("Get the data in:")[2]
    assert sorted(re.findall(r"(?m)^  (\w+)  ", listing)) == sorted(main.commands)


def test_the_shell_completes_commands():
    typed = {"_RAINQR_COMPLETE": "bash_complete", "COMP_WORDS": "rainqr ex", "COMP_CWORD": "1"}
    offered = CliRunner().invoke(main, prog_name="rainqr", env=typed).stdout
    assert offered.split() == ["plain,extremes", "plain,export", "plain,extract"]


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("[aggregate]\nyear_start = '13-01'", "MM-DD"),
        ("[cluster]\nshape = '500x500'", "must have 2 to"),
        ("[cluster]\ngroups = 0", "from 1 to 48"),
        ("[select]\nname = 'a'", "exactly one"),
        ("[fit]\nmodel = 'gbas'", "did you mean 'gbass'"),
        ("[fit]\nmethod = 'sheet'\ntaus = [0.5, 1.5]", "between 0 and 1"),
        ("[fit]\nbounds = { xi = [1, 0] }", "from low to high"),
        ("[fit]\nname = '../up'", "letters, digits"),
        ("[fit]\nregion = 'nowhere'", "unknown result 'nowhere'"),
        ("[diagnose]\nconfidence = 95", "between 0 and 1"),
        ("[diagnose]\nbootstrap = 1000000", "at most 10,000"),
        ("[distfit]\nfamily = 'gama'", "did you mean 'gamma'"),
        ("[outlook]\ntaus = [5, 95]", "between 0 and 1"),
        ("[fit]\n[smooth]\n[export]\nname = 'bass-smooth'\noutput = 'a'", "'bass-ls-smooth'?"),
        ("[export]\noutput = 'fits.xlsx'", "no format .xlsx"),
        ("[extract]\noutput = 'a.csv'", "give either"),
        ("[plot]\noutput = 'a.gif'", "must end in .png"),
    ],
)
def test_wrong_values_are_named_before_the_first_stage(project, table, advice):
    rain_cube(last="2005-08-16").to_netcdf("a.nc")
    path = write("rain.toml", f"[ingest]\npaths = 'a.nc'\n{table}\n")
    assert advice in rainqr("run", path, code=2).stderr
    assert set(contents(project)) == {"rain.toml", "a.nc"}
    Path("rainqr-workspace").mkdir()
    assert "rain.toml: in [" in rainqr("run", path, code=2).stderr
    assert status()["daily"] is None


TWO_WORKSPACES = """
[[ingest]]
paths = ["basins.csv"]
workspace = "basins"
[[ingest]]
paths = ["raw"]
[outlook]
workspace = "basins"
[report]
workspace = "basins"
output = "report.html"
[extract]
name = "daily"
at = [-123, 46]
output = "basins.csv"
"""


def test_one_config_goes_from_a_grid_to_a_basins_report():
    rain = rain_cube("2000-08-15", "2007-02-10", (2, 2))
    Path("raw").mkdir()
    rain.isel(time=slice(-1)).to_netcdf("raw/past.nc")
    config = write("job.toml", TWO_WORKSPACES)
    assert "In the year to 2007-02-09" in rainqr("run", config).stdout
    assert rainqr("run", config).stdout.count("Nothing is new") == 2

    rain.isel(time=[-1]).to_netcdf("raw/today.nc")
    rainqr("run", config)
    so_far = rain.pr.sel(time=slice("2006-08-15", None))[:, 0, 0].sum().item()
    assert stored("outlook", "basins").to_date.item() == pytest.approx(so_far)
    assert "In the year to 2007-02-10" in Path("report.html").read_text()
    assert list(status()["results"]) == ["daily"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("[smooth]\nworkspace = 'basins'\nname = 'outlok'", "did you mean 'outlook'"),
        ("[export]\nworkspace = 'basins'\noutput = 'raw/a.nc'", "wait for each other's output"),
    ],
)
def test_a_mistake_in_a_later_workspace_stops_the_run_before_its_first_stage(table, cause):
    Path("raw").mkdir()
    assert cause in rainqr("run", write("job.toml", TWO_WORKSPACES + table), code=2).stderr
    assert not Path(WORKSPACE).exists()
