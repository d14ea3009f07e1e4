"""Commands in real processes that are killed, or run out of disk, at a chosen moment.

A moment is a count of changes to the file system. Unlike a time, it falls in the same part of
the work on every machine, and reaches the few milliseconds in which a result is committed.
"""

import errno
import itertools
import multiprocessing
import os
import re
import resource
import signal
import sys
import threading
from pathlib import Path
from unittest import mock

from rainqr.cli import main
from rainqr.core import files

# Forking from a server that has done the imports starts a process in milliseconds.
_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["helpers.preloaded_imports"])

_CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir"}


def run(arguments, mishap=None, moment=None, meanwhile=None):
    """Give the exit code and the number of moments reached. Call `meanwhile` until the end."""
    moments = _context.Value("i", 0, lock=False)
    process = _context.Process(target=_child, args=(Path.cwd(), arguments, mishap, moment, moments))
    # The server does not inherit sys.path in time for what it preloads.
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        process.start()
    while meanwhile and process.is_alive():
        meanwhile()
    process.join(240)
    return process.exitcode, moments.value


def _child(folder, arguments, mishap, moment, moments):
    os.chdir(folder)
    os.fsync = lambda descriptor: None  # What a process wrote outlives it anyway.
    files._SYNCS_AT_ONCE = 1
    counter = itertools.count(1)

    def watch(event, details):
        writing = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        # What a cache holds differs between runs, and so must not count.
        if (writing or event in _CHANGES) and not re.search("pycache|kernels-", str(details[0])):
            moments.value = now = next(counter)
            if mishap == "full disk" and now >= moment:
                # The limit cuts short the writes that Python does not see, too.
                resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
                if event == "os.mkdir" and not Path(details[0]).exists():
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            elif now == moment:
                os.kill(os.getpid(), getattr(signal, mishap))
                threading.Event().wait(60)  # It must not wait for this work to end.
                os._exit(99)

    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    sys.addaudithook(watch)
    main(["-q", *arguments])
