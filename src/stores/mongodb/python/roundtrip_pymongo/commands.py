"""A MongoDB command as a shape and its values, by the rules of `../../commands.ts`."""

import math
import re
from collections.abc import Mapping
from typing import Any

from roundtrip_agent.round_trips import Command, Shape
from roundtrip_agent.secrets import digest_of, is_id_like, is_secret_name, is_secret_text
from roundtrip_agent.spool import to_json

HOUSEKEEPING = {"hello", "isMaster", "ismaster", "ping", "saslStart", "saslContinue", "authenticate", "endSessions"}

_READS = {"find", "aggregate", "count", "distinct", "getMore", "listIndexes", "listCollections"}
_WRITES = {"insert", "update", "delete", "findAndModify", "bulkWrite", "drop", "dropDatabase", "renameCollection"}
_ON_A_COLLECTION = {*_READS, *_WRITES, "killCursors", "create", "createIndexes", "dropIndexes"} - {"renameCollection"}
_LITERAL = {"sort", "limit", "hint", "key", "upsert", "multi", "new", "remove", "tailable"}
#: Stages and options whose text or number names something, rather than being data.
_NAMING = {"$limit", "$count", "$unwind", "$sort", "$unset", "from", "localField", "foreignField", "as", "path"}
_FIELD_PATH = re.compile(r"\$\$?[A-Za-z_][\w.]*")
_HIDDEN = "?"
_MAX_DEPTH = 24
_MAX_ITEMS = 10
_MAX_TEXT_LENGTH = 200


def command_of(name: str, database: str, document: Mapping[str, Any]) -> Command:
    target = document.get("collection") if name == "getMore" else document[name] if name in _ON_A_COLLECTION else ""
    collection = target if isinstance(target, str) else ""
    stages = document.get("pipeline")
    last = stages[-1] if isinstance(stages, list) and stages and isinstance(stages[-1], Mapping) else {}
    stores_output = "$out" in last or "$merge" in last
    access = "write" if name in _WRITES or stores_output else "read" if name in _READS else "other"
    values = _Values()
    fields = {field: value for field, value in document.items() if field != name} if collection else {}
    # In a collection of sessions or tokens, even `_id` is a secret.
    template = values.fields(fields, is_secret_name(collection) or stores_output)
    shape = Shape("mongodb", database, collection, name, access, to_json(template))
    return Command(shape, to_json(values.shown)[1:-1], digest_of(repr(values.whole)), values.list_length, values.keys)


class _Values:
    def __init__(self) -> None:
        self.shown: list[object] = []
        self.whole: list[object] = []
        self.keys: list[object] = []
        self.list_length: int | None = None

    def fields(self, document: Mapping[str, Any], is_secret: bool) -> dict[str, object]:
        """Only these fields reach a template. Any other could hold anything."""
        template: dict[str, object] = {}
        for name, value in document.items():
            if name in ("filter", "query", "q"):
                template[name] = self._part(value, is_secret, is_filter=True)
            elif name in ("pipeline", "projection", "fields"):
                template[name] = self._part(value, is_secret, is_filter=False)
            elif name == "skip":
                template[name] = self._add(value, is_secret=False)
            elif name in _LITERAL:
                template[name] = _structure(value)
            elif name in ("update", "u"):
                template[name] = self._written(value)
            elif name in ("updates", "deletes", "documents") and value:
                self._note_length(len(value) if len(value) > 1 else None)
                if name == "documents" and isinstance(value[0], dict):
                    self.keys += list(value[0].values())[:_MAX_ITEMS]
                template[name] = self._leave_out() if name == "documents" else [self.fields(value[0], is_secret)]
        return template

    def _part(self, value: object, is_secret: bool, is_filter: bool, depth: int = 0) -> object:
        if depth > _MAX_DEPTH:
            return self._add(value, is_secret=True)
        if not is_filter and _is_field_path(value):
            return value
        if isinstance(value, list | tuple) and any(isinstance(item, Mapping) or _is_field_path(item) for item in value):
            is_batch = is_filter and len(value) > _MAX_ITEMS
            if is_batch:
                self._note_length(len(value))
                self.whole.append(value)
            is_secret = is_secret or any(_is_field_path(item) and is_secret_name(item) for item in value)
            return [self._part(item, is_secret, is_filter, depth + 1) for item in (value[:1] if is_batch else value)]
        if not isinstance(value, Mapping):
            return self._add(value, is_secret)
        joins_secrets = isinstance(value.get("from"), str) and is_secret_name(value["from"])
        members = {}
        for name, inner in value.items():
            label = ".".join("*" if is_id_like(segment) else segment for segment in str(name).split("."))
            is_flag = inner is None or (isinstance(inner, int) and inner in (-1, 0, 1))
            if label in members:
                self.whole.append((name, inner))
            elif not is_filter and name != "$skip" and (is_flag or name in _NAMING):
                members[label] = _structure(inner)
            else:
                hides = name in ("$where", "$search", "$function", "$documents") or is_secret_name(label.lstrip("$"))
                inner_is_filter = name == "$match" or (is_filter and name != "$expr")
                members[label] = self._part(inner, is_secret or hides or joins_secrets, inner_is_filter, depth + 1)
        return members

    def _written(self, update: object) -> object:
        """Of an update, only the operators and the names of the fields are kept."""
        if not isinstance(update, Mapping) or not all(name[:1] == "$" for name in update):
            return self._leave_out()
        return {
            operator: {name: self._leave_out() for name in fields if not any(map(is_id_like, name.split(".")))}
            for operator, fields in update.items()
            if isinstance(fields, Mapping)
        }

    def _add(self, value: object, is_secret: bool) -> str:
        is_list = isinstance(value, list | tuple)
        self._note_length(len(value) if isinstance(value, list | tuple) else None)
        self.shown.append(_HIDDEN if is_secret else _extended_json(value))
        self.whole.append(value)
        self.keys.append(None if is_list else value)
        return _HIDDEN

    def _leave_out(self) -> str:
        self.shown.append(_HIDDEN)
        return _HIDDEN

    def _note_length(self, length: int | None) -> None:
        if length is not None:
            self.list_length = max(self.list_length or 0, length)


def _is_field_path(value: object) -> bool:
    return isinstance(value, str) and bool(_FIELD_PATH.fullmatch(value))


def _structure(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(name): _structure(inner) for name, inner in value.items()}
    return value if value is None or isinstance(value, str | int) else None


def _extended_json(value: Any) -> object:
    if isinstance(value, str):
        return _HIDDEN if len(value) > _MAX_TEXT_LENGTH or is_secret_text(value) else value
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list | tuple):
        items = [_HIDDEN if isinstance(item, list | tuple) else _extended_json(item) for item in value[:_MAX_ITEMS]]
        return items if len(value) <= _MAX_ITEMS else [*items, _HIDDEN]
    if type(value).__name__ == "datetime":
        return {"$date": value.isoformat() + ("" if value.tzinfo else "Z")}
    return {"$oid": str(value)} if type(value).__name__ == "ObjectId" else _HIDDEN
