"""Serves `route` of each module in `cases`, or the list of the first model on its admin `site`."""

import importlib
import inspect
import json
from pathlib import Path
from types import SimpleNamespace

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.urls import path

CASES = {
    file.stem: importlib.import_module(f"cases.{file.stem}")
    for file in sorted(Path(__file__).parent.glob("cases/*.py"))
}


def as_superuser(get_response):
    def middleware(request):
        request.user = SimpleNamespace(is_active=True, is_staff=True, pk=1, has_perm=bool, has_module_perms=bool)
        return get_response(request)

    return middleware


def response_to(result):
    return result if isinstance(result, HttpResponseBase) else HttpResponse(json.dumps(result, default=str))


def view_of(module):
    if hasattr(module, "site"):
        return next(iter(module.site._registry.values())).changelist_view
    if not inspect.iscoroutinefunction(module.route):
        return lambda request, **named: response_to(module.route(request, **named))

    async def view(request):
        return response_to(await module.route(request))

    return view


urlpatterns = [
    *(path(getattr(module, "pattern", name), view_of(module)) for name, module in CASES.items()),
    *(path(f"{name}/admin/", module.site.urls) for name, module in CASES.items() if hasattr(module, "site")),
]
