"""Each run of a Celery task is a job."""

from typing import Any

from . import scopes
from .hooks import Leave, safely, when_imported

_leaves: dict[str, Leave | None] = {}


def install() -> None:
    when_imported("celery.signals", _connect)


def _connect(signals: Any) -> None:
    signals.task_prerun.connect(_on_start, weak=False)
    signals.task_postrun.connect(_on_end, weak=False)


def _on_start(task_id: str, task: Any, **_: object) -> None:
    _leaves[task_id] = safely(lambda: scopes.enter_job(str(task.name)))


def _on_end(task_id: str, **_: object) -> None:
    if leave := _leaves.pop(task_id, None):
        safely(leave, None, None)
