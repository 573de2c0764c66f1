"""Where each queryset is built, and where it is evaluated."""

import functools
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from roundtrip_agent import recorder
from roundtrip_agent.call_sites import Stack, capture, is_own
from roundtrip_agent.hooks import Leave, observe, replace, safely, when_imported
from roundtrip_agent.round_trips import running_call

from .facts import Step, view_of
from .operations import NO_TRAIL, Operation, Origin, note_rows, running_operation, source_of, trails

_BUILDERS = (
    *("all", "filter", "exclude", "complex_filter", "annotate", "alias", "order_by", "reverse", "distinct", "extra"),
    *("select_related", "prefetch_related", "only", "defer", "values", "values_list", "dates", "datetimes", "using"),
    *("select_for_update", "union", "intersection", "difference", "__and__", "__or__", "__xor__", "fetch_mode"),
)
_RESULTS = {
    **dict.fromkeys(("get", "first", "last", "earliest", "latest"), "one"),
    **{"count": "count", "exists": "exists", "aggregate": "aggregate", "in_bulk": "rows"},
}
_VIEWS = {
    "django.views.generic.list": ["MultipleObjectMixin"],
    "django.views.generic.detail": ["SingleObjectMixin"],
    "django.contrib.admin.options": ["BaseModelAdmin"],
    "rest_framework.generics": ["GenericAPIView"],
}
_PASS_THROUGH = ("roundtrip_agent.", "roundtrip_django.", "django.db.models.manager")
_MAX_STEPS = 40


def install() -> None:
    when_imported("django.db.models.query", _hook_querysets)
    when_imported("django.db.models.manager", lambda module: _observe_step(module.BaseManager, "all"))
    when_imported("django.db.models.base", lambda module: observe(module.Model, "_save_table", _enter_save))
    for name, classes in _VIEWS.items():
        when_imported(name, functools.partial(_hook_views, classes))


def _hook_querysets(module: Any) -> None:
    queryset = module.QuerySet
    for name in _BUILDERS:
        _observe_step(queryset, name)
    for name in _RESULTS:
        observe(queryset, name, functools.partial(_enter_result, name))
    for name in ("_clone", "__deepcopy__"):
        observe(queryset, name, _enter_copy)
    observe(queryset, "__getitem__", _enter_subscript)
    observe(queryset, "_fetch_all", _enter_fetch)
    observe(queryset, "iterator", _enter_stream)
    replace(queryset, "_iterator", _wrap_iterator)


def _hook_views(classes: list[str], module: Any) -> None:
    for name in classes:
        observe(getattr(module, name), "get_queryset", lambda args, _: _enter_step("get_queryset", args[0]))


def _observe_step(owner: Any, name: str) -> None:
    observe(owner, name, lambda *_: _enter_step(name))


def _enter_step(method: str, view: Any = None) -> Leave | None:
    if running_call.get() or not recorder.current():
        return None

    def leave(built: Any, _: object) -> None:
        if not hasattr(type(built), "_fetch_all") or built._result_cache is not None:
            return
        trail, stack = trails.get(built, NO_TRAIL), capture()
        step = Step(method, stack, view_of(view or _view_on(stack)), _is_called_by_the_app())
        steps = (*trail.steps, step)
        # What a loop adds to a queryset says nothing new.
        trails[built] = trail._replace(steps=steps if len(steps) <= _MAX_STEPS else (*steps[: _MAX_STEPS - 1], step))

    return leave


def _enter_copy(args: tuple[Any, ...], _: object) -> Leave | None:
    trail = trails.get(args[0])
    if trail is None:
        return None

    def leave(copy: Any, _: object) -> None:
        if copy is not None:
            trails[copy] = trail

    return leave


def _enter_subscript(args: tuple[Any, ...], _: object) -> Leave | None:
    if args[0]._result_cache is not None:
        _note_read(args[0])
        return None
    return _enter_step("__getitem__") if isinstance(args[1], slice) else _enter_result("__getitem__", args, None)


