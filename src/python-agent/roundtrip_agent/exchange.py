"""One HTTP request and its response."""

import base64
import hashlib
import re
from collections.abc import Iterable
from urllib.parse import quote

from . import recorder, scopes
from .recorder import Recorder
from .secrets import general_path, scrub_url

Headers = list[tuple[str, str]]

_MAX_ANSWER_BYTES = 1024**2
# As in `src/collector/verify/judge.ts`. A CSRF token is masked anew for each page.
_CSRF_TOKEN = re.compile(rb"""((?:csrf|CSRF)[^\n]{0,60}?["'])[A-Za-z0-9]{64}(?=["'])""")
_LOOPBACK = re.compile(r"(127\.0\.0\.1|\[::1\])(:|$)")
_TRACEPARENT = re.compile(r"[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}")


class Exchange:
    def __init__(self, into: Recorder, method: str, path: bytes, query: str, headers: Headers) -> None:
        self._url = quote(path, safe="/:@!$&'()*+,;=") + (f"?{query}" if query else "")
        self._headers = headers
        self._status: int | None = None
        self._is_page = False
        self._encoding: str | None = None
        self._digest = hashlib.sha256(into.spool.salt)
        self._steady_digest: hashlib._Hash | None = None
        self._kept: bytearray | None = bytearray() if into.keeps_exchanges else None
        self._unsent_bytes: int | None = None
        url = scrub_url(self._url)
        traceparent = _TRACEPARENT.fullmatch(dict(headers).get("traceparent", ""))
        loopback = _LOOPBACK.match(dict(headers).get("host", ""))
        self.scope = scopes.Scope(into, "http", f"{method} {general_path(url)}")
        self.scope.write_start(
            method=method, url=url, traceparent=traceparent and traceparent[0], loopback=loopback and loopback[1]
        )

    def start_answer(self, status: int, headers: Iterable[tuple[str, str]]) -> None:
        named = {name.lower(): value for name, value in headers}
        length = named.get("content-length", "")
        self._status, self._encoding = status, named.get("content-encoding")
        self._is_page = "html" in named.get("content-type", "")
        self._unsent_bytes = int(length) if length.isdecimal() else None

    def add_answer(self, chunk: object, is_last: bool = False) -> None:
        """The records are on disk before the client has its answer, so even a kill at that moment loses nothing."""
        if self.scope.has_ended or not isinstance(chunk, bytes | bytearray | memoryview):
            return
        steady, tokens = _CSRF_TOKEN.subn(rb"\1", chunk) if self._is_page else (chunk, 0)
        if tokens and self._steady_digest is None:
            self._steady_digest = self._digest.copy()
        if self._steady_digest:
            self._steady_digest.update(steady)
        self._digest.update(chunk)
        if self._kept is not None:
            self._kept = self._kept.__iadd__(chunk) if len(self._kept) + len(chunk) <= _MAX_ANSWER_BYTES else None
        if self._unsent_bytes is not None:
            self._unsent_bytes -= len(chunk)
        if is_last or self._unsent_bytes == 0:
            self.close()

    def close(self, is_aborted: bool = False, has_digest: bool = True) -> None:
        if self.scope.has_ended:
            return
        if is_aborted or self._status is None:
            self.scope.end(aborted=True)
        else:
            digest, steady = (_text_of(one) if has_digest else None for one in (self._digest, self._steady_digest))
            self.scope.end(status=self._status, answerDigest=digest, steadyDigest=steady, answerEncoding=self._encoding)
        into = self.scope.recorder
        if into.keeps_exchanges:
            answer = base64.b64encode(self._kept).decode() if has_digest and self._kept is not None else None
            raw_headers = [part for header in self._headers for part in header]
            entry = {"type": "exchange", "request": self.scope.id, "url": self._url, "rawHeaders": raw_headers}
            into.spool.write({**entry, "answer": answer})
        self._kept = None


def recorder_for_request() -> Recorder | None:
    """None if no recording is on, or if a layer further out has this request already."""
    return None if scopes.open_request() else recorder.current(looks_now=True)


def _text_of(digest: "hashlib._Hash | None") -> str | None:
    return base64.urlsafe_b64encode(digest.digest()).rstrip(b"=").decode() if digest else None
