"""Numbers as the page holds them: 16 bits each, compressed, and written as text."""

import base64
import zlib
from typing import Any

import numpy as np

from rainqr.core.arrays import Array

_NONE = 2**16 - 1
FINEST = _NONE - 1


def pack(values: Array, steps: int = FINEST) -> dict[str, Any]:
    """Round to `steps` values that are evenly spaced in asinh.

    The rounding error is then relative to the value, except near 0. Small whole numbers are exact.
    """
    finite = values[np.isfinite(values)].astype(float)
    if ((finite == np.floor(finite)) & (finite >= 0) & (finite <= FINEST)).all():
        return pack_evenly(values, 1)
    sizes = np.abs(finite[finite != 0])
    unit = float(max(np.percentile(sizes, 1), 1e-4 * np.median(sizes)))
    low, high = np.arcsinh([finite.min() / unit, finite.max() / unit])
    step = (high - low) / steps or 1
    packed = _deflated((np.arcsinh(values / unit) - low) / step)
    return {"bytes": packed, "low": float(low), "step": float(step), "unit": unit}


def pack_evenly(values: Array, step: float | None = None) -> dict[str, Any]:
    """Round to a `step` from 0, or else to the finest that spans the values."""
    finite, low = values[np.isfinite(values)], 0.0
    if step is None:
        low, span = (float(finite.min()), float(np.ptp(finite))) if finite.size else (0, 0)
        step = span / FINEST or 1
    return {"bytes": _deflated(np.minimum((values - low) / step, FINEST)), "low": low, "step": step}


def _deflated(steps: Array) -> str:
    """Compress whole numbers, with all their low bytes before all their high ones."""
    whole = np.where(np.isfinite(steps), np.rint(steps), _NONE).astype("<u2", order="C")
    return base64.b64encode(zlib.compress(whole.view(np.uint8).reshape(-1, 2).T.tobytes())).decode()
