"""The names of results. Nothing here needs a heavy import."""

import re

from rainqr.errors import SettingError

RESERVED = DAILY, WEEKLY, MONTHLY, CLUSTERS = "daily", "weekly", "monthly", "clusters"
STARTS, REGION, CHECK = "year-starts", "region", "check"


def check_free_name(name: str) -> None:
    """Refuse a name that no user may give a result."""
    check_spelling(name)
    if name in RESERVED:
        raise SettingError(f"the name {name!r} belongs to another kind of result. Choose another")


def check_spelling(name: str) -> None:
    """Refuse a name that is unsafe as a folder's."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,119}", name) or name.endswith(".partial"):
        raise SettingError(
            f"the name {name!r} must be letters, digits, '-', '_' and '.', starting with a "
            "letter or digit"
        )
