"""The lines on which the user's classes and their members are declared, for work that a library does on their word."""

import functools
import re
import sys

from .call_sites import Frame, Script, Stack, frame_in, is_own_file, lines_of, script_of


def own_classes(cls: type) -> Stack:
    """The user's classes among this one and its bases."""
    return tuple(filter(None, map(class_frame, cls.__mro__)))


@functools.lru_cache(maxsize=4096)
def class_frame(cls: type) -> Frame | None:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    if not file or not is_own_file(file):
        return None
    script = script_of(file)
    lines = range(len(lines_of(script)))
    for name in cls.__qualname__.replace(".<locals>", "").split("."):
        indent = r"\s+" if lines.start else ""
        # Of two with one name, the later one stands.
        matches = _matches(script, lines, rf"^{indent}(class|def|async def)\s+{re.escape(name)}\b")
        if not matches:
            return None
        lines = _block_at(script, matches[-1][0])
    return frame_in(script, lines.start, None, cls.__name__)


@functools.lru_cache(maxsize=4096)
def member_frame(cls: type, name: str, list_name: str) -> Frame | None:
    """Where a class assigns `name`, or else where it has that word in the list `list_name`."""
    bodies = [(frame, _block_at(frame.script, frame.line - 1)) for frame in own_classes(cls)]
    label = f"{cls.__name__}.{name}"
    for frame, body in bodies:
        for index, offset in _matches(
            frame.script, body, rf"^\s{{{frame.column},{frame.column + 3}}}{name}(?=\s*[:=])"
        ):
            return frame_in(frame.script, index + 1, offset - len(name), label)
    for frame, body in bodies:
        for start, _ in _matches(frame.script, body, rf"^\s+{list_name}\s*[:=]"):
            entries = range(start, _block_at(frame.script, start).stop)
            for index, offset in _matches(frame.script, entries, rf"""["']{re.escape(name)}["']"""):
                return frame_in(frame.script, index + 1, offset - len(name) - 2, label)
            return frame_in(frame.script, start + 1, None, label)
    return next((frame_in(frame.script, frame.line, None, label) for frame, _ in bodies), None)


def _matches(script: Script, indexes: range, pattern: str) -> list[tuple[int, int]]:
    """The index of each line that matches, and where the match ends."""
    lines, search = lines_of(script), re.compile(pattern).search
    return [(index, match.end()) for index in indexes if (match := search(lines[index]))]


def _block_at(script: Script, header: int) -> range:
    lines = lines_of(script)
    indent = len(lines[header]) - len(lines[header].lstrip())
    ends = _matches(script, range(header + 1, len(lines)), rf"^\s{{0,{indent}}}[^\s#)\]]")
    return range(header + 1, ends[0][0] if ends else len(lines))
