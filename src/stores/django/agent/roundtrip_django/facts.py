"""What the analysis is told about a query. `../../recorded/facts.ts` defines each field."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from roundtrip_agent.call_sites import Stack, stack_id
from roundtrip_agent.declarations import class_frame, own_classes
from roundtrip_agent.recorder import Recorder

from .models import describe_model, is_unique_column

#: Each relation's name and model.
Joined = tuple[tuple[str, type], ...]


class View(NamedTuple):
    cls: type
    kind: str
    isShared: bool
    reorders: bool


class Step(NamedTuple):
    method: str
    stack: Stack
    view: View | None
    #: The user's code made the call itself.
    is_direct: bool


class Owner(NamedTuple):
    model: type
    name: str
    joined: Joined


class Traits(NamedTuple):
    isOrdered: bool
    hasTotalOrder: bool
    flags: tuple[str, ...]
    prefetches: tuple[str, ...]
    joinedByDefault: tuple[str, ...]


class Query(NamedTuple):
    via: str
    model: Any
    result: str
    owner: Owner | None
    steps: tuple[Step, ...]
    evaluated: Stack
    traits: Traits | None
    was_prefetched: bool

    def id_in(self, recorder: Recorder) -> int:
        return recorder.define(self, lambda: _entry(recorder, self))


def view_of(view: Any) -> View | None:
    cls = type(view)
    if hasattr(cls, "get_changelist") or hasattr(cls, "get_formset"):
        is_inline = hasattr(cls, "get_formset")
        admins = [] if is_inline else [admin for admin in view.admin_site._registry.values() if type(admin) is cls]
        return View(cls, "inline" if is_inline else "admin", bool(cls.__subclasses__()) or len(admins) > 1, False)
    if not hasattr(cls, "as_view"):
        return None
    # `as_view(model=…)` gives one class to several models.
    is_shared = bool(cls.__subclasses__()) or (not hasattr(cls, "filter_backends") and "model" in vars(view))
    reorders = any("Ordering" in backend.__name__ for backend in getattr(cls, "filter_backends", None) or ())
    return View(cls, "view", is_shared or "queryset" in vars(view), reorders)


def traits_of(queryset: Any) -> Traits:
    query, meta = queryset.query, queryset.model._meta
    ordering = (
        query.extra_order_by
        or query.order_by
        or (meta.ordering if query.default_ordering and not query.group_by else ())
    )
    is_total = any(isinstance(name, str) and is_unique_column(meta, name.lstrip("-")) for name in ordering)
    flags = {
        "joins": len(query.alias_map) > 1,
        "combines": query.combinator,
        "locks": query.select_for_update,
        "hasRawSql": query.extra or query.extra_tables or _has_raw_sql(query),
        "isDistinct": query.distinct,
        "annotates": query.annotations,
        "defers": query.deferred_loading[0],
        "isValues": queryset._fields is not None,
        "isSliced": query.is_sliced,
        "joinsAll": query.select_related is True,
        "joinsSome": isinstance(query.select_related, dict),
    }
    lookups = tuple(str(getattr(lookup, "prefetch_to", lookup)) for lookup in queryset._prefetch_related_lookups)
    joined = tuple(_keys_that_are_not_null(queryset.model, ())) if query.select_related is True else ()
    return Traits(bool(ordering), is_total, tuple([name for name in flags if flags[name]]), lookups, joined)


def _keys_that_are_not_null(model: Any, outer: tuple[Any, ...]) -> Iterator[str]:
    """What `select_related()` follows when it is given no names."""
    for field in model._meta.fields:
        if field.is_relation and not (field.null or field.remote_field.parent_link or field.related_model in outer):
            deeper = [f"{field.name}__{name}" for name in _keys_that_are_not_null(field.related_model, (*outer, model))]
            yield from deeper or [field.name]


def _has_raw_sql(query: Any) -> bool:
    parts = (*query.where.children, *query.annotations.values(), *query.order_by)
    return any(type(part).__name__ in ("ExtraWhere", "RawSQL") for part in parts)


def _entry(recorder: Recorder, query: Query) -> dict[str, Any]:
    stacks: list[int] = []

    def position_of(stack: Stack) -> int:
        stacks.append(stack_id(recorder, stack) or 0)
        return len(stacks) - 1

    def describe_step(step: Step) -> dict[str, Any]:
        described = {"method": step.method, "stack": position_of(step.stack), "isDirect": step.is_direct}
        if step.view is None:
            return described
        cls = step.view.cls
        about = {"cls": cls.__name__, "classes": position_of(own_classes(cls)), "isOwn": class_frame(cls) is not None}
        return {**described, "view": {**step.view._asdict(), **about}}

    owner = query.owner
    for model in filter(
        None, (query.model, owner and owner.model, *(one for _, one in (owner.joined if owner else ())))
    ):
        _define_model(recorder, model)
    content = {
        "kind": "query",
        "via": query.via,
        "model": _label(query.model),
        "result": query.result,
        "owner": owner
        and {"model": _label(owner.model), "name": owner.name, "joined": [name for name, _ in owner.joined]},
        "steps": [describe_step(step) for step in query.steps],
        "evaluated": position_of(query.evaluated),
        "traits": query.traits and query.traits._asdict(),
        "wasPrefetched": query.was_prefetched,
    }
    return {"type": "facts", "process": 0, "topic": "django", "content": content, "stacks": stacks}


def _define_model(recorder: Recorder, model: Any) -> None:
    def entry() -> dict[str, Any]:
        stacks = [stack_id(recorder, own_classes(model)) or 0]
        return {"type": "facts", "process": 0, "topic": "django", "content": describe_model(model), "stacks": stacks}

    recorder.define(model, entry)


def _label(model: Any) -> str | None:
    return str(model._meta.label) if model else None
