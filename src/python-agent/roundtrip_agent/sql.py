"""An SQL statement as a shape. None of its values is recorded, be it a parameter or written into the text."""

import functools
import os
import re
from dataclasses import dataclass
from typing import Any

from .round_trips import Command, Shape
from .secrets import digest_of
from .spool import to_json

_NAME = r'(?:"[^"]+"|`[^`]+`|[A-Za-z_]\w*)'
# Every quote and comment also ends with the text, so that a broken statement cannot pass a value off as words.
_TOKENS = r"""(?P<comment>--[^\n]*|/\*.*?(?:\*/|\Z){more_comments})
    |(?P<value>[eE]'(?:[^'\\]|\\.|'')*'?|[nNxXbB]?{text}|\$(?P<tag>[A-Za-z_]\w*|)\$.*?(?:\$(?P=tag)\$|\Z)
        |%s|%\(\w+\)s|\d[\w.]*)
    |(?P<quoted>"[^"]*"?)|`[^`]*`|[^\W\d][\w$]*"""
_STANDARD = re.compile(_TOKENS.format(more_comments="", text=r"(?:'[^']*'?)+"), re.VERBOSE | re.DOTALL)
_MYSQL = re.compile(
    _TOKENS.format(more_comments=r"|\#[^\n]*", text=r"""(?:'(?:[^'\\]|\\.|'')*'?|"(?:[^"\\]|\\.|"")*"?)"""),
    re.VERBOSE | re.DOTALL,
)
_LIST = re.compile(r"\b(IN) ?\((\?(?:, ?\?)*)\)|\b(VALUES) ?((?:\((?:[^()]|\([^()]*\))*\)(?:, ?)?)+)", re.IGNORECASE)
_TABLE = re.compile(rf"(?:\bFROM|\bINTO|^UPDATE) (?:ONLY )?(?:{_NAME}\.)?({_NAME})(?![\w(.])", re.IGNORECASE)
_WRITE = re.compile(r"(?:^|[()] ?)(INSERT|UPDATE|DELETE|MERGE|REPLACE)\b(?!\()", re.IGNORECASE)
_CONDITION = re.compile(rf"({_NAME}) ?(<=|>=|=|<|>|\bIN\b) ?\(?\?", re.IGNORECASE)
_VOLATILE = re.compile(r"\b(RAND|RANDOM|NEXTVAL|NOW|\w+_TIMESTAMP|GEN_RANDOM_UUID)\b[ (]|\bFOR (UPDATE|SHARE|NO)", re.I)
_OPERATORS = {"<": "$lt", "<=": "$lte", ">": "$gt", ">=": "$gte", "IN": "$in"}
#: The text of any other value could take the app's code to work out.
_PLAIN = {"int", "str", "bool", "float", "bytes", "NoneType", "Decimal", "UUID", "date", "datetime", "time"}
_MAX_LENGTH = 20_000
_MAX_KEYS = 16


@dataclass(frozen=True)
class _Statement:
    shape: Shape
    values: str = ""
    list_length: int | None = None
    is_volatile: bool = False


def command_of(system: str, database: str, text: str, parameters: Any = None) -> Command:
    statement = (_read_cached if len(text) <= _MAX_LENGTH else _read)(system, database, text)
    listed = parameters.values() if isinstance(parameters, dict) else parameters
    values = list(listed) if isinstance(parameters, list | tuple | dict) else []
    digest = None
    if statement.shape.access == "read":
        is_comparable = not statement.is_volatile and all(map(_is_plain, values))
        digest = digest_of(f"{text}{values!r}") if is_comparable else os.urandom(8).hex()
    keys = values[:_MAX_KEYS] if (statement.list_length or 1) == 1 else []
    return Command(statement.shape, statement.values, digest, statement.list_length, keys)


def _is_plain(value: object) -> bool:
    # A driver may wrap a number in a class of its own, which tells its size.
    return type(value).__name__ in _PLAIN or (isinstance(value, int) and type(value).__module__.startswith("psycopg"))


def _read(system: str, database: str, text: str) -> _Statement:
    shown = " ".join((_MYSQL if system == "mysql" else _STANDARD).sub(_without_value, text).split())
    verb = re.match(r"[( ]*([A-Za-z]+)", shown)
    write = _WRITE.search(shown)
    command = (write[1] if write else verb[1] if verb else "unknown").upper().replace("WITH", "SELECT")
    if command != "SELECT" and not (write and verb and verb[1].upper() in (command, "WITH")):
        # Other statements can hold a password without quotes.
        command = verb[1].upper() if verb else command
        return _Statement(Shape(system, database, "", command, "other", to_json({"statement": command})))

    lengths = [
        match[2].count("?") if match[1] else len(re.findall(r"\), ?\(", match[4])) + 1
        for match in _LIST.finditer(shown)
    ]
    shown = _LIST.sub(lambda match: f"{match[1] or match[3]} (?)", shown)
    tables = sorted(_TABLE.finditer(shown), key=lambda match: _depth(shown, match.start()))
    table = tables[0][1].strip('"`') if tables else ""
    # A `SELECT` from no table calls a function, which may do anything.
    access = "write" if write else "read" if table else "other"
    conditions: dict[str, Any] = {}
    for column, operator in _CONDITION.findall("".join(re.split(r"\bWHERE\b", shown, maxsplit=1, flags=re.I)[1:])):
        name = _OPERATORS.get(operator.upper())
        conditions[column.strip('"`')] = {name: "?"} if name else "?"
    template: dict[str, Any] = {"statement": shown[:_MAX_LENGTH], "filter": conditions}
    values = ['"?"'] * len(conditions)
    if limit := re.search(r"\bLIMIT (\d+|\?)[^()]*$", shown, re.IGNORECASE):
        template["limit"] = True if limit[1] == "?" else int(limit[1])
    if re.search(r"\bOFFSET \?[^()]*$", shown, re.IGNORECASE):
        skip = re.search(r"\bOFFSET (\d{1,15})\s*$", text, re.IGNORECASE)
        template["skip"] = "?"
        values.append(str(int(skip[1])) if skip else '"?"')
    length = max(lengths, default=None)
    shape = Shape(system, database, table, command, access, to_json(template))
    return _Statement(shape, ",".join(values), None if write and length == 1 else length, bool(_VOLATILE.search(shown)))


_read_cached = functools.lru_cache(maxsize=1000)(_read)


def _without_value(match: re.Match[str]) -> str:
    if match["comment"]:
        return " "
    before = match.string[max(match.start() - 8, 0) : match.start()].upper().rstrip()
    if match["quoted"]:
        # SQLite takes double quotes for a text where they name nothing.
        is_text = before.endswith(("=", "<", ">", "LIKE")) and not match.string.startswith(".", match.end())
        return "?" if is_text else match[0]
    return "?" if match["value"] and not (before.endswith("LIMIT") and match[0].isdecimal()) else match[0]


def _depth(text: str, position: int) -> int:
    return text.count("(", 0, position) - text.count(")", 0, position)
