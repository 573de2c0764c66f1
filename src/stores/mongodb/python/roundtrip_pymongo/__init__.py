"""Records PyMongo's commands, through its own command monitoring."""

import gc
import sys
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

from roundtrip_agent import recorder, round_trips
from roundtrip_agent.call_sites import Stack, capture
from roundtrip_agent.hooks import Leave, observe, safely, when_imported
from roundtrip_agent.round_trips import Call, RoundTrip, running_call

from .commands import HOUSEKEEPING, command_of

_MAX_CURSORS = 1000
_MAX_DEPTH = 4
_MAX_ITEMS = 100

_in_flight: dict[tuple[int, object], RoundTrip] = {}
_openers: dict[int, RoundTrip] = {}
_built_at: weakref.WeakKeyDictionary[Any, Stack] = weakref.WeakKeyDictionary()


def install() -> None:
    was_loaded = "pymongo.monitoring" in sys.modules
    when_imported("pymongo.monitoring", lambda module: _listen(module, was_loaded))
    when_imported("pymongo.synchronous.cursor", _hook_cursors)


def _listen(monitoring: Any, has_clients: bool) -> None:
    class Listener(monitoring.CommandListener):  # type: ignore[misc]
        def started(self, event: Any) -> None:
            safely(_on_start, event)

        def succeeded(self, event: Any) -> None:
            safely(_on_reply, event)

        def failed(self, event: Any) -> None:
            safely(_on_failure, event)

    listener = Listener()
    monitoring.register(listener)
    # A client copies the list of listeners when it is made.
    for listeners in (
        [one for one in gc.get_objects() if type(one) is monitoring._EventListeners] if has_clients else ()
    ):
        listeners._EventListeners__command_listeners.append(listener)
        listeners._EventListeners__enabled_for_commands = True
    recorder.add_client("pymongo", getattr(sys.modules.get("pymongo._version"), "__version__", "unknown"))


def _hook_cursors(module: Any) -> None:
    """A cursor's call site is its `find`, wherever it is read."""

    def enter_init(args: tuple[Any, ...], _: object) -> None:
        if recorder.current():
            _built_at[args[0]] = capture()

    def enter_refresh(args: tuple[Any, ...], _: object) -> Leave | None:
        stack = _built_at.pop(args[0], None)
        if stack is None or running_call.get():
            return None
        call = Call(stack, "find")
        running_call.set(call)

        def leave(*_: object) -> None:
            running_call.set(None)
            call.settle()

        return leave

    observe(module.Cursor, "__init__", enter_init)
    observe(module.Cursor, "_refresh", enter_refresh)


def _on_start(event: Any) -> None:
    name, document = event.command_name, event.command
    # PyMongo hides the commands that hold credentials.
    if name in HOUSEKEEPING or not document:
        return
    cursor = document[name] if name == "getMore" else document["cursors"][0] if name == "killCursors" else None
    opener = None if cursor is None else _openers.pop(cursor, None)
    if round_trip := round_trips.begin(lambda: command_of(name, event.database_name, document), opener):
        _in_flight[event.request_id, event.connection_id] = round_trip
        if opener and name == "getMore":
            _openers[document[name]] = opener


def _on_reply(event: Any) -> None:
    round_trip = _in_flight.pop((event.request_id, event.connection_id), None)
    if round_trip is None:
        return
    reply = event.reply
    cursor = reply.get("cursor") or {}
    rows = cursor.get("firstBatch", cursor.get("nextBatch"))
    if cursor.get("id") and "firstBatch" in cursor:
        if len(_openers) >= _MAX_CURSORS:
            _openers.pop(next(iter(_openers)), None)
        _openers[cursor["id"]] = round_trip
    if isinstance(rows, list):
        opener = round_trip.index if round_trip.cursor_of is None else round_trip.cursor_of
        round_trip.scope.ledger.add_reply(opener, rows, _values_in)
    count = len(rows) if isinstance(rows, list) else reply.get("n")
    if event.command_name == "count" and isinstance(count, int):
        round_trip.counted, count = int(count), None
    failures = reply.get("writeErrors")
    round_trip.end(int(count) if isinstance(count, int) else None, _name_of(failures[0]) if failures else None)


def _on_failure(event: Any) -> None:
    if round_trip := _in_flight.pop((event.request_id, event.connection_id), None):
        round_trip.end(error=_name_of(event.failure))


def _name_of(failure: Mapping[str, Any]) -> str:
    name = failure.get("codeName") or failure.get("errtype") or "Error"
    return f"{name} ({failure['code']})" if "code" in failure else str(name)


def _values_in(value: object, path: str = "", depth: int = 0) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict) and depth < _MAX_DEPTH:
        for name, inner in list(value.items())[:_MAX_ITEMS]:
            yield from _values_in(inner, f"{path}.{name}" if path else str(name), depth + 1)
    elif isinstance(value, list) and depth < _MAX_DEPTH:
        for item in value[:_MAX_ITEMS]:
            yield from _values_in(item, path, depth + 1)
    else:
        yield path, value
