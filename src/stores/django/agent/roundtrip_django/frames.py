"""The lines that no Python frame shows: a template's tag, a serializer's field, a column of an admin's list."""

import weakref
from types import FrameType
from typing import Any

from roundtrip_agent.call_sites import Frame, Script, frame_in, is_own_file, lines_of, read_frames_of, script_of
from roundtrip_agent.clock import epoch_ms
from roundtrip_agent.declarations import member_frame
from roundtrip_agent.hooks import observe, when_imported

_scripts: weakref.WeakKeyDictionary[Any, Script] = weakref.WeakKeyDictionary()
_tags: weakref.WeakKeyDictionary[Any, tuple[Frame, Frame] | None] = weakref.WeakKeyDictionary()


def install() -> None:
    when_imported("django.template.base", _hook_templates)
    when_imported("django.template.defaulttags", lambda module: read_frames_of(module.ForNode.render, _read_loop))
    when_imported(
        "rest_framework.serializers", lambda module: read_frames_of(module.Serializer.to_representation, _read_field)
    )
    when_imported(
        "django.contrib.admin.templatetags.admin_list",
        lambda module: read_frames_of(module.items_for_result, _read_column),
    )


def _hook_templates(module: Any) -> None:
    def enter_parse(args: tuple[Any, ...], _: object) -> None:
        """A template is read again without a restart, so each reading is a script of its own."""
        parser = args[0]
        file = getattr(parser.origin, "name", None)
        if parser not in _scripts and isinstance(file, str):
            _scripts[parser] = Script(script_of(file).file, epoch_ms())

    def enter_append(args: tuple[Any, ...], _: object) -> None:
        if len(args) > 2 and (script := _scripts.get(args[0])):
            _scripts[args[2]] = script

    observe(module.Parser, "parse", enter_parse)
    observe(module.Parser, "extend_nodelist", enter_append)
    read_frames_of(module.Node.render_annotated, _read_tag)


def _read_tag(frame: FrameType, found: list[Frame]) -> Frame | None:
    tag = _frames_of(frame.f_locals["self"])
    # The tags around one in the same file add nothing, unless they loop.
    return tag[0] if tag and not (found and found[-1].script.file == tag[0].script.file) else None


def _read_loop(frame: FrameType, _: object) -> Frame | None:
    names = frame.f_locals
    tag = _frames_of(names["self"])
    # Until it has an item, it is still working out its list.
    return tag[1] if tag and "item" in names else None


def _frames_of(node: Any) -> tuple[Frame, Frame] | None:
    """As a tag, and as a loop."""
    if node not in _tags:
        file, token = getattr(getattr(node, "origin", None), "name", None), node.token
        _tags[node] = None
        if isinstance(file, str) and is_own_file(file) and token and token.lineno:
            script = _scripts.get(node) or script_of(file)
            text = "".join(lines_of(script)[token.lineno - 1 : token.lineno])
            if (at := text.find(token.contents)) >= 0:
                place = (script, token.lineno, max(text.rfind("{", 0, at + 1) - (text[:at].rstrip()[-2:] == "{{"), 0))
                _tags[node] = frame_in(*place, "template"), frame_in(*place, "template", is_loop=True)
    return _tags[node]


def _read_field(frame: FrameType, _: object) -> Frame | None:
    names = frame.f_locals
    serializer: type = type(names["self"])
    return member_frame(serializer, names["field"].field_name, "fields") if "field" in names else None


def _read_column(frame: FrameType, _: object) -> Frame | None:
    names = frame.f_locals
    column = names.get("field_name")
    admin: type = type(names["cl"].model_admin)
    return member_frame(admin, getattr(column, "__name__", str(column)), "list_display") if column else None
