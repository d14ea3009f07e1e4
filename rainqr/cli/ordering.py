"""Put a config's tables in an order in which each finds what it reads, and check them."""

import graphlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from rainqr.cli.config import STEPS, Table, lies_in
from rainqr.commands.settings import Settings
from rainqr.errors import SettingError, unknown
from rainqr.workspace.names import WEEKLY


def by_workspace(config: Path, tables: Sequence[Table], usual: Path) -> dict[Path, list[Table]]:
    """Group the tables. A workspace comes after those whose output it takes in."""
    groups: dict[Path, list[Table]] = {}
    for table in tables:
        own = table.workspace or usual
        same = next((known for known in groups if known.resolve() == own.resolve()), own)
        groups.setdefault(same, []).append(table)

    def feeds(first: Path, second: Path) -> bool:
        outputs = [path for table in groups[first] if (path := table.params.get("output"))]
        sources = [path for table in groups[second] for path in table.files_read]
        return first != second and any(lies_in(out, path) for out in outputs for path in sources)

    earlier = {later: [other for other in groups if feeds(other, later)] for later in groups}
    try:
        return {path: groups[path] for path in graphlib.TopologicalSorter(earlier).static_order()}
    except graphlib.CycleError as error:
        circle = " and ".join(map(str, error.args[1][1:]))
        raise SettingError(
            f"{config}: the workspaces {circle} wait for each other's output, so none can run "
            "first. Change one of their input or output paths"
        ) from None


def checked_order(config: Path, tables: Sequence[Table], existing: Iterable[str]) -> list[Table]:
    """Keep the order of the pipeline, but let each table wait for the results that it reads."""
    waiting = [(table, _settings_of(config, table)) for table in tables]
    results, ordered = {*existing}, []

    def is_ready(settings: Settings) -> bool:
        to_come = (
            name for _, other in waiting if other is not settings for name in other.makes(())
        )
        return set(settings.reads()).isdisjoint(to_come)

    while waiting:
        position = next((i for i, (_, settings) in enumerate(waiting) if is_ready(settings)), 0)
        table, settings = waiting.pop(position)
        for name in filter(None, settings.reads()):
            if name not in results | {WEEKLY}:  # Whatever reads `weekly` makes it first.
                raise SettingError(
                    f"{config}: in [{table.name}], {unknown('result', name, sorted(results))}"
                )
        results.update(settings.makes(results))
        ordered.append(table)
    return ordered


def _settings_of(config: Path, table: Table) -> Settings:
    try:
        return STEPS[table.name].settings_of(table.params)
    except SettingError as error:
        raise SettingError(f"{config}: in [{table.name}], {error}") from None
