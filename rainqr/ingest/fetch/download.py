"""Getting a whole file from a server that may misbehave."""

import contextlib
import datetime
import email.utils
import http.client
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass
from typing import TypeVar

import tenacity

from rainqr import __version__
from rainqr.errors import InputError, RainqrError, SettingError

Content = TypeVar("Content")

_MAX_BYTES = 2**28  # The largest file, a month of nClimGrid, is about 60 MB.
_LONGEST_BACKOFF, _LONGEST_WAIT = 60.0, 300.0  # Seconds: our own pause, and a server's request.
_LONGEST_TIMEOUT = 10**6
_TIMEOUTS_FOR_A_FILE = 10  # A server that trickles is never silent for a whole timeout.


class _TemporaryError(InputError):
    """A failure that may not happen again."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Server:
    """Where to download from, and how patiently."""

    base_url: str
    timeout: float
    retries: int

    def __post_init__(self) -> None:
        if not self.timeout <= _LONGEST_TIMEOUT:
            raise SettingError(
                f"--timeout must be at most {_LONGEST_TIMEOUT:,} seconds, not {self.timeout:,.0f}"
            )
        parts = urllib.parse.urlsplit(self.base_url)
        if parts.scheme not in ("http", "https") or not parts.netloc:
            raise SettingError(
                f"--base-url must be an http or https address, not {self.base_url!r}"
            )

    def get(self, address: str, kind: str, read: Callable[[bytes], Content]) -> Content | None:
        """Download a file and `read` it, or give None if the server has none.

        If `read` raises one of rainqr's errors, the file is complete but unusable, and is not
        downloaded again. After any other error it is taken as damaged, and is downloaded again.
        `kind` names the format in that error's message.
        """
        doubling = tenacity.wait_exponential(multiplier=0.5, max=_LONGEST_BACKOFF)
        backoff = doubling + tenacity.wait_random(0, 0.25)

        def wait(state: tenacity.RetryCallState) -> float:
            asked = getattr(state.outcome and state.outcome.exception(), "retry_after", 0)
            return max(asked, backoff(state))

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TemporaryError),
            stop=tenacity.stop_after_attempt(self.retries + 1),
            wait=wait,
            reraise=True,
        )
        try:
            return retrying(self._get_whole, f"{self.base_url.rstrip('/')}/{address}", kind, read)
        except InputError as error:
            raise InputError(f"{address}: {error}") from error

    def _get_whole(self, url: str, kind: str, read: Callable[[bytes], Content]) -> Content | None:
        if (content := self._get_in_time(url)) is None:
            return None
        try:
            return read(content)
        except (RainqrError, MemoryError, ImportError):
            raise
        except Exception as error:  # Each format's library has errors of its own.
            sent = "an HTML page" if content.lstrip().startswith(b"<") else "something else"
            raise _TemporaryError(f"the server sent {sent}, not a whole {kind}") from error

    def _get_in_time(self, url: str) -> bytes | None:
        """Wait for the answer from another thread, since urllib has no deadline of its own."""
        answer: Future[bytes | None] = Future()

        def get() -> None:
            try:
                answer.set_result(self._get_once(url, answer))
            except Exception as error:
                with contextlib.suppress(InvalidStateError):  # Nobody is waiting any more.
                    answer.set_exception(error)

        threading.Thread(target=get, daemon=True).start()
        allowed = _TIMEOUTS_FOR_A_FILE * self.timeout
        try:
            return answer.result(allowed)
        except TimeoutError:
            answer.cancel()
            raise _TemporaryError(
                f"the download timed out after {allowed:g} seconds. "
                "On a slow connection, increase --timeout"
            ) from None

    def _get_once(self, url: str, answer: Future[bytes | None]) -> bytes | None:
        request = urllib.request.Request(url, headers={"User-Agent": f"rainqr/{__version__}"})
        try:
            with urllib.request.urlopen(request, timeout=self.timeout) as response:
                content = bytearray()
                while len(content) < _MAX_BYTES and not answer.cancelled():
                    if not (part := response.read1(2**20)):
                        break
                    content += part
                if len(content) >= _MAX_BYTES:
                    raise _TemporaryError(f"the file is too large (over {_MAX_BYTES // 10**6} MB)")
                if response.length:  # The server announced more bytes than it sent.
                    raise _TemporaryError("the connection was cut before the end of the file")
        except urllib.error.HTTPError as error:
            with error:
                if error.code in (404, 410):
                    return None
                raise _refusal(error) from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise _TemporaryError(f"the connection to the server failed ({reason})") from None
        return bytes(content)


def _refusal(error: urllib.error.HTTPError) -> InputError:
    cause = f"HTTP {error.code} {error.reason}"
    if error.code < 500 and error.code not in (408, 429):
        return InputError(cause)
    asked = error.headers.get("Retry-After", "").strip()
    if (delay := _seconds_until(asked)) > _LONGEST_WAIT:
        return InputError(
            f"{cause}. The server asks for a pause (Retry-After: {asked}), which is too long to "
            "wait. Try again later"
        )
    return _TemporaryError(cause, delay)


def _seconds_until(retry_after: str) -> float:
    """Read a number of seconds or a date, which HTTP always gives in UTC."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        then = email.utils.parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return then.replace(tzinfo=then.tzinfo or datetime.UTC).timestamp() - time.time()
