"""The stages after ingest, and what they export."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.warp
import xarray as xr
from helpers.cf_checker import cf_errors
from helpers.commands import REPOSITORY, WORKSPACE, by_cell, contents, rainqr, status, stored, write
from helpers.rain_files import lonlat, rain_cube

import rainqr as library
from rainqr.core.variables.status import Status
from rainqr.runner import blocks


@pytest.fixture
def cube(project):
    """Ingested rain with a cell that is never wet, a gappy year, a dry one and no season."""
    cube = rain_cube("2005-08-15", "2007-09-30")
    cube.pr[:, 0, 0], cube.pr[:20, 0, 1], cube.pr[:365, 0, 2] = 0, np.nan, 0
    cube.pr[:, 2, 2] = 1
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    return cube


def test_every_cell_year_has_a_status_and_the_summary_explains(cube):
    summary = rainqr("fit").stdout
    fits = stored("bass-ls")
    assert fits.year.values.tolist() == [2006, 2007]
    expected = [Status.NO_DATA, Status.INCOMPLETE, Status.DRY, Status.OK]
    assert fits.status[0, 0, :4].values.tolist() == expected
    assert fits.status.dtype == np.int8
    assert "2008 is in progress" in summary
    assert "54 ok, 2 unsaturated, 1 incomplete, 1 dry" in summary
    assert stored("weekly").missing_days[0, 0, 1] == 20


def test_stages_equal_the_library_whatever_the_blocks_and_workers(cube):
    weekly = library.to_weekly(cube.pr).sel(year=[2006, 2007]).astype(np.float32)
    weekly[..., 0, 0], weekly.missing_days[..., 0, 0] = np.nan, 365
    fits = library.fit(weekly, "gbass")
    for size, workers in ((128, 1), (3, 3)):
        rainqr("aggregate", "--block-size", size)
        rainqr("fit", "--model", "gbass", "-j", workers)
        rainqr("smooth", "-j", workers)
        np.testing.assert_array_equal(stored("weekly").precip, weekly)
        for name, expected in (("gbass-ls", fits), ("gbass-ls-smooth", library.smooth(fits))):
            result = stored(name)
            assert set(result.data_vars) == set(expected.data_vars)
            for variable in expected.data_vars:
                np.testing.assert_array_equal(result[variable], expected[variable], variable)


@pytest.mark.parametrize("method", ["ls", "sheet", "restricted"])
@pytest.mark.parametrize("pool", [False, True])
def test_quantile_and_pooled_fits_go_through_every_stage(cube, method, pool):
    options = {"method": method, "pool": pool} | ({} if method == "ls" else {"taus": [0.25, 0.9]})
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in options.items())
    rainqr("run", write("job.toml", f"[aggregate]\nblock_size = 4\n[fit]\n{table}[smooth]\n"))
    fits, name = library.fit(stored("weekly"), **options), f"bass-{method}"
    xr.testing.assert_equal(stored(name), fits)
    xr.testing.assert_equal(stored(f"{name}-smooth"), library.smooth(fits))
    leading = ("tau",) * (method != "ls") + ("year",) * (not pool)
    described = "total" if method == "ls" else "loss"
    assert stored(name)[described].dims == (*leading, "y", "x")

    for output in ("maps", "a.csv", "a.nc"):
        rainqr("export", name, "-o", output, "--variable", described)
    labels = {"tau": 0.9, "year": 2007}
    expected = fits[described].sel({dim: labels[dim] for dim in leading})
    suffix = "".join({"tau": "_tau0.9", "year": "_2007"}[dim] for dim in leading)
    with rasterio.open(f"maps/{name}_{described}{suffix}.tif") as raster:
        np.testing.assert_allclose(raster.read(1)[::-1], expected, rtol=1e-6)
    rows = pd.read_csv("a.csv").set_index([*leading, "y", "x"])[described].to_xarray()
    np.testing.assert_allclose(rows, fits[described])
    assert cf_errors("a.nc") == []


def test_results_say_what_made_them(cube):
    rainqr("aggregate", "--year-start", "10-01")
    rainqr("fit", "--bounds", "xi=0:0.05", "--years", "2007", "--name", "gentle")
    fits = stored("gentle")
    settings = json.loads(fits.rainqr_settings)
    assert (settings["year_start"], settings["bounds"]) == ("10-01", {"xi": [0, 0.05]})
    assert fits.rainqr_version == library.__version__
    assert fits.year.values.tolist() == [2007]
    assert fits.xi.max() == 0.05


def test_only_what_changed_is_redone(cube):
    def run_all():
        commands = (["fit"], ["smooth"], ["export", "bass-ls-smooth", "-o", "maps"])
        return "".join(rainqr(*command).stdout for command in commands)

    def add_days(path, first, last):
        days = rain_cube(first, last)
        days.pr[:, 0, 0] = 0
        days.to_netcdf(path)
        rainqr("ingest", path)

    run_all()
    assert run_all().count("up to date") == 3
    add_days("today.nc", "2007-10-01", "2007-10-01")
    assert run_all().count("up to date") == 3

    before = {path: path.stat().st_mtime_ns for path in Path("maps").iterdir()}
    cube.isel(time=[400]).assign(pr=lambda it: it.pr.copy(data=3 * it.pr.values)).to_netcdf(
        "revised.nc"
    )
    rainqr("ingest", "revised.nc")
    assert status()["results"]["bass-ls-smooth"]["state"] == "stale"
    assert "stale" in rainqr("export", "bass-ls", "-o", "old.csv").stderr
    assert run_all().count("1 of 2 blocks computed") == 2
    rewritten = {path for path, time in before.items() if path.stat().st_mtime_ns != time}
    assert rewritten == set(Path("maps").glob("*_2007.tif"))

    add_days("rest.nc", "2007-10-02", "2008-08-14")
    assert run_all().count("1 of 3 blocks computed") == 2

    for command in (["ingest", "rain.nc"], ["ingest", "revised.nc", "today.nc", "rest.nc"]):
        rainqr(*command, "-w", "fresh")
    for command in (["fit"], ["smooth"], ["export", "bass-ls-smooth", "-o", "fresh-maps"]):
        rainqr(*command, "-w", "fresh")
    xr.testing.assert_identical(stored("bass-ls-smooth"), stored("bass-ls-smooth", "fresh"))
    assert contents("maps") == contents("fresh-maps")


def test_rasters_of_years_that_a_result_has_lost_are_kept_until_pruned(cube):
    rainqr("fit")
    rainqr("export", "-o", "maps")
    rainqr("fit", "--bounds", "xi=0:0", "--years", "2007:")
    earlier = {name: data for name, data in contents("maps").items() if "2006" in name}
    assert "Add --prune to delete them" in rainqr("export", "-o", "maps").stderr
    assert stored("bass-ls").xi.max() == 0
    assert earlier.items() < contents("maps").items()
    edited = write("maps/bass-ls_mu_2006.tif", "mine")
    assert "Deleted" in rainqr("export", "-o", "maps", "--prune").stdout
    assert list(Path("maps").glob("*2006*")) == [edited]


def test_rasters_leave_out_unsaturated_parameters_unless_asked(cube):
    def at_the_seasonless_cell(name):
        with rasterio.open(f"maps/bass-ls_{name}_2007.tif") as raster:
            return next(raster.sample([(cube.lon[2], cube.lat[2])]))[0]

    rainqr("fit")
    rainqr("export", "-o", "maps")
    assert np.isnan(at_the_seasonless_cell("mu"))
    assert at_the_seasonless_cell("total") == pytest.approx(365, rel=0.01)
    assert at_the_seasonless_cell("status") == Status.UNSATURATED
    rainqr("export", "-o", "maps", "--keep-unsaturated")
    assert at_the_seasonless_cell("mu") > 2 * 365


@pytest.mark.parametrize("name", ["daily", "weekly", "bass-ls", "bass-ls-smooth"])
def test_tables_and_netcdf_hold_the_stored_values(cube, name):
    rainqr("fit")
    rainqr("smooth")
    for suffix in ("nc", "parquet", "csv"):
        rainqr("export", name, "-o", f"out/a.{suffix}")
    result = stored(name)
    xr.testing.assert_equal(xr.load_dataset("out/a.nc").set_coords("crs"), result)
    assert cf_errors("out/a.nc") == []

    for table in (pd.read_parquet("out/a.parquet"), pd.read_csv("out/a.csv")):
        assert table.cell.nunique() == 29
        if "time" in table:
            table["time"] = pd.to_datetime(table.time)
        rows = result.sel({dim: xr.DataArray(table[dim].to_numpy()) for dim in result.dims})
        assert len(table) == 29 * np.prod(list(result.sizes.values())) / 30
        np.testing.assert_array_equal(table[["lon", "lat"]], table[["x", "y"]])
        for variable in result.data_vars:
            np.testing.assert_allclose(table[variable], rows[variable], rtol=1e-6)


def test_exports_never_overwrite_what_is_not_theirs(cube):
    rainqr("fit")
    mine = write("maps/bass-ls_mu_2007.tif", "mine")
    assert "--overwrite" in rainqr("export", "-o", "maps", code=1).stderr
    assert contents("maps") == {mine.name: b"mine"}
    rainqr("export", "-o", "maps", "--overwrite", "--variable", "mu", "--years", "2007")
    assert set(contents("maps")) == {mine.name, "bass-ls_index.csv"}
    assert mine.read_bytes().startswith(b"II")


def test_the_sample_runs_through_the_demo_config(project):
    text = (REPOSITORY / "configs/demo.toml").read_text()
    config = write("configs/demo.toml", text.replace("on = 2013", "on = 2008"))  # For one year.
    rainqr("sample", "demo/raw", "--years", 1)
    rainqr("run", config)

    daily = by_cell(stored("daily", "demo/workspace")).precip
    lacking = status("demo/workspace")["daily"]["missing_days"]
    assert len(lacking) == 1
    assert daily.sel(time="2008-02-29").notnull().any()
    assert any(b" -2.00" in table for table in contents("demo/raw").values())
    assert daily.sel(time="2008-01").mean() > 5 * daily.sel(time="2008-07").mean()
    assert (stored("weekly", "demo/workspace").precip == 0).any()

    # Sampled at its true longitude and latitude, the raster gives each cell's own value.
    total = by_cell(stored("gbass-ls-smooth", "demo/workspace")).total[0].to_series().dropna()
    lon, lat = zip(*(lonlat(x, y) for y, x in total.index), strict=True)
    with rasterio.open("demo/maps/gbass-ls-smooth_total_2008.tif") as raster:
        x, y = rasterio.warp.transform("EPSG:4326", raster.crs, lon, lat)
        rows, columns = rasterio.transform.rowcol(raster.transform, x, y)
        np.testing.assert_allclose(raster.xy(rows, columns), [x, y], atol=0.01, rtol=0)
        np.testing.assert_allclose(raster.read(1)[rows, columns], total, rtol=1e-6)
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert np.isnan(raster.nodata)
        assert raster.units == ("mm",)
    assert len(total) == status("demo/workspace")["daily"]["cells"]

    assert "The curves never cross" in Path("demo/report.html").read_text()
    rainqr("export", "gbass-ls", "-o", "fits.nc", "-w", "demo/workspace")
    assert cf_errors("fits.nc") == []
    assert "holds other files" in rainqr("sample", "demo", code=1).stderr


def test_a_workspace_of_a_newer_format_is_refused_untouched(cube):
    write(f"{WORKSPACE}/workspace.json", '{"format": 2}')
    before = contents(WORKSPACE)
    for command in (["status"], ["fit"], ["ingest", "rain.nc"], ["export", "daily", "-o", "a.nc"]):
        assert "Upgrade rainqr" in rainqr(*command, code=1).stderr
    assert contents(WORKSPACE) == before


def test_usage_errors_say_what_to_do(cube):
    assert "Run `rainqr fit` first" in rainqr("smooth", code=1).stderr
    rainqr("fit")
    rainqr("fit", "--name", "other")
    mistakes = {
        "smooth": "bass-ls, other",
        "smooth weekly": "results that suit are: bass-ls, other",
        "export bass -o maps": "did you mean 'bass-ls'",
        "export other -o mu.tif": "must be a folder",
        "export other -o a.csv --format netcdf": "does not match the ending",
        "export other -o a.csv --variable muu": "did you mean 'mu'",
        "report -o a.pdf": "must end in .html",
        "cluster --epochs 1000000000": "1<=x<=10000",
        "cluster --shape 1000x1000": "must have 2 to",
        "smooth other -j 1000000": "1<=x<=4096",
        f"distfit --exceed {','.join(map(str, range(5000)))}": "the limit is 999",
        "fit --model gbas": "did you mean 'gbass'",
        "fit --years 1990:1995": "2006 to 2007",
        "fit --years 2007:2006": "range like",
        "fit --name ../up": "letters, digits",
        "fit --name weekly": "another kind",
        "fit --bounds xi": "xi=0:0.5",
        "fit --method sheet --taus 0.5,1.5": "between 0 and 1",
        "fit --method sheet --taus 0.5;0.6": "list of numbers",
        "fit --task 0/3": "from 1 to N",
        "aggregate --year-start 02-29": "MM-DD",
        "ingest nowhere": "does not exist",
        "ingest rain.nc --units furlongs": "not understood",
    }
    for command, advice in mistakes.items():
        assert advice in rainqr(*command.split(), code=2).stderr, command
    assert "no workspace" in rainqr("fit", "-w", "elsewhere", code=1).stderr
    assert not Path("elsewhere").exists()


def test_replacing_a_result_that_was_made_otherwise_is_announced(cube):
    assert rainqr("fit").stderr == rainqr("fit").stderr == ""
    for east in (-122.4, -122.6):
        said = rainqr("select", "west", "--bbox", -124, 45, east, 48).stderr
    assert "replacing west: bbox was" in said
    said = rainqr("fit", "--region", "west").stderr
    assert "replacing bass-ls: region was not set and is now west" in said
    said = rainqr("fit", "--region", "west", "--years", 2007).stderr
    assert "years were 2006:2007 and are now 2007:2007" in said


def test_remove_deletes_results_and_names_what_came_from_them(cube):
    rainqr("fit")
    rainqr("smooth")
    rainqr("fit", "--name", "half", "--task", "1/2")
    before = contents(WORKSPACE)
    assert "did you mean 'bass-ls'" in rainqr("remove", "half", "bass-l", code=2).stderr
    assert "rainqr forget" in rainqr("remove", "daily", code=2).stderr
    assert contents(WORKSPACE) == before

    assert "now stale: bass-ls, bass-ls-smooth." in rainqr("remove", "weekly", "half").stdout
    states = {name: result["state"] for name, result in status()["results"].items()}
    assert states == {"daily": "current", "bass-ls": "stale", "bass-ls-smooth": "stale"}
    assert not [*Path(WORKSPACE).rglob("weekly.*"), *Path(WORKSPACE).rglob("half*")]
    assert "up to date" in rainqr("fit").stdout
    assert status()["results"]["bass-ls-smooth"]["state"] == "current"


@pytest.mark.parametrize("command", ["export daily", "extract daily --at -122.5,46.5"])
def test_a_dash_puts_the_csv_and_nothing_else_on_stdout(cube, command):
    rainqr(*command.split(), "-o", "a.csv")
    assert rainqr(*command.split(), "-o", "-").stdout_bytes == Path("a.csv").read_bytes()
    assert ".nc, .parquet, .csv" in rainqr(*command.split(), "-o", "fits.xlsx", code=2).stderr
    assert {path.name for path in Path().iterdir()} == {"rain.nc", "a.csv", WORKSPACE}


def test_a_config_prints_its_table_on_every_run(cube):
    job = write("job/a.toml", "[aggregate]\n[export]\nname = 'weekly'\noutput = '-'\n")
    expected = [rainqr("run", job).stdout for _ in range(2)]
    assert expected == [rainqr("export", "weekly", "-o", "-").stdout] * 2


@pytest.mark.parametrize("output", ["maps.v2", "maps-0.5", "maps.old --format geotiff"])
def test_a_folder_for_rasters_may_have_a_dot_in_its_name(cube, output):
    rainqr("aggregate")
    rainqr("export", "weekly", "--variable", "missing_days", "-o", *output.split())
    assert Path(output.split()[0], "weekly_missing_days_2006.tif").exists()


def test_blocks_beyond_number_are_refused(cube, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_BLOCKS", 50)
    assert "60 blocks, and the limit is 50" in rainqr("aggregate", "--block-size", 1, code=2).stderr
    assert list(status()["results"]) == ["daily"]


def test_smoothing_can_keep_to_some_variables(cube):
    rainqr("fit")
    rainqr("smooth", "--variable", "mu")
    expected = library.smooth(stored("bass-ls"))[["mu", "mu_residual", "status"]]
    xr.testing.assert_equal(stored("bass-ls-smooth"), expected)
    rainqr("report", "-o", "a.html")
    assert "did you mean 'mu'" in rainqr("smooth", "--variable", "muu", code=2).stderr


def test_smoothing_joins_the_tiles_of_a_wide_grid_and_still_sees_a_change_on_its_rim(cube):
    rainqr("aggregate", "--block-size", 1)
    for east in (-121, -122.4):  # Only cells beyond the first three columns change.
        rainqr("select", "part", "--bbox", -124, 45, east, 48)
        rainqr("fit", "--region", "part", "--years", 2007)
        assert "4 of 4 blocks" in rainqr("smooth").stdout
        xr.testing.assert_equal(stored("bass-ls-smooth"), library.smooth(stored("bass-ls")))


def test_a_wide_grids_fit_has_few_files_and_the_same_answers_downstream(cube, monkeypatch):
    def results():
        for command in ("fit --name a", "diagnose a --against whole", "smooth a", "trend a"):
            rainqr(*command.split())
        return [stored(f"a{end}") for end in ("", "-diagnostics", "-smooth", "-trend")]

    rainqr("fit", "--name", "whole")
    expected = results()
    monkeypatch.setattr("rainqr.analyses.fit.stage.TILE", 1)
    rainqr("aggregate", "--block-size", 1)
    rainqr("fit", "--name", "whole", "--bounds", "xi=0:2")
    for found, same in zip(results(), expected, strict=True):
        xr.testing.assert_equal(found, same)
    assert len(list(Path(WORKSPACE, "a.zarr/mu").glob("[0-9]*"))) == 2 * 4  # Not 2 * 30.

    cube.pr[5, 4, 5] += 50  # In the last of the tiles that a block joins.
    cube.to_netcdf("rain.nc")
    rainqr("ingest", "rain.nc")
    rainqr("aggregate")
    assert "have changed" in rainqr("diagnose", "a", code=1).stderr
    assert "1 of 8 blocks" in rainqr("fit", "--name", "a").stdout


@pytest.mark.parametrize("method", ["ls", "sheet --taus 0.25,0.9"])
def test_the_summary_counts_the_fits_on_a_bound_of_the_users(cube, method):
    summary = rainqr("fit", "--bounds", "xi=0.1:0.2", "--name", "a", "--method", *method.split())
    on_it = stored("a").xi.round(6).isin([0.1, 0.2])
    count = int(on_it.any(set(on_it.dims) & {"tau"}).sum())
    assert 0 < count < 56
    assert f"{count} of the 56 fits sit on your bound xi=0.1:0.2" in summary.stdout
