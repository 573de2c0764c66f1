import os
import sys

from opentelemetry.sdk.trace import SpanProcessor
from opentelemetry.trace import SpanKind


class CallSites(SpanProcessor):
    """Adds the lines of your own code, under `root`, to each outgoing call's span."""

    def __init__(self, root):
        self.root = os.path.join(root, "")

    def on_start(self, span, parent_context=None):
        if span.kind is not SpanKind.CLIENT:
            return
        calls = []
        frame = sys._getframe(1)
        while frame and len(calls) < 10:
            file = frame.f_code.co_filename
            if file.startswith(self.root) and "site-packages" not in file:
                calls.append((file, frame.f_lineno or 0, frame.f_code.co_name))
            frame = frame.f_back
        if calls:
            names = ("code.file.path", "code.line.number", "code.function.name")
            span.set_attributes(dict(zip(names, calls[0], strict=True)))
            lines = [f'  File "{file}", line {line}, in {name}' for file, line, name in reversed(calls)]
            span.set_attribute("code.stacktrace", "\n".join(lines))