def _enter_result(name: str, args: tuple[Any, ...], _: object) -> Leave | None:
    queryset = args[0]
    if queryset._result_cache is not None and name in ("count", "exists"):
        _note_read(queryset)
        return None
    if _waiting_for(queryset) or not recorder.current():
        return None
    operation = _operation_on(queryset, name, _RESULTS.get(name, "one"))
    operation.steps += (Step(name, operation.stack, None, True),)
    return operation.enter()


def _enter_fetch(args: tuple[Any, ...], _: object) -> Leave | None:
    queryset = args[0]
    if queryset._result_cache is not None:
        _note_read(queryset)
        return None
    if operation := _waiting_for(queryset):
        operation.queryset = queryset
        if operation.via == "prefetch":
            operation.adopt(queryset)
        return None
    if not recorder.current():
        return None
    operation = _lazy_operation_on(queryset, "rows")
    operation.queryset = queryset
    return operation.enter()


def _enter_stream(args: tuple[Any, ...], _: object) -> None:
    """Straight from a manager, the queryset has no other line."""
    leave = None if trails.get(args[0], NO_TRAIL).steps else _enter_step("iterator")
    if leave:
        leave(args[0], None)


def _wrap_iterator(iterator: Any) -> Any:
    def observed(self: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
        rows, end = iterator(self, *args, **kwargs), object()
        operation = safely(lambda: _lazy_operation_on(self, "stream") if recorder.current() else None)
        leave = operation and safely(operation.enter)
        try:
            try:
                row = next(rows, end)
            finally:
                if leave:
                    safely(leave, None, None)
            sent = operation.round_trip if operation else None
            while row is not end:
                if sent:
                    safely(note_rows, Origin(sent.scope, sent.index), [row], self)
                yield row
                row = next(rows, end)
        finally:
            rows.close()

    return observed


def _enter_save(args: tuple[Any, ...], _: object) -> Leave | None:
    if not recorder.current():
        return None
    instance = args[0]
    source = source_of(instance, "", instance._meta.pk.column or "pk")
    return Operation("save", "create" if instance._state.adding else "save", type(instance), "none", source).enter()


def _operation_on(queryset: Any, name: str, result: str) -> Operation:
    operation = Operation("manager", name, queryset.model, result)
    trail = operation.adopt(queryset)
    if trail.source:
        operation.via, operation.source, operation.was_prefetched = "relation", trail.source, bool(trail.prefetch)
    return operation


def _lazy_operation_on(queryset: Any, result: str) -> Operation:
    """Its call site is where the user's code last added to it."""
    operation = _operation_on(queryset, "all", result)
    # A relation that a template or a serializer follows has no such line, and is evaluated where it is named.
    own = [step for step in operation.steps if step.is_direct and step.method != "__getitem__"]
    if own:
        operation.stack, operation.operation = own[-1].stack, own[-1].method
    elif not operation.source:
        operation.stack = next((step.stack for step in reversed(operation.steps) if step.stack), operation.stack)
    return operation


def _waiting_for(queryset: Any) -> Operation | None:
    """`get()` and a relation do their work through querysets of their own."""
    operation = running_operation()
    if operation is None or not operation.is_waiting:
        return None
    # A generic relation first looks its content type up.
    is_other = queryset.model.__name__ == "ContentType" and operation.model is not queryset.model
    return None if is_other else operation


def _note_read(queryset: Any) -> None:
    prefetch, operation = trails.get(queryset, NO_TRAIL).prefetch, running_operation()
    if prefetch and not (operation and operation.via == "prefetch"):
        prefetch.is_read = True


def _is_called_by_the_app() -> bool:
    frame: FrameType | None = sys._getframe(1)
    while frame and str(frame.f_globals.get("__name__")).startswith(_PASS_THROUGH):
        frame = frame.f_back
    return frame is not None and is_own(frame.f_code)


def _view_on(stack: Stack) -> Any:
    """The view whose own `get_queryset` is running."""
    if not any(frame.name == "get_queryset" for frame in stack):
        return None
    view = None
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_code.co_name == "get_queryset" and is_own(frame.f_code):
            view = frame.f_locals.get("self")
        frame = frame.f_back
    return view
