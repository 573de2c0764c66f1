"""The file that the collector follows. `src/recording/spool.ts` defines its entries."""

import contextlib
import json
import os
from typing import Any

from .clock import epoch_ms, now_ms

_VERSION = 1
_MAX_BYTES = 1024**3
_FLAGS = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)

# Taken now, since an app's tests may mock the modules.
_write, _fstat = os.write, os.fstat
to_json = json.JSONEncoder(separators=(",", ":")).encode


class Spool:
    """Holds nothing back, so that `os._exit` and a kill lose nothing. After a failed write it drops everything."""

    def __init__(self, folder: str) -> None:
        with open(os.path.join(folder, "salt"), "rb") as salt:
            self.salt = salt.read()
        self.is_broken = False
        self._path = os.path.join(folder, f"{epoch_ms():.0f}-{os.getpid()}-0-{os.urandom(4).hex()}.spool")
        self._descriptor = os.open(self._path, _FLAGS | os.O_CREAT | os.O_EXCL, 0o600)
        self._stats = _fstat(self._descriptor)
        self._written_bytes = 0
        place = {"cwd": os.getcwd(), "folder": os.path.realpath(folder)}
        times = {"originEpochMs": epoch_ms() - now_ms(), "isUnbuffered": True}
        self.write({"type": "start", "version": _VERSION, "pid": os.getpid(), **times, **place})

    def write(self, entry: dict[str, Any]) -> None:
        self.write_lines(to_json({name: value for name, value in entry.items() if value is not None}) + "\n")

    def write_lines(self, lines: str) -> None:
        if self.is_broken:
            return
        data = lines.encode()
        self._written_bytes += len(data)
        if self._written_bytes > _MAX_BYTES:
            self._written_bytes = 0
            return self.close(f"Recording of process {os.getpid()} stopped at the limit of 1 GB.")
        try:
            if not self._is_ours():
                self._descriptor = os.open(self._path, _FLAGS)
            self.is_broken = _write(self._descriptor, data) < len(data)
        except OSError:
            self.is_broken = True

    def close(self, last_notice: str | None = None) -> None:
        if last_notice:
            self.write({"type": "notice", "message": last_notice})
        self.write({"type": "end"})
        self.abandon()

    def abandon(self) -> None:
        self.is_broken = True
        with contextlib.suppress(OSError):
            if self._is_ours():
                os.close(self._descriptor)

    def _is_ours(self) -> bool:
        """A daemon closes every descriptor, and the number may by now be that of a file of its own."""
        try:
            return os.path.samestat(_fstat(self._descriptor), self._stats)
        except OSError:
            return False
