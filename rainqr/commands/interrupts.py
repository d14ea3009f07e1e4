"""Ctrl-C and SIGTERM, which end a command at once.

Nothing needs tidying first, since all work is written to survive a kill. A thread keeps watch,
because Python's own handlers wait for the main thread, which may be deep in compiled code.
"""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SHOW_CURSOR = "\x1b[?25h\n"  # A progress bar hides it.
_STDERR = 2


@contextlib.contextmanager
def ending_at_once() -> Iterator[None]:
    """Exit on either signal with 128 plus its number, as a shell would report it."""
    # Windows cannot wake a thread through a pipe in this way, so Python's own handlers stay.
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    inlet, outlet = os.pipe()
    os.set_blocking(outlet, False)
    watch = threading.Thread(target=_watch, args=(inlet, heeded), daemon=True)
    watch.start()
    former_outlet = signal.set_wakeup_fd(outlet)
    handlers = {number: signal.signal(number, lambda *_: None) for number in heeded}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(former_outlet)
        os.close(outlet)
        watch.join()
        os.close(inlet)


def _watch(inlet: int, heeded: list[signal.Signals]) -> None:
    while received := os.read(inlet, 1):
        if (number := received[0]) in heeded:
            name = signal.Signals(number).name
            text = f"Stopped by {name}. Run the same command again to resume.\n"
            with contextlib.suppress(OSError):
                os.write(_STDERR, (_SHOW_CURSOR + text if os.isatty(_STDERR) else text).encode())
            os._exit(128 + number)
