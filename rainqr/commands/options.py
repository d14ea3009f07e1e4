"""Options and kinds of value that several commands take."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from rainqr.commands.session import Decorated, Session
from rainqr.writers.formats import STDOUT

_LONGEST_LIST = 999  # Each value costs a map.

workers = click.option(
    "-j",
    "--workers",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="The number of threads.  [default: the CPUs allocated]",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this dask cluster.")
seed = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="The seed of the random numbers.",
)
region = click.option(
    "--region", metavar="NAME", help="Use only the cells of this region, which `select` has chosen."
)
variables = click.option(
    "--variable",
    "variables",
    multiple=True,
    help="Use only this variable. Repeat the option for more.",
)
keep_unsaturated = click.option(
    "--keep-unsaturated",
    is_flag=True,
    help="Also use the parameters of unsaturated fits, whose curves rise mostly after the year"
    " ends.",
)


def blockwise(function: Decorated) -> Decorated:
    """Add the options of a stage that works in blocks."""
    task = click.option(
        "--task",
        metavar="I/N|auto",
        help="Compute only part I of N, as one task of a job array. I counts from 1.",
    )
    return workers(task(scheduler(function)))


units = click.option(
    "--units",
    type=click.Choice(["mm", "in"]),
    default="mm",
    show_default=True,
    help="The units of depths in the output. The workspace stays in mm.",
)
readable = click.option(
    "--readable",
    is_flag=True,
    help="Write a CSV that is easy to read. It has names in place of codes, calendar dates, rounded"
    " values, and a column for each level.",
)
title = click.option("--title", help="Your own title.")
overwrite = click.option(
    "--overwrite", is_flag=True, help="Replace files that this workspace did not write."
)


def output(
    help: str, *, dir_okay: bool = False, required: bool = True
) -> Callable[[Decorated], Decorated]:
    """Make -o, where - stands for stdout."""

    def note(context: click.Context, option: click.Parameter, path: Path) -> Path:
        context.ensure_object(Session).prints_data |= path == STDOUT
        return path

    kind = click.Path(dir_okay=dir_okay, allow_dash=True, path_type=Path)
    return click.option("-o", "--output", required=required, type=kind, callback=note, help=help)


def output_file(help: str) -> Callable[[Decorated], Decorated]:
    """Make -o, for a command that writes one file, and --overwrite."""
    return lambda function: output(help)(overwrite(function))


class CommaList(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """Several values in one word, as in 0.1,0.5,0.9."""

    name = "list"

    def __init__(self, kind: Callable[[str], Any]) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Split and convert."""
        if (count := value.count(",") + 1) > _LONGEST_LIST:
            self.fail(f"there are {count:,} values, and the limit is {_LONGEST_LIST}", param, ctx)
        try:
            return [self.kind(item.strip()) for item in value.split(",")]
        except ValueError:
            example = "whole numbers like 1,3,7" if self.kind is int else "numbers like 0.1,0.5,0.9"
            self.fail(f"{value!r} is not a list of {example}", param, ctx)


NUMBERS, WHOLE_NUMBERS, NAMES = CommaList(float), CommaList(int), CommaList(str)


def place(flag: str, help: str, *, multiple: bool = False) -> Callable[[Decorated], Decorated]:
    """Make an option that takes LON,LAT."""

    def check(context: click.Context, option: click.Parameter, given: Any) -> Any:
        for numbers in given if multiple else filter(None, [given]):
            if not (len(numbers) == 2 and abs(numbers[0]) <= 360 and abs(numbers[1]) <= 90):
                raise click.BadParameter(
                    f"{as_typed(f'{number:g}' for number in numbers)} is not a longitude and a "
                    "latitude. Give the longitude first, as in -122.3,47.6"
                )
        return given

    details: dict[str, Any] = {"metavar": "LON,LAT", "multiple": multiple, "help": help}
    return click.option(flag, type=NUMBERS, callback=check, **details)


def _years(context: click.Context, option: click.Parameter, text: str | None) -> range | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{4})?(?:(:)(\d{4})?)?", text)
    if match and (match[1] or match[3]):
        first = int(match[1] or 1)
        last = int(match[3] or (9999 if match[2] else first))
        if first <= last:
            return range(first, last + 1)
    raise click.BadParameter(f"{text!r} is not a year, or a range like 2006:2012")


years = click.option(
    "--years",
    callback=_years,
    metavar="FIRST:LAST",
    help="Use only these years, both ends included.",
)


def _choices(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> Any:
    chosen: dict[str, str] = {}
    for text in texts:
        axis, _, steps = text.partition("=")
        if not (axis and steps):
            raise click.BadParameter(
                f"{text!r} does not have the form AXIS=STEPS. "
                "Give an axis and its steps, as in scale=3 or time=2011-08"
            )
        if axis in chosen:
            raise click.BadParameter(
                f"the axis {axis} is given more than once. "
                "Give all its steps together, as in scale=3,12"
            )
        chosen[axis] = steps
    return chosen


select = click.option(
    "--select",
    multiple=True,
    callback=_choices,
    metavar="AXIS=STEPS",
    help="Use only some steps of an axis, as in scale=3,12 or time=2011-01:2012-06. Repeat the"
    " option for more axes.",
)


def baseline(help: str) -> Callable[[Decorated], Decorated]:
    """Make --baseline."""

    def check(context: click.Context, option: click.Parameter, text: str | None) -> range | None:
        if text is not None and not re.fullmatch(r"\d{4}:\d{4}", text):
            raise click.BadParameter(f"{text!r} is not a range of years like 1991:2020")
        return _years(context, option, text)

    return click.option("--baseline", callback=check, metavar="FIRST:LAST", help=help)


def as_typed(values: Iterable[Any], separator: str = ",") -> str:
    """Write a default as the user would type it."""
    return separator.join(map(str, values))


def name(default: str) -> Callable[[Decorated], Decorated]:
    """Make --name."""
    return click.option("--name", help=f"What to call the result.  [default: {default}]")
