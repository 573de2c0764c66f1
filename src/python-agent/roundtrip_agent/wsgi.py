"""Makes each call of a WSGI application a request."""

from collections.abc import Callable, Iterator
from typing import Any

from . import scopes
from .call_sites import stop_at
from .exchange import Exchange, recorder_for_request
from .hooks import safely


def serve(application: Callable[..., Any], environ: dict[str, Any], start_response: Callable[..., Any]) -> Any:
    exchange = safely(open_exchange, environ)
    if exchange is None:
        return application(environ, start_response)

    def start(status: Any, headers: Any, *more: Any, **named: Any) -> Any:
        write = start_response(status, headers, *more, **named)
        safely(lambda: exchange.start_answer(int(status[:3]), headers))

        def observed_write(chunk: bytes) -> Any:
            safely(exchange.add_answer, chunk)
            return write(chunk)

        return observed_write

    answer = _within(exchange, application, environ, start)
    file_wrapper = environ.get("wsgi.file_wrapper")
    # A server sends a file by other means only if it gets its own wrapper back.
    if isinstance(file_wrapper, type) and isinstance(answer, file_wrapper):
        safely(exchange.close, has_digest=False)
        return answer
    return (_SizedAnswer if hasattr(answer, "__len__") else _Answer)(exchange, answer)


def open_exchange(environ: dict[str, Any]) -> Exchange | None:
    into = recorder_for_request()
    if into is None:
        return None
    path = (environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", "")).encode("latin-1", "replace")
    headers = [(name[5:].replace("_", "-").lower(), str(environ[name])) for name in environ if name[:5] == "HTTP_"]
    return Exchange(into, environ.get("REQUEST_METHOD", "GET"), path, environ.get("QUERY_STRING", ""), headers)


class _Answer:
    def __init__(self, exchange: Exchange, answer: Any) -> None:
        self._exchange, self._answer = exchange, answer

    def __getattr__(self, name: str) -> Any:
        return getattr(self._answer, name)

    def __iter__(self) -> Iterator[bytes]:
        exchange, end = self._exchange, object()
        chunks = _within(exchange, iter, self._answer)
        # A list's iterator knows when it has given its last item.
        chunks_left = getattr(chunks, "__length_hint__", lambda: 1)
        while (chunk := _within(exchange, next, chunks, end)) is not end:
            safely(exchange.add_answer, chunk, chunks_left() == 0)
            yield chunk
        safely(exchange.close)

    def close(self) -> None:
        safely(self._exchange.close, is_aborted=True)
        if hasattr(self._answer, "close"):
            _within(self._exchange, self._answer.close)


class _SizedAnswer(_Answer):
    """A server works out `Content-Length` for an answer of one chunk."""

    def __len__(self) -> int:
        return len(self._answer)


def _within(exchange: Exchange, work: Callable[..., Any], *args: Any) -> Any:
    token = scopes.running.set(exchange.scope)
    try:
        return work(*args)
    except BaseException:
        safely(exchange.close, is_aborted=True)
        raise
    finally:
        scopes.running.reset(token)


stop_at(_within)
