"""Records Django: its requests and commands, its SQL, and what its ORM knows about each query."""

from . import cursors, entry_points, frames, querysets, relations


def install() -> None:
    for part in (entry_points, cursors, querysets, relations, frames):
        part.install()
