"""The part of a result that the user asks for."""

from rainqr.errors import SettingError
from rainqr.workspace.manifest import Manifest


def chosen_years(result: Manifest, wanted: range | None) -> list[int]:
    """List the result's years within `wanted`; there must be one."""
    years = [year for year in result.years if wanted is None or year in wanted]
    if not years:
        held = f"{result.years[0]} to {result.years[-1]}"
        raise SettingError(f"--years names none of the finished years of {result.name}, {held}")
    return years
