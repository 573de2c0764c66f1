"""The relation or the deferred field that a query is for, and whether what was prefetched is read."""

import functools
import weakref
from typing import Any

from roundtrip_agent import recorder
from roundtrip_agent.hooks import Leave, observe, when_imported
from roundtrip_agent.round_trips import Call, running_call

from .facts import Step
from .operations import Operation, Source, Trail, origins, running_operation, source_of, trails

_hooked_managers: weakref.WeakSet[type] = weakref.WeakSet()


def install() -> None:
    when_imported("django.db.models.fields.related_descriptors", _hook_descriptors)
    when_imported(
        "django.db.models.query_utils", lambda module: observe(module.DeferredAttribute, "__get__", _enter_field)
    )
    when_imported("django.db.models.query", lambda module: observe(module, "prefetch_one_level", _enter_prefetch))
    when_imported("django.db.models.base", lambda module: observe(module.Model, "__getstate__", _enter_pickling))
    when_imported("django.contrib.contenttypes.fields", _hook_generic_keys)
    when_imported("taggit.managers", _hook_tags)


def _hook_descriptors(module: Any) -> None:
    def forward(args: tuple[Any, ...], _: object) -> Leave | None:
        field = args[0].field
        return _enter_single(args[1], field, field.name, field.column or field.name, field.related_model)

    def backward(args: tuple[Any, ...], _: object) -> Leave | None:
        related = args[0].related
        return _enter_single(args[1], related, related.get_accessor_name(), _key_of(related), related.related_model)

    observe(module.ForwardManyToOneDescriptor, "__get__", forward)
    observe(module.ReverseOneToOneDescriptor, "__get__", backward)
    observe(module.ReverseManyToOneDescriptor, "__get__", _enter_many)


def _hook_generic_keys(module: Any) -> None:
    def enter(args: tuple[Any, ...], _: object) -> Leave | None:
        field = getattr(args[0], "field", args[0])
        return _enter_single(args[1], field, field.name, field.fk_field, None)

    observe(getattr(module, "GenericForeignKeyDescriptor", module.GenericForeignKey), "__get__", enter)


def _enter_single(instance: Any, field: Any, name: str, column: str, model: Any) -> Leave | None:
    if instance is None or not hasattr(instance, "_state"):
        return None
    if not field.is_cached(instance):
        return (
            Operation("relation", name, model, "one", source_of(instance, name, column)).enter()
            if recorder.current()
            else None
        )
    related = field.get_cached_value(instance)
    origin = origins.get(related._state) if hasattr(type(related), "_meta") else None
    if origin and origin.prefetch and not _is_prefetching():
        origin.prefetch.is_read = True
    return None


def _enter_field(args: tuple[Any, ...], _: object) -> Leave | None:
    field, instance = args[0].field, args[1]
    if instance is None or field.attname in vars(instance) or not hasattr(instance, "_state") or not recorder.current():
        return None
    # Reading a relation may need its key first.
    outer = running_operation()
    name = outer.operation if outer and outer.is_waiting and outer.via == "relation" else field.attname
    source = source_of(instance, field.name, instance._meta.pk.column or "pk")
    return Operation("deferred", name, type(instance), "one", source).enter()


def _enter_many(args: tuple[Any, ...], _: object) -> None:
    """Each relation has a class of managers of its own, made on first use."""
    descriptor, instance = args[:2]
    if instance is None or (managers := descriptor.related_manager_cls) in _hooked_managers:
        return
    _hooked_managers.add(managers)
    rel = descriptor.rel
    is_declared_here = not getattr(descriptor, "reverse", True) or type(rel).__name__ == "GenericRel"
    name = rel.field.name if is_declared_here else rel.get_accessor_name()

    def source(manager: Any) -> Source:
        return source_of(manager.instance, name, manager.instance._meta.pk.column if rel.many_to_many else _key_of(rel))

    def enter_shortcut(method: str, args: tuple[Any, ...], _: object) -> Leave | None:
        if not recorder.current():
            return None
        operation = Operation("relation", method, args[0].model, method, source(args[0]))
        operation.steps = (Step(method, operation.stack, None, True),)
        return operation.enter()

    observe(managers, "get_queryset", lambda args, _: _enter_queryset(source(args[0])))
    # A many-to-many relation answers these from its table of pairs.
    for method in ("count", "exists"):
        observe(managers, method, functools.partial(enter_shortcut, method))


def _hook_tags(module: Any) -> None:
    """django-taggit's managers can be prefetched as Django's own can."""

    def enter(args: tuple[Any, ...], _: object) -> Leave | None:
        manager, instance = args[0], args[0].instance
        if instance is None:
            return None
        return _enter_queryset(source_of(instance, manager.prefetch_cache_name, instance._meta.pk.column))

    observe(module._TaggableManager, "get_queryset", enter)


def _enter_queryset(source: Source) -> Leave:
    # The manager's own filters are no steps of the user's.
    outer, quiet = running_call.get(), Call((), source.owner.name)
    quiet.is_waiting = False
    running_call.set(outer or quiet)

    def leave(queryset: Any, _: object) -> None:
        running_call.set(outer)
        if queryset is not None and queryset._result_cache is None:
            trails[queryset] = Trail(source=source)

    return leave


def _enter_prefetch(args: tuple[Any, ...], _: object) -> Leave | None:
    instances, prefetcher, lookup, level = args[:4]
    outer = running_operation()
    if outer and outer.queryset is not None:
        outer.finish()
    if not instances or not hasattr(instances[0], "_state") or not recorder.current():
        return None
    name, first = lookup.prefetch_through.split("__")[level], instances[0]
    field = getattr(type(first), name, None)
    key = getattr(getattr(field, "field", None), "column", None) if field is prefetcher else None
    source = source_of(first, name, key or first._meta.pk.column or "pk")
    operation = Operation("prefetch", "prefetch_related", None, "rows", source)
    if outer:
        operation.stack, operation.operation = outer.stack, outer.operation
    cached_before, leave_operation = set(getattr(first, "_prefetched_objects_cache", ())), operation.enter()

    def leave(result: object, error: BaseException | None) -> None:
        leave_operation(result, error)
        prefetch = operation.prefetch
        if error or prefetch is None or operation.round_trip is None:
            return
        for cache_name in set(first._prefetched_objects_cache) - cached_before:
            for instance in instances:
                own = source._replace(origin=origins.get(instance._state))
                trails[instance._prefetched_objects_cache[cache_name]] = Trail((), own, prefetch)
        # Nothing tells when a plain attribute is read.
        if len(instances) > 1 and not lookup.get_current_to_attr(level)[1]:
            operation.round_trip.scope.ledger.prefetches.append(prefetch)

    return leave


def _enter_pickling(args: tuple[Any, ...], _: object) -> None:
    """What goes into a cache may be read by a later request."""
    origin = origins.get(args[0]._state)
    for prefetch in list(origin.scope.ledger.prefetches) if origin else ():
        prefetch.is_read = True


def _is_prefetching() -> bool:
    operation = running_operation()
    return operation is not None and operation.via == "prefetch"


def _key_of(rel: Any) -> str:
    """The column that a relation's other side points at."""
    return str(getattr(rel, "field_name", None) or "id")
