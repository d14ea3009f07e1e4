"""What a release promises: its interface, and the workspaces that it wrote.

`python -m helpers.release_record`, run in tests/, records both for the installed version. Do that
once, from the released commit, and never again: later code has to keep up with the record.
"""

import contextlib
import importlib
import inspect
import json
import pkgutil
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner
from helpers.commands import WORKSPACE, rainqr, status, stored, write
from helpers.rain_files import seasonal_rain

import rainqr as library
from rainqr.cli import main
from rainqr.workspace.folder import Workspace

RECORDS = Path(__file__).parents[1] / "releases"
LAST_DAY = "2008-08-13"  # One more day ends a year.

# Every kind of result, with default settings where there are any.
COMMANDS = [
    "ingest rain.csv",
    "aggregate --block-size 3",
    "cluster --shape 2x2",
    "select west --bbox -124 47 -123 48",
    "select alike --neuron 1",
    *(f"fit --model {model}" for model in ("bass", "gbass", "bemmaor", "mixture")),
    "fit --pool --region west --name seasons",
    "fit --method simultaneous",
    "fit --method sheet --taus 0.1,0.5,0.9 --pool",
    "fit --method restricted --taus 0.1,0.5,0.9",
    "diagnose gbass-ls --against bass-ls",
    "diagnose bass-simultaneous",
    "distfit",
    "distfit --family gld --from bass-sheet --week 20",
    "smooth gbass-ls",
    "smooth bass-sheet",
]

# Since 0.2.0: workspaces with records long enough for seasons, outlooks and trends.
LONG_RECORDS = {
    "grid": [
        "ingest grid.nc",
        "seasons",
        "aggregate --year-start auto",
        "fit",
        "outlook --verify",
        "outlook --days 30 --year-start 10-01 --name last-month",
        "smooth seasons",
        "trend weekly",
        "trend seasons",
        "trend bass-ls --variable total",
    ],
    "sites": [
        "ingest gauges.csv",
        "seasons",
        "fit",
        "outlook",
        "trend weekly",
        "trend seasons",
        # Since 0.3.0.
        "check",
        "spi",
        "indices",
        "extremes",
        "storm --days 3",
    ],
}
LONG_LAST_DAY = "2010-02-10"
BULKY = ("daily", "weekly", "running-sums")


def write_rain():
    """Twelve HRAP cells of made-up rain: one with no season, one with gaps, one never wet."""
    days, rng = pd.date_range("2005-08-15", LAST_DAY), np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([days, range(100, 104), range(680, 683)])
    rows = cells.to_frame(index=False, name=["date", "hrapx", "hrapy"])
    season = 1.05 + np.cos(2 * np.pi * rows.date.dt.day_of_year / 365)
    rows["globvalue"] = (rng.gamma(0.4, 0.3, len(rows)) * season).round(2)
    cell = rows.index % 12
    rows.loc[cell == 5, "globvalue"] = 0.1
    rows.loc[(cell == 1) & (rows.date < "2005-09-05"), "globvalue"] = -2
    rows[(rows.globvalue != 0) & (cell != 11)].to_csv("rain.csv", index=False)


def write_long_records():
    """A grid with one, two and no wet seasons, and three gauges of which one has stopped."""
    peaks = [[20, 25, 200], [30, (100, 290), 210]]
    rain = seasonal_rain(peaks, "2000-01-01", LONG_LAST_DAY).round()
    rain[:, 1, 0] = np.random.default_rng(0).permutation(rain[:, 1, 0].values)
    rain.assign_attrs(units="mm").to_netcdf("grid.nc")

    rows = rain.isel(lat=0).to_dataframe("rain_mm").reset_index()
    rows["site"] = rows.lon.map(dict(zip(rain.lon.values, ["hill", "port", "farm"], strict=True)))
    rows = rows[(rows.site != "port") | (rows.time < "2006")]
    rows.rename(columns={"time": "date"}).to_csv("gauges.csv", index=False)


def make_results():
    for command in COMMANDS:
        rainqr(*command.split())


def make_long_results(workspace):
    for command in LONG_RECORDS[workspace]:
        rainqr(*command.split(), "-w", workspace)


