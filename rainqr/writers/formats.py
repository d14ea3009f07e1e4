"""Which format the name of an output asks for."""

import re
from pathlib import Path

from rainqr.errors import SettingError

SUFFIXES = {"geotiff": ".tif", "netcdf": ".nc", "parquet": ".parquet", "csv": ".csv"}
STDOUT = Path("-")

_ALIASES = {".tiff": ".tif", ".nc4": ".nc"}
_TABLES = {suffix: name for name, suffix in SUFFIXES.items() if name != "geotiff"}
_EXTENSION = re.compile(r"\.(?!v\d+$)[a-z][a-z\d]{0,9}")  # Unlike maps.v2 and maps-0.5.


def format_of(output: Path, asked: str | None, *, stack: bool = False) -> str:
    """Tell the format of an export, which must be rasters if they are to `stack`."""
    if stack and format_of(output, asked) != "geotiff":
        raise SettingError(
            "--stack is only for GeoTIFFs. The other formats always hold all the years"
        )
    if output == STDOUT:
        if asked == "geotiff":
            raise SettingError(
                "each variable and year gets its own GeoTIFF, so -o must be a folder"
            )
        return asked or "csv"
    suffix = _ALIASES.get(output.suffix.lower(), output.suffix.lower())
    implied = next((name for name, known in SUFFIXES.items() if known == suffix), None)
    if asked and implied and asked != implied:
        raise SettingError(f"--format {asked} does not match the ending of {output.name}")
    if not (asked or implied or output.is_dir()) and _EXTENSION.fullmatch(suffix):
        raise SettingError(
            f"there is no format {suffix}. -o must end in {', '.join(_TABLES)}, or be - for CSV "
            "on stdout, or be a folder for GeoTIFFs. If you mean a new folder with this name, "
            "add --format geotiff"
        )
    format = asked or implied or "geotiff"
    if format == "geotiff" and (output.is_file() or (implied and not output.is_dir())):
        raise SettingError(
            "each variable and year gets its own GeoTIFF, so -o must be a folder, not "
            f"{output.name}"
        )
    return format


def table_format_of(output: Path) -> str:
    """Tell the format of a file that is no raster from its name."""
    if output != STDOUT and output.suffix.lower() not in _TABLES:
        raise SettingError(
            f"cannot write {output.name}: -o must end in {', '.join(_TABLES)}, or be - for stdout"
        )
    return _TABLES.get(output.suffix.lower(), "csv")


def check_page(output: Path) -> None:
    """Refuse a name for the report that would pass it off as something else."""
    if _EXTENSION.fullmatch(suffix := output.suffix.lower()) and suffix not in (".html", ".htm"):
        raise SettingError(f"cannot write {output.name}: -o must end in .html, or be - for stdout")


def picture_format_of(output: Path) -> str:
    """Tell a picture's format from its name."""
    if (format := output.suffix.lower().removeprefix(".")) not in ("png", "svg", "pdf"):
        raise SettingError(f"cannot write {output.name}: -o must end in .png, .svg or .pdf")
    return format
