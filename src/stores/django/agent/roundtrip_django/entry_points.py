"""Requests under any server or the test client, named by their URL pattern, and management commands."""

import functools
import re
from typing import Any

from roundtrip_agent import asgi, recorder, scopes, wsgi
from roundtrip_agent.call_sites import stop_at
from roundtrip_agent.hooks import Leave, observe, observe_async, replace, when_imported

_GROUP = re.compile(r"\(\?P<(\w+)>(?:[^()]|\([^()]*\))*\)")


def install() -> None:
    when_imported("django.core.handlers.base", _hook_handler)
    when_imported("django.core.handlers.wsgi", lambda module: replace(module.WSGIHandler, "__call__", _wrap_wsgi))
    when_imported("django.core.handlers.asgi", lambda module: replace(module.ASGIHandler, "__call__", _wrap_asgi))
    when_imported("django.core.management.base", _hook_commands)


def _wrap_wsgi(call: Any) -> Any:
    return lambda self, environ, start_response: wsgi.serve(functools.partial(call, self), environ, start_response)


def _wrap_asgi(call: Any) -> Any:
    async def served(self: Any, scope: Any, receive: Any, send: Any) -> Any:
        return await asgi.serve(functools.partial(call, self), scope, receive, send)

    return served


def _hook_handler(module: Any) -> None:
    observe(module.BaseHandler, "get_response", _enter_response)
    observe_async(module.BaseHandler, "get_response_async", _enter_response)
    # A middleware only passes the request on, and is no part of the view's call sites.
    stop_at(module.BaseHandler._get_response)
    stop_at(module.BaseHandler._get_response_async)
    stop_at(module.BaseHandler.get_response)


def _enter_response(args: tuple[Any, ...], kwargs: dict[str, Any]) -> Leave:
    request, outer = args[1] if len(args) > 1 else kwargs["request"], scopes.running.get()
    # Only the test client gets here with no request open.
    exchange = asgi.open_exchange(request.scope) if hasattr(request, "scope") else wsgi.open_exchange(request.META)
    if exchange:
        scopes.running.set(exchange.scope)

    def leave(response: Any, _: object) -> None:
        if route := getattr(request.resolver_match, "route", None):
            scopes.name_route(_readable(route))
        if exchange:
            scopes.running.set(outer)
            if response is not None:
                exchange.start_answer(response.status_code, ())
            exchange.close(has_digest=False)

    return leave


@functools.lru_cache(maxsize=1000)
def _readable(route: str) -> str:
    return "/" + re.sub(r"^\^|\$$|\\Z$|\\(?=\W)", "", _GROUP.sub(r"<\1>", route)).removeprefix("/")


def _hook_commands(module: Any) -> None:
    def enter(args: tuple[Any, ...], _: object) -> Leave | None:
        outer = scopes.running.get()
        if outer and outer.kind == "job" and not outer.has_ended:
            return None
        return scopes.enter_job(f"{recorder.script_name()} {type(args[0]).__module__.rpartition('.')[2]}")

    observe(module.BaseCommand, "execute", enter)
    stop_at(module.BaseCommand.execute)
