"""Whether this process records, and into what. With no thread of its own, it looks at the switch when work comes."""

import atexit
import contextlib
import itertools
import json
import os
import platform
import sys
import threading
from collections.abc import Callable, Hashable
from typing import Any

from .clock import now_ms
from .spool import Spool

_LOOK_AGAIN_MS = 200
_MAX_DEFINITIONS = 10_000

#: Called with each new recorder, and with each that is about to stop.
on_start: list[Callable[["Recorder"], None]] = []
on_stop: list[Callable[["Recorder"], None]] = []

_versions = {"python": platform.python_version()}
_switch_files: list[str] = []
_lock = threading.RLock()
_running: "Recorder | None" = None
_obeyed: bytes | None = None
_next_look_ms = 0.0


class Recorder:
    def __init__(self, switch_file: str, switch: bytes) -> None:
        settings = json.loads(switch)
        self.keeps_exchanges: bool = settings["keepsExchanges"]
        self.next_id = itertools.count(1).__next__
        self._switch_file, self._switch, self._collector = switch_file, switch, settings["collectorPid"]
        self._ids: dict[Hashable, int] = {}
        self.spool = Spool(settings["folder"])

    def define(self, key: Hashable, describe: Callable[[], dict[str, Any]]) -> int:
        """The id of an entry that others refer to. It is written on first use."""
        known = self._ids.get(key)
        if known is None:
            known = self.next_id()
            self.spool.write({**describe(), "id": known})
            if len(self._ids) >= _MAX_DEFINITIONS:
                self._ids.clear()
            # Only now may another thread refer to it.
            self._ids[key] = known
        return known

    def describe_process(self) -> None:
        about = {"pid": os.getpid(), "name": script_name(), "versions": _versions, "language": "python"}
        self.spool.write({"type": "process", "id": 0, **about})

    def is_on(self) -> bool:
        return not self.spool.is_broken and _read(self._switch_file) == self._switch and _is_running(self._collector)


def current(looks_now: bool = False) -> Recorder | None:
    global _next_look_ms
    if looks_now or now_ms() > _next_look_ms:
        _next_look_ms = now_ms() + _LOOK_AGAIN_MS
        with _lock:
            _look()
    return _running


def follow(switch_file: str) -> None:
    if switch_file not in _switch_files:
        _switch_files.append(switch_file)


def attach(switch_file: str) -> str | None:
    if _read(switch_file) is None:
        return f"it cannot read {switch_file}, perhaps because it runs as another user"
    if len(_versions) == 1:
        return "it has not loaded a datastore's client that Roundtrip knows"
    if current(looks_now=True):
        return "it is being recorded already"
    follow(switch_file)
    return None if current(looks_now=True) else "the recording has stopped"


def add_client(name: str, version: str) -> None:
    """A datastore's client has been hooked. Until then there is nothing to record."""
    _versions[name] = version
    if _running:
        _running.describe_process()
    current(looks_now=True)


def stand_down(error: BaseException) -> None:
    """The error's message could quote the app's data, so the notice has only its class and its line."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    line = f" at {os.path.basename(trace.tb_frame.f_code.co_filename)}:{trace.tb_lineno}" if trace else ""
    cause = f"{type(error).__name__}{line}"
    _stop(f"Recording of process {os.getpid()} stopped early, after an error in Roundtrip ({cause}).")


def script_name() -> str:
    folder, name = os.path.split(sys.argv[0] if sys.argv else "")
    return os.path.basename(folder) if name == "__main__.py" else name or "python"


def _look() -> None:
    global _running, _obeyed
    if _running and _running.is_on():
        return
    _stop()
    for file in _switch_files if len(_versions) > 1 else ():
        switch = _read(file)
        if switch is None or switch == _obeyed:
            continue
        _obeyed = switch
        with contextlib.suppress(Exception):
            _running = Recorder(file, switch)
            _running.describe_process()
            for callback in on_start:
                callback(_running)
            return


def _stop(last_notice: str | None = None) -> None:
    global _running
    stopping, _running = _running, None
    if stopping is None:
        return
    for callback in on_stop:
        with contextlib.suppress(Exception):
            callback(stopping)
    with contextlib.suppress(Exception):
        stopping.spool.close(last_notice)


def _start_afresh() -> None:
    """A fork gets a spool of its own, once it has something to record."""
    global _lock, _running, _obeyed, _next_look_ms
    _lock = threading.RLock()
    if _running:
        _running.spool.abandon()
        _running, _obeyed, _next_look_ms = None, None, 0


def _read(file: str) -> bytes | None:
    # Not `open`, which an app's tests may mock.
    try:
        descriptor = os.open(file, os.O_RDONLY)
        try:
            return os.read(descriptor, 65536)
        finally:
            os.close(descriptor)
    except OSError:
        return None


def _is_running(pid: int) -> bool:
    # On Windows, signal 0 is Ctrl-C.
    if os.name == "nt":
        return True
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


atexit.register(_stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
