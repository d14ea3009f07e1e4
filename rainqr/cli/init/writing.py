"""Write tables and their reasons as a commented config."""

import datetime
import json
import os
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rainqr.commands.suggestions import Suggestion

_OPENING = (
    "`rainqr run` runs the commands in this file. If nothing is new, it ends at once, so you can "
    "run it from cron. Each table is one command, and its keys are the options that "
    "`rainqr COMMAND --help` lists. Paths are relative to this file."
)


def config_text(workspace: Path, tables: Sequence[Suggestion], folder: Path) -> str:
    """Give the TOML of a config that will lie in `folder`."""
    counts = Counter(one.table for one in tables if one.options is not None)
    parts = [f"{_comment(_OPENING)}\nworkspace = {_value(workspace, folder)}"]
    for table, why, options in tables:
        if options is None:
            parts.append(_comment(f"[{table}] is left out. {why}"))
            continue
        heading = f"[[{table}]]" if counts[table] > 1 else f"[{table}]"
        keys = [f"{key} = {_value(value, folder)}" for key, value in options.items()]
        parts.append("\n".join([_comment(why), heading, *keys]))
    return "\n\n".join(parts) + "\n"


def _comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")


def _value(value: Any, folder: Path) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(_value(item, folder) for item in value)}]"
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, Path):
        value = (
            str(value)
            if value.is_absolute()
            else os.path.relpath(value.resolve(), folder.resolve())
        )
        value = f"./{value}" if value.startswith("~") else value
    if isinstance(value, float):
        return repr(value)
    # A JSON string is also a valid TOML string, except that TOML needs DEL to be escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
