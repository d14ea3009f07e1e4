"""Running blocks on a dask cluster, and saying why one cannot."""

import logging
import os
import re
import time
from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any

from rainqr import __version__
from rainqr.errors import RainqrError, SettingError

log = logging.getLogger(__name__)

WAIT_VARIABLE = "RAINQR_WORKER_WAIT"
_USUAL_WAIT = "60"
_GLANCE = 0.2  # Seconds between looks at the workers.


def run(address: str, graph: Mapping[str, Any], done: Callable[[str], None]) -> None:
    """Run each call of a graph that has no edges, and tell `done` its key."""
    try:
        import distributed
    except ImportError:
        raise RainqrError(
            "--scheduler needs dask.distributed. Install rainqr with its [distributed] extra"
        ) from None
    patience = _patience()
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RainqrError(f"no dask scheduler answers at {address} ({error})") from None
    with client:
        _require_our_version(f"the scheduler at {address}", client.run_on_scheduler)
        workers = _Workers(client, address, patience)
        workers.await_some()
        keys = {client.submit(call, pure=False): key for key, (call,) in graph.items()}
        completed = distributed.as_completed(list(keys), loop=client.loop)
        while keys:
            for future in completed.next_batch(block=False):
                if future.cancelled():
                    raise RainqrError(f"the scheduler at {address} has gone, or dropped the work")
                future.result()
                done(keys.pop(future))
                future.release()  # Else a dead worker's finished blocks would be computed again.
            if keys:
                time.sleep(_GLANCE)
                workers.await_some()


class _Workers:
    """A cluster's workers, which may come and go."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._checked: set[str] = set()

    def await_some(self) -> None:
        """Wait a while if there are none, and check those that are new."""
        deadline = time.monotonic() + self._patience
        if not (present := self._present()):
            log.warning("%s has no workers; waiting up to %g s", self._address, self._patience)
        while not present:
            if time.monotonic() > deadline:
                raise RainqrError(
                    f"{self._address} has had no worker for {self._patience:g} s. Start a worker, "
                    f"or set {WAIT_VARIABLE} to the number of seconds to wait for one"
                )
            time.sleep(_GLANCE)
            present = self._present()
        for worker in present - self._checked:
            self._check(worker)
        self._checked |= present

    def _check(self, worker: str) -> None:
        try:
            _require_our_version(
                f"the worker at {worker}",
                lambda *call: self._client.run(*call, workers=[worker]).get(worker, __version__),
            )
        except OSError as error:
            log.debug("the worker at %s has gone (%s)", worker, error)

    def _present(self) -> set[str]:
        try:
            return set(self._client.nthreads())
        except (OSError, AttributeError):  # A client that has lost its scheduler sets it to None.
            raise RainqrError(f"the scheduler at {self._address} has gone") from None


def _require_our_version(who: str, ask: Callable[..., Any]) -> None:
    try:
        # A function of the standard library, which even a machine without rainqr can unpickle.
        version = ask(resolve_name, "rainqr:__version__")
    except (ImportError, AttributeError) as error:
        raise RainqrError(
            f"{who} cannot import rainqr ({error}). Install rainqr {__version__} there too"
        ) from None
    if version != __version__:
        raise RainqrError(f"{who} has rainqr {version}. Install rainqr {__version__} there too")


def _patience() -> float:
    text = os.environ.get(WAIT_VARIABLE) or _USUAL_WAIT
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise SettingError(f"{WAIT_VARIABLE} must be a number of seconds, not {text!r}")
    return float(text)