def export_long_results(folder, workspace):
    """Each analysis as a table, and an extract. Give the names of the analyses."""
    results = [name for name in status(workspace)["results"] if name not in BULKY]
    for name in results:
        rainqr("export", name, "-o", f"{folder}/{name}.csv", "-w", workspace)
    rainqr("extract", "seasons", "--at", "-123,46", "-o", f"{folder}/point.csv", "-w", workspace)
    if workspace == "grid":
        rainqr("export", "outlook", "-o", f"{folder}/maps", "-w", workspace)
    return results


def export_all(folder, results):
    """Every result as a table, and some in the other formats."""
    for name in results:
        rainqr("export", name, "-o", f"{folder}/{name}.csv")
    for name in ("bass-ls", "bass-sheet-smooth", "clusters"):
        rainqr("export", name, "-o", f"{folder}/maps")
    for suffix in ("nc", "parquet"):
        rainqr("export", "gbass-ls", "-o", f"{folder}/gbass-ls.{suffix}")


def interface():
    """Describe all that a program can rely on, as flat pairs. It works in the current folder."""
    write_rain()
    make_results()
    parts = (_commands, _config_keys, _exit_codes, _outputs, _functions, _returned_names)
    parts += (_outputs_of_long_records,)
    return json.loads(json.dumps({key: value for part in parts for key, value in part()}))


def broken_promises(released, today):
    """List what has gone or changed. Additions break nothing, and nor do forwarded moves."""
    today = today | {key: home for key, home in released.items() if _is_still_in(key, home)}
    # A call that gave all that was required still works if less is required.
    today |= {
        key: needed
        for key, needed in released.items()
        if key.endswith(" requires") and key in today and set(today[key]) <= set(needed)
    }
    return [
        f"{key} was {value!r}, and is " + (repr(today[key]) if key in today else "gone")
        for key, value in released.items()
        if key not in today or today[key] != value
    ]


def _is_still_in(key, home):
    """Tell whether a public name can be imported from the module that defined it."""
    if not (key.endswith(" is defined in") and home):
        return False
    name = key.removesuffix(" is defined in")
    return pkgutil.resolve_name(f"{home}:{name.rpartition('.')[2]}") is pkgutil.resolve_name(name)


def _commands():
    for name, command in {"": main, **main.commands}.items():
        label = f"rainqr {name}".strip()
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        yield f"{label} requires", [p.opts[-1] for p in command.params if p.required]
        for parameter in command.params:
            default = parameter.to_info_dict()["default"]
            flags = parameter.opts + parameter.secondary_opts
            for flag in [f"#{arguments.index(parameter)}"] if parameter in arguments else flags:
                yield f"{label} {flag} default", repr(default)
                count = 0 if getattr(parameter, "is_flag", False) else parameter.nargs
                yield f"{label} {flag} takes", f"{count}{', repeated' * parameter.multiple}"
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"{label} {flag} {choice}", "accepted"


def _choices_offered(*arguments):
    return re.search(r"choose from (.*)\)", rainqr(*arguments, code=2).stderr)[1].split(", ")


def _config_keys():
    for table in _choices_offered("run", write("keys.toml", "nonsense = 1")):
        yield f"config {table}", "accepted"
        if table in main.commands:
            for key in _choices_offered("run", write("keys.toml", f"[{table}]\nnonsense = 1")):
                yield f"config {table}.{key}", "accepted"
    for command, flag in (("fit", "--model"), ("fit", "--method"), ("distfit", "--family")):
        for choice in _choices_offered(command, flag, "nonsense"):
            yield f"rainqr {command} {flag} {choice}", "accepted"


def _exit_codes():
    def code(command):
        return CliRunner().invoke(main, command.split()).exit_code

    write("broken.txt", "")
    for command in ("status", "fit -w nowhere", "fit --model nonsense", "ingest broken.txt"):
        yield f"exit code of {command}", code(command)
    with Workspace.writing(Path(WORKSPACE)):
        yield "exit code of fit beside a writer", code("fit")


