"""The settings of a check."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rainqr.commands.settings import NamedSettings
from rainqr.errors import SettingError
from rainqr.workspace.names import CHECK
from rainqr.writers.formats import table_format_of

if TYPE_CHECKING:
    from rainqr.readers.tables.decisions import Decision


@dataclass(frozen=True, kw_only=True)
class CheckSettings(NamedSettings):
    """Whether to `mask` the findings, a file that would `overrule` them, and where to list them."""

    mask: bool = False
    overrule: Path | None = None
    output: Path | None = None
    overwrite: bool = False
    usual_name = CHECK

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.output and table_format_of(self.output) == "netcdf":
            raise SettingError(
                f"the findings are a list, so they cannot be written to {self.output}. Choose a "
                ".csv or .parquet file"
            )
        _ = self.decisions

    @functools.cached_property
    def decisions(self) -> "list[Decision]":
        """The user's own stretches to keep or to mask."""
        if self.overrule is None:
            return []
        from rainqr.readers.tables import decisions

        return decisions.read(self.overrule)
