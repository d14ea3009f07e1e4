"""The manual's commands and code run as written."""

import json
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
import xarray as xr
from helpers.commands import REPOSITORY, rainqr, status, write
from helpers.rain_files import gauge_network, rain_cube
from shapely import box
from shapely.geometry import mapping

import rainqr as library
from rainqr.cli import config, main
from rainqr.core.space import hrap
from rainqr.ingest.sample import synthetic

DOCS = REPOSITORY / "docs"
OUTER_PAGES = ["../README.md", "../CONTRIBUTING.md", "../data/README.md"]
PAGES = sorted(str(path.relative_to(DOCS)) for path in DOCS.rglob("*.md")) + OUTER_PAGES
# The jobs that start from a grid in raw/, and the years that each needs.
YEARS_OF_JOB = {
    "../README.md": 2,
    "how-to/basin.md": 7,
    "how-to/cron.md": 7,
    "how-to/drought-bulletin.md": 7,
    "how-to/job-array.md": 2,
    "how-to/storm.md": 7,
    "how-to/thesis.md": 2,
}


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def commands(page, language="sh"):
    lines = "".join(blocks(page, language)).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rainqr ")]


def follow(page):
    """Run a page's commands, and check that each one wrote what it named."""
    for arguments in commands(page):
        rainqr(*arguments)
        if "-o" in arguments:
            assert Path(arguments[arguments.index("-o") + 1]).exists()


def write_small_grid(years):
    """Six cells around the place that the pages name, two basins, and the nightly config."""
    Path("raw").mkdir()
    cube = rain_cube(f"{2017 - years}-01-01", "2016-12-31", shape=(2, 3))
    cube["lat"], cube["lon"] = cube.lat + 0.75, cube.lon + 1
    cube.to_netcdf("raw/rain.nc")
    outlines = {"Upper": box(-122, 46.8, -121.8, 47), "Lower": box(-121.8, 46.8, -121.5, 47)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": mapping(outline)}
        for name, outline in outlines.items()
    ]
    write("basins.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    shutil.copy(REPOSITORY / "configs/nightly.toml", ".")


def test_the_tutorial(project, capsys, monkeypatch):
    # Only the cells around the basin are written, to save time.
    hrapx, hrapy, inside = synthetic.study_area()
    lon, lat = hrap.centres(hrapx, hrapy)
    near = (abs(lon + 122) < 0.3) & (abs(lat - 47.4) < 0.15)
    monkeypatch.setattr(synthetic, "study_area", lambda: (hrapx, hrapy, inside & near))

    write("basin.geojson", *blocks("tutorial.md", "json"))
    follow("tutorial.md")
    assert "usual onset" in Path("seasons.csv").read_text()
    assert "% of normal" in Path("basin.html").read_text()
    exec(*blocks("tutorial.md", "python"), {})
    assert 0 <= float(capsys.readouterr().out) <= 1


@pytest.mark.parametrize(("page", "years"), YEARS_OF_JOB.items())
def test_a_job_on_a_grid(project, page, years):
    write_small_grid(years)
    follow(page)


def test_the_python_page(project):
    write_small_grid(years=7)
    rainqr("ingest", "raw")
    rainqr("seasons")
    grid = xr.load_dataset("raw/rain.nc").rename(pr="prcp")
    grid.to_netcdf("daymet.nc")
    (grid.prcp[:, 0].to_pandas().rename_axis(index="date") / 25.4).to_csv("gauges.csv")
    names = {}
    for block in blocks("api.md", "python"):
        exec(block, names)
    assert names["basins"]["site"].values.tolist() == ["Upper", "Lower"]
    assert names["curves"]["tau"].values.tolist() == [0.5, 0.95]
    assert names["drought"]["spi"].notnull().any()
    assert Path("onset.png").exists()


@pytest.mark.parametrize("page", PAGES)
def test_every_block_of_code_is_closed(page):
    fences = re.findall("(?m)^```(.*)", (DOCS / page).read_text())
    assert fences[1::2] == [""] * len(fences[::2])


def test_every_job_is_tested():
    jobs = {page for page in PAGES if page.startswith("how-to/")}
    assert jobs - set(YEARS_OF_JOB) == {"how-to/gauge-network.md"}


def test_the_gauge_network(project):
    page = "how-to/gauge-network.md"
    example, decisions = blocks(page, "csv")
    table = gauge_network(sites=["Hilltop", "b", "c"]).to_dataframe().reset_index()
    rows = table[["site", "lon", "lat", "time", "precip"]].to_csv(index=False, header=False)
    write("gauges/network.csv", f"{example.splitlines()[0]}\n{rows}")
    write("decisions.csv", decisions)
    follow(page)
    assert "indices-trend" in str(status())


@pytest.mark.parametrize("page", PAGES)
def test_every_command_in_the_manual_has_valid_options(page):
    for name, *arguments in commands(page) + commands(page, "console"):
        context = click.Context(main.commands[name])
        context.command.make_parser(context).parse_args(arguments)


def test_the_gallery_draws_every_picture():
    drawn = {line[line.index("-o") + 1] for line in commands("gallery.md") if "-o" in line}
    assert drawn == {path.name for path in (DOCS / "pictures").iterdir()}


def test_the_example_config(project):
    Path("raw").mkdir()
    write("basins.shp", "")
    one, several = (
        config.load(write("a.toml", text), click.Context(main), {}).tables
        for text in blocks("commands.md", "toml")
    )
    assert one[3].params["taus"] == [0.1, 0.5, 0.9]
    assert {table.workspace for table in several} == {None, Path("basins")}


def test_every_public_name_and_command_is_in_the_manual():
    manual = "".join(
        (DOCS / page).read_text() for page in ("api.md", "diagnostics.md", "commands.md")
    )
    names = [*library.__all__, *library.diagnostics.__all__, *library.distributions.__all__]
    unlisted = [n for n in [*names, *main.commands] if not re.search(rf"`(rainqr\.)?{n}\b", manual)]
    assert unlisted == ["__version__"]
    assert all(hasattr(library, name) for name in library.__all__)


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in (DOCS / name for name in PAGES):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            text = target.read_text() if anchor and target.exists() else ""
            headings = [re.sub(r"[^\w -]", "", h.lower()) for h in re.findall("(?m)^#+ (.*)", text)]
            if not target.exists() or (
                anchor and anchor not in [h.replace(" ", "-") for h in headings]
            ):
                broken.append((page.name, file, anchor))
    assert broken == []
