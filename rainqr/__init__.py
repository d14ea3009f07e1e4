"""Bass curves for every cell and year of daily gridded precipitation.

The names in `__all__` are the public interface. Every module is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rainqr.errors import RainqrError

if TYPE_CHECKING:
    from rainqr.fitting import fit
    from rainqr.least_squares.estimator import fit_curve
    from rainqr.smoothing import smooth
    from rainqr.years import to_weekly

__version__ = "0.1.0"
__all__ = ["RainqrError", "__version__", "fit", "fit_curve", "smooth", "to_weekly"]

# Imported on first use, so that the command line starts without xarray and numba.
_HOMES = {
    "fit": "fitting",
    "fit_curve": "least_squares.estimator",
    "smooth": "smoothing",
    "to_weekly": "years",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rainqr' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rainqr.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
