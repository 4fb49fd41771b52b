"""Requests to one server, repeated while its fault may pass.

ObsPy's client is not used for this: it drops a reply's headers and does not follow HTTP 308.
"""

import gzip
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, build_opener

from toolkit._core import ToolkitError

RETRY_PAUSES_S = (2.0, 10.0)
LONGEST_PAUSE_S = 300.0

# Besides 501 and 505, a server's own faults may pass. Proxies add numbers of their own.
_PASSING = {408, 425, 429, *range(500, 600)} - {501, 505}


class UnavailableError(ToolkitError):
    """The centre gave no whole reply, even when asked again."""


@dataclass(frozen=True)
class Reply:
    """What a server answered, after any redirections."""

    status: int
    reason: str
    headers: Message
    body: bytes

    @property
    def words(self) -> str:
        """The status and the start of the server's explanation, as one printable line."""
        text = f"HTTP {self.status} {self.reason} {self.body[:2000].decode(errors='replace')}"
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:300]

    @property
    def retry_after_s(self) -> float:
        """The pause that the server asks for, in seconds or as a date by its own clock."""
        value = self.headers.get("Retry-After", "").strip()
        if value.replace(".", "", 1).isdecimal():
            return float(value)
        until, now = parsedate_tz(value), parsedate_tz(self.headers.get("Date", ""))
        return mktime_tz(until) - (mktime_tz(now) if now else time.time()) if until else 0.0


class Connection:
    """Asks one server, and keeps the pauses that it asks for."""

    def __init__(
        self, name: str, headers: dict[str, str], timeout_s: float, warn: Callable[[str], None]
    ) -> None:
        self._name, self._headers, self._timeout_s, self._warn = name, headers, timeout_s, warn
        self._opener = build_opener()
        self._owed_s = 0.0  # holds for the next request, whatever that asks for

    def get(self, url: str, *, compressed: bool) -> Reply:
        """Return the first reply that is not a passing fault."""
        headers = self._headers | ({"Accept-Encoding": "gzip"} if compressed else {})
        for pause_s in (0.0, *RETRY_PAUSES_S):
            self._pause(pause_s)
            try:
                reply = self._open(Request(url, headers=headers))
                asked_s = reply.retry_after_s if reply.status in _PASSING else 0.0
            except (HTTPException, OSError, EOFError, ValueError, zlib.error) as error:
                fault = getattr(error, "reason", error)
                cause = " ".join(str(fault).split())[:200]
                if isinstance(fault, TimeoutError):
                    cause = f"silent for timeout_s = {self._timeout_s:g}"
                continue
            if reply.status not in _PASSING:
                return reply
            cause, self._owed_s = reply.words, asked_s
        raise UnavailableError(
            f"{self._name} gave no usable reply in {len(RETRY_PAUSES_S) + 1} attempts ({cause}). "
            "Check the connection and the centre's address, and repeat the command."
        )

    def _pause(self, least_s: float) -> None:
        if self._owed_s > LONGEST_PAUSE_S:
            raise UnavailableError(
                f"{self._name} asks for a pause of {self._owed_s / 60:.0f} minutes. "
                "Repeat the command after that."
            )
        if self._owed_s > least_s:
            self._warn(f"{self._name} asks for a pause: waiting {self._owed_s:.0f} s.")
        time.sleep(max(least_s, self._owed_s))
        self._owed_s = 0.0

    def _open(self, request: Request) -> Reply:
        try:
            response = self._opener.open(request, timeout=self._timeout_s)
        except HTTPError as refusal:
            response = refusal
        with response:
            body = response.read()
        if response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip"):
            body = gzip.decompress(body)
        return Reply(response.status, response.reason, response.headers, body)
