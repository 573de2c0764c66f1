"""Makes each HTTP call of an ASGI application a request."""

from collections.abc import Callable, Iterable
from typing import Any

from . import scopes
from .call_sites import stop_at
from .exchange import Exchange, Headers, recorder_for_request
from .hooks import safely


async def serve(application: Callable[..., Any], scope: dict[str, Any], receive: Any, send: Callable[..., Any]) -> Any:
    exchange = safely(open_exchange, scope)
    if exchange is None:
        return await application(scope, receive, send)

    async def observed_send(message: dict[str, Any]) -> Any:
        safely(_note, exchange, message)
        return await send(message)

    outer = scopes.running.get()
    scopes.running.set(exchange.scope)
    try:
        return await application(scope, receive, observed_send)
    finally:
        scopes.running.set(outer)
        safely(exchange.close, is_aborted=True)


def open_exchange(scope: dict[str, Any]) -> Exchange | None:
    into = recorder_for_request() if scope.get("type") == "http" else None
    if into is None:
        return None
    query = scope.get("query_string", b"")
    query = query if isinstance(query, str) else query.decode("latin-1")
    return Exchange(into, scope["method"], scope["path"].encode(errors="replace"), query, _text(scope["headers"]))


def _note(exchange: Exchange, message: dict[str, Any]) -> None:
    if message.get("type") == "http.response.start":
        headers = message.get("headers", ())
        # Any other iterable can be read only once, and that is the server's turn.
        exchange.start_answer(int(message["status"]), _text(headers if isinstance(headers, list | tuple) else ()))
    elif message.get("type") == "http.response.body":
        exchange.add_answer(message.get("body", b""), is_last=not message.get("more_body"))


def _text(headers: Iterable[Any]) -> Headers:
    return [(_decode(name).lower(), _decode(value)) for name, value in headers]


def _decode(part: bytes | str) -> str:
    return part if isinstance(part, str) else bytes(part).decode("latin-1")


stop_at(serve)
