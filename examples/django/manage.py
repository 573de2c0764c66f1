import os
import sys

from django.core.management import execute_from_command_line
from tracing import start_tracing

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "settings")
    if "runserver" in sys.argv and "OTEL_EXPORTER_OTLP_ENDPOINT" in os.environ:
        start_tracing()
    execute_from_command_line(sys.argv)
