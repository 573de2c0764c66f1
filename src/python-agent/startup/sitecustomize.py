# Roundtrip's preload for Python. It does nothing until a program imports a datastore's client while a recording is on.
# Every Python that is started with it has to get through it, so it keeps to the syntax of 2.7 and imports nothing new.
import os
import sys

_HERE = os.path.dirname(os.path.abspath(__file__))


class _Watcher:
    def __init__(self, clients):
        # type: (list[str]) -> None
        self.clients = clients

    def find_spec(self, name, path=None, target=None):
        # type: (str, object, object) -> None
        if name in self.clients:
            self.clients = []
            try:
                _load_agent(os.environ["ROUNDTRIP_SWITCH"])
            except Exception:
                return  # No recording is on, or Roundtrip is gone.


def _load_agent(switch_file):
    # type: (str) -> None
    with open(switch_file, "rb") as file:
        import json

        folder = json.load(file)["pythonFolder"]
    sys.path.append(folder)
    try:
        import roundtrip_agent
    finally:
        sys.path.remove(folder)
    roundtrip_agent.follow(switch_file)


def _leave_the_path():
    # type: () -> None
    at = [os.path.abspath(entry) for entry in sys.path].index(_HERE)
    # An editor puts this folder and a separator before PYTHONPATH. If that was empty, it now names the cwd.
    was_empty = os.environ.get("PYTHONPATH") == sys.path[at] + os.pathsep and sys.path[at + 1] == os.getcwd()
    del sys.path[at : at + (2 if was_empty else 1)]


def _start():
    # type: () -> None
    _leave_the_path()
    if sys.version_info >= (3, 10) and os.path.exists(os.environ.get("ROUNDTRIP_SWITCH", "")):
        with open(os.path.join(_HERE, "stores.txt"), "rb") as stores:
            sys.meta_path.insert(0, _Watcher([line.split()[0].decode() for line in stores]))


try:
    _start()
except Exception:
    pass

if _HERE not in sys.path:
    # Python 2 empties a module that nothing refers to.
    _this = sys.modules.pop("sitecustomize")
    # The program's own takes this one's place. If it has none, `site` expects the ImportError.
    __import__("sitecustomize")
