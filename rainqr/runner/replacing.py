"""Say so when a result that was made in another way is about to be replaced."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from rainqr.workspace.manifest import Manifest

log = logging.getLogger(__name__)


def announce(old: Manifest | None, settings: Mapping[str, Any], years: Sequence[int] = ()) -> None:
    """Name the settings that differ from those of `old`, and the years that it will lose."""
    if old is None:
        return
    changes = [
        f"{name} was {_written(old.settings.get(name))} and is now {_written(settings.get(name))}"
        for name in old.settings | dict(settings)
        if old.settings.get(name) != settings.get(name)
    ]
    if not set(old.years) <= set(years):
        changes.append(f"its years were {_span(old.years)} and are now {_span(years)}")
    if changes:
        log.warning("replacing %s: %s", old.name, "; ".join(changes))


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "not set" if value in (None, {}, []) else str(value)


def _span(years: Sequence[int]) -> str:
    return f"{years[0]}:{years[-1]}" if years else "none"
