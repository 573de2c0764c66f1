"""Serves the project on a free port. With SQLite, it writes down what the library itself says that it ran."""

from wsgiref.simple_server import make_server

import served
from django.db.backends.signals import connection_created


def note(statement):
    with open("statements", "a") as file:
        print(statement.split()[0], file=file)


def trace(connection, **_):
    if connection.vendor == "sqlite":
        connection.connection.set_trace_callback(note)


connection_created.connect(trace)
server = make_server("127.0.0.1", 0, served.wsgi)
print("listening on", server.server_port)
server.serve_forever()
