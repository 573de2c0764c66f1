"""Serves one page of 101 queries, bare or with the tool that its argument names. `/usage` gives its CPU time."""

import sys
import time
from wsgiref.simple_server import WSGIRequestHandler, make_server

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection, models
from django.http import HttpResponse, JsonResponse
from django.urls import include, path

TOOL = sys.argv[1]
TOOLBAR = {
    "INSTALLED_APPS": ["django.contrib.staticfiles", "debug_toolbar"],
    "MIDDLEWARE": ["debug_toolbar.middleware.DebugToolbarMiddleware"],
    "DEBUG_TOOLBAR_PANELS": ["debug_toolbar.panels.sql.SQLPanel"],
    "DEBUG_TOOLBAR_CONFIG": {"SHOW_TOOLBAR_CALLBACK": lambda request: request.path == "/inbox"},
    "TEMPLATES": [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    "STATIC_URL": "/static/",
}
settings.configure(
    SECRET_KEY="for this benchmark only",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    **(TOOLBAR if TOOL == "toolbar" else {}),
)
observed = 0


def start_tracing():
    from opentelemetry import trace
    from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
    from opentelemetry.instrumentation.django import DjangoInstrumentor
    from opentelemetry.instrumentation.sqlite3 import SQLite3Instrumentor
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    class CountingExporter(OTLPSpanExporter):
        def export(self, spans):
            global observed
            observed += len(spans)
            return super().export(spans)

    provider = TracerProvider()
    provider.add_span_processor(BatchSpanProcessor(CountingExporter()))
    trace.set_tracer_provider(provider)
    DjangoInstrumentor().instrument()
    SQLite3Instrumentor().instrument()


if TOOL == "opentelemetry":
    start_tracing()
application = get_wsgi_application()


class User(models.Model):
    name = models.TextField()

    class Meta:
        app_label = "inbox"


class Message(models.Model):
    sender = models.ForeignKey(User, models.CASCADE, related_name="+")
    recipient = models.ForeignKey(User, models.CASCADE, related_name="+")

    class Meta:
        app_label = "inbox"


def inbox(request):
    rows = "".join(f"<li>{message.sender.name} to {message.recipient.name}" for message in Message.objects.all())
    return HttpResponse(f"<html><body>{rows}</body></html>")


class QuietHandler(WSGIRequestHandler):
    def log_message(self, *_):
        pass


urlpatterns = [
    path("inbox", inbox),
    path("usage", lambda request: JsonResponse({"cpuMs": time.process_time() * 1000, "spans": observed})),
    *([path("__debug__/", include("debug_toolbar.urls"))] if TOOL == "toolbar" else []),
]
with connection.schema_editor() as schema:
    schema.create_model(User)
    schema.create_model(Message)
User.objects.bulk_create(User(pk=n, name=f"user-{n}") for n in range(100))
Message.objects.bulk_create(Message(sender_id=n, recipient_id=n + 50) for n in range(50))
server = make_server("127.0.0.1", 0, application, handler_class=QuietHandler)
print(f"http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
