"""`rainqr fetch`."""

import datetime
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from rainqr.commands.session import Command, Session, common_options, log
from rainqr.commands.wording import counted
from rainqr.errors import RainqrError, SettingError
from rainqr.ingest.fetch import catalogue
from rainqr.writers.formats import STDOUT

if TYPE_CHECKING:
    from rainqr.ingest.fetch.product import Product
    from rainqr.ingest.fetch.stage import Fetched

_DATE: dict[str, Any] = {"type": click.DateTime(["%Y-%m-%d", "%Y%m%d"]), "metavar": "DATE"}
_OUTCOMES = ("downloaded", "revised", "present", "lacking", "failed")


@click.command("fetch", cls=Command, context_settings={"show_default": True})
@click.option(
    "--product",
    "name",
    type=click.Choice(catalogue.NAMES),
    default="nws",
    help="The product to download.",
)
@click.option("--start", required=True, help="The first day, as 2019-05-15.", **_DATE)
@click.option("--end", help="The last day.  [default: today]", **_DATE)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the files.",
)
@click.option(
    "--bbox",
    nargs=4,
    type=float,
    metavar="W S E N",
    help="Keep only the cells or stations in this box, in degrees.",
)
@click.option(
    "--station",
    "stations",
    multiple=True,
    metavar="ID",
    help="A station of ghcn, as USW00024233. Repeat it for more.",
)
@click.option(
    "--base-url",
    default=catalogue.NWS_URL,
    show_default="the product's own",
    help="Another server that has the same folders.",
)
@click.option(
    "--refresh-days",
    type=click.IntRange(min=0),
    default=catalogue.NWS_REFRESH_DAYS,
    show_default="the product's own; 7 for nws",
    help="Download the files of the last so many days again, because the server may revise them.",
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=60,
    help="How many seconds to wait for the server. A whole file may take ten times as long.",
)
@click.option(
    "--retries",
    type=click.IntRange(0, 10),
    default=3,
    help="How often a failed download is tried again.",
)
@click.option(
    "--connections",
    type=click.IntRange(1, 4),
    default=2,
    help="The number of downloads at the same time.",
)
@common_options
@click.pass_obj
def command(
    session: Session,
    /,
    name: str,
    start: datetime.datetime,
    end: datetime.datetime | None,
    output: Path,
    bbox: tuple[float, float, float, float] | None,
    stations: tuple[str, ...],
    base_url: str,
    refresh_days: int,
    timeout: float,
    retries: int,
    connections: int,
) -> None:
    """Download daily rain from NOAA, as files for `ingest`.

    The addresses have not been verified against the live services.

    \b
      nws        The National Weather Service's radar and gauges, 4 km, from 2005
      nclimgrid  Gauges on a 5 km grid, made for climate studies, from 1951
      cpc        Gauges on a 25 km grid, from 1948
      mrms       Radar and gauges, 1 km, from October 2020
      aorc       Hours summed to days, 1 km, from 1979; needs --bbox
      ghcn       Gauges of the whole world; needs --bbox or --station

    \b
      rainqr fetch --start 2019-05-01 --end 2019-05-31 -o raw/
      rainqr fetch --product cpc --start 1981-01-01 --bbox -123 46 -121 48 -o raw/
      rainqr fetch --product ghcn --start 1981-01-01 --station USW00024233 -o raw/
    """
    if output == STDOUT:
        raise click.UsageError("fetch writes files, and cannot print to stdout. Give -o a folder")
    from rainqr.core.space.area import Area
    from rainqr.ingest.fetch.download import Server
    from rainqr.ingest.fetch.periods import Period
    from rainqr.ingest.fetch.product import Request
    from rainqr.ingest.fetch.stage import fetch

    product = catalogue.product_named(name)
    server = Server(base_url if _is_given("base_url") else product.base_url, timeout, retries)
    if not _is_given("refresh_days"):
        refresh_days = product.refresh_days

    today = datetime.datetime.now(datetime.UTC).date()
    first, last = start.date(), end.date() if end else today
    if not product.first_day <= first <= last:
        raise SettingError(
            f"--start must lie between {product.first_day} and --end ({last}), not {first}"
        )
    if first > today:
        raise SettingError(f"--start {first} is in the future")

    period = Period(first, min(last, today))
    request = Request(server, period, output, Area(bbox), stations, refresh_days, today)
    _summarise(session, product, fetch(product, request, session.execution(connections)))


def _is_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) != ParameterSource.DEFAULT


def _summarise(session: Session, product: "Product", results: list["Fetched"]) -> None:
    counts, noun = Counter[str](result.outcome for result in results), product.noun
    tally = ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in _OUTCOMES)
    session.say(f"fetch: {counted(len(results), noun)}: {tally}")
    if preliminary := [result.piece.label for result in results if result.preliminary]:
        session.say(
            f"  These {noun}s are preliminary: {', '.join(preliminary)}. "
            "A later fetch replaces them when the server has the final data."
        )
    if lacking := [result for result in results if result.outcome == "lacking"]:
        log.warning("the server lacks %s", _listed(lacking, product))
    for result in results:
        if result.outcome == "failed":
            session.refuse(f"{result.piece.label}: {result.cause}")
    if counts["lacking"] == len(results):
        raise RainqrError(
            f"the server has none of the {noun}s that you asked for. "
            f"Check the {noun}s and --base-url"
        )
    if counts["failed"] + counts["lacking"] == len(results):
        raise RainqrError(f"no {noun} could be downloaded. Check your connection and --base-url")


def _listed(results: list["Fetched"], product: "Product") -> str:
    from rainqr.core.calendar.days import as_days, describe_days

    if product.is_of_stations:
        return ", ".join(result.piece.label for result in results)
    days = as_days(day for result in results for day in result.piece.period.days())
    return describe_days(days, most=len(days))