def _leaves(label, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(f"{label}.{key}", inner)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from _leaves(f"{label}[]", value[0])
    else:
        # Settings show the defaults that are filled in later than the command line.
        yield label, value if ".settings." in label else type(value).__name__


def _layout(label, result, table):
    """Describe a stored result's variables, and the columns of its table."""
    yield from ((f"{label} attribute {key}", "present") for key in result.attrs)
    for variable, array in result.variables.items():
        yield f"{label} {variable}", f"{array.dims} {array.dtype.kind} {array.attrs.get('units')}"
        meanings = array.attrs.get("flag_meanings", "").split()
        yield from ((f"{label} {variable} flag {i}", word) for i, word in enumerate(meanings))
    for position, column in enumerate(pd.read_csv(table, nrows=0)):
        yield f"{label}.csv column {position}", column


def _outputs_of_long_records():
    write_long_records()
    for workspace in LONG_RECORDS:
        make_long_results(workspace)
        folder = f"{workspace}-out"
        for name in export_long_results(folder, workspace):
            result = stored(name, workspace)
            yield from _layout(f"{workspace}/{name}", result, f"{folder}/{name}.csv")
        yield from ((f"file {path}", "present") for path in Path(folder).rglob("*.*"))
        yield from _leaves(f"{workspace}: status --json", status(workspace))

    daily = stored("daily", "grid").precip
    seasons = library.find_seasons(daily)
    returned = {
        "find_seasons": seasons,
        "outlook": library.outlook(daily, verify=True),
        "trend": library.trend(seasons),
        "smooth": library.smooth(seasons),
        "spi": library.spi(daily),
        "yearly_indices": library.yearly_indices(daily),
        "return_levels": library.return_levels(daily),
    }
    for function, result in returned.items():
        names = [*result.variables, *result.attrs]
        yield from ((f"rainqr.{function} gives {name}", "present") for name in names)


def _outputs():
    results = list(status()["results"])
    export_all("out", results)
    for name in results:
        yield from _layout(name, stored(name), f"out/{name}.csv")
    for path in [*Path("out").rglob("*.*"), *Path(WORKSPACE).glob("*.*")]:
        yield f"file {path}", "present"
    for table in ("cells", "sources"):
        for column, kind in pd.read_parquet(f"{WORKSPACE}/{table}.parquet").dtypes.items():
            yield f"{table}.parquet {column}", kind.kind

    rainqr("fit", "--name", "half-done", "--task", "1/2")
    yield from _leaves("status --json", status())
    table = write("table.csv", "p,x\n10,1\n30,2\n50,5\n70,9\n90,20\n")
    printed = rainqr("distfit", "--table", table, "--n", 50, "--json").stdout
    yield from _leaves("distfit --json", json.loads(printed))


def _functions():
    for module_name in ("rainqr", "rainqr.diagnostics", "rainqr.distributions"):
        module = importlib.import_module(module_name)
        for name in module.__all__:
            member, label = getattr(module, name), f"{module_name}.{name}"
            yield f"{label} is defined in", getattr(member, "__module__", None)
            if shapes := getattr(member, "shapes", None):
                yield f"{label} shapes", shapes
            if not inspect.isfunction(member):
                continue
            parameters = inspect.signature(member).parameters.values()
            named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
            yield f"{label} requires", [p.name for p in named if p.default is p.empty]
            for position, parameter in enumerate(parameters):
                yield f"{label}({parameter.name}) default", repr(parameter.default)
                if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                    yield f"{label}({parameter.name}) position", position


def _returned_names():
    t, rng = np.arange(1, 53), np.random.default_rng(0)
    y = rng.gamma(2, 10 * np.exp(-t / 20))
    daily = stored("daily").precip
    weekly = library.to_weekly(daily)
    returned = {
        "to_weekly": weekly.coords,
        "to_monthly": library.to_monthly(daily).coords,
        "fit": library.fit(weekly).variables,
        "fit_curve": library.fit_curve(t, y.cumsum()),
        "fit_quantile_curves": library.fit_quantile_curves(t, y),
        "fit_quantile_lines": library.fit_quantile_lines(t, y),
        "fit_som": library.fit_som(rng.normal(size=(20, 3)), (2, 2)),
        "fit_percentiles": library.fit_percentiles([0.1, 0.3, 0.5, 0.9], [1, 2, 5, 20], 50),
    }
    for function, names in returned.items():
        yield from ((f"rainqr.{function} gives {name}", "present") for name in names)


def record():
    """Write the records of the installed version."""
    folder = RECORDS.resolve() / library.__version__
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write(folder / "interface.json", json.dumps(interface(), indent=0, sort_keys=True) + "\n")
        kept = ["rain.csv", "out", WORKSPACE, "grid.nc", "gauges.csv"]
        kept += [name + suffix for name in LONG_RECORDS for suffix in ("", "-out")]
        for path in Path().iterdir():
            if path.name not in kept:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        with tarfile.open(folder / "project.tar.xz", "w:xz") as archive:
            archive.add(".")


if __name__ == "__main__":
    record()
