"""Reads a TOML file, and says on which line a mistake stands."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import voluptuous as vol

from sensor_nodes.errors import InputError, shown
from sensor_nodes.formats.text import read_text
from sensor_nodes.registry import nearest

Key = tuple[str, ...]

_TOO_LARGE = "is too large a number. Correct it."
_HINTS = (
    (re.compile(r"[\u2018\u2019\u201c\u201d]"), 'Use plain quotes ("), not typographic ones.'),
    (re.compile(r"=\s*-?\d+,\d+\s*(#.*)?$"), "Write decimals with a point, as in 1.5."),
    (re.compile(r"=\s*(True|TRUE|False|FALSE|yes|no|on|off)\b"), "Write true or false."),
    (re.compile(r'=\s*"[^"]*\\'), "Put text that holds a backslash in single quotes."),
    (re.compile(r"=\s*[^\s\d\"'\[{+-]"), 'Put text in quotes, as in name = "Hall".'),
)


class TomlFile:
    """Keys are read in any letter case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = read_text(path).split("\n")
        try:
            self.document = self._lowered(tomllib.loads("\n".join(self._lines)), ())
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from error
        except ValueError as error:  # Python itself refuses to read thousands of digits.
            lines = enumerate(self._lines, 1)
            number = next((n for n, line in lines if re.search(r"[\d_]{1000}", line)), 1)
            raise InputError(f"{path}, line {number}: the value {_TOO_LARGE}") from error
        except RecursionError as error:
            raise InputError(
                f"{path} nests too deeply. Check that it is the right file."
            ) from error

    def _lowered(self, table: Mapping[str, Any], at: Key) -> dict[str, Any]:
        lowered: dict[str, Any] = {}
        for name, value in table.items():
            key = (*at, name.lower())
            if key[-1] in lowered:
                raise self.error(key, "is given twice, in different letter case. Remove one.")
            lowered[key[-1]] = self._checked(value, key)
        return lowered

    def _checked(self, value: Any, key: Key) -> Any:
        if isinstance(value, list):
            return [self._checked(item, key) for item in value]
        if isinstance(value, int) and value.bit_length() > 64:
            raise self.error(key, _TOO_LARGE)
        return self._lowered(value, key) if isinstance(value, dict) else value

    def _syntax_error(self, message: str) -> InputError:
        found = re.search(r" \(at line (\d+), column \d+\)", message)
        number = int(found[1]) if found else len(self._lines)
        line = self._lines[number - 1]
        hint = next(
            (hint for mark, hint in _HINTS if mark.search(line[:500])), "Correct that line."
        )
        cause = message.split(" (at ")[0][:120]
        return InputError(f"{self.path}, line {number}: {cause} in {line.strip()[:80]!r}. {hint}")

    def error(self, key: Key, problem: str) -> InputError:
        name = shown(".".join(key))[1:-1]
        return InputError(f"{self.path}, line {self._line_of(key)}: {name} {problem}")

    def _line_of(self, key: Key) -> int:
        """Of the key, or else of the nearest table around it."""
        table: Key = ()
        best, best_depth = 1, 0
        for number, line in enumerate(self._lines, 1):
            if header := re.match(r"\s*\[+([^\]\[,]+)\]+\s*(#|$)", line):
                here = table = _split(header[1])
            elif assignment := re.match(r"([^=#]+)=", line):
                here = table + _split(assignment[1])
            else:
                continue
            shared = min(len(here), len(key))
            if here[:shared] == key[:shared] and shared > best_depth:
                best, best_depth = number, shared
        return best

    def validate(self, schema: vol.Schema, table: Mapping[str, Any], at: Key) -> dict[str, Any]:
        known = [str(marker) for marker in schema.schema] if isinstance(schema.schema, dict) else []
        for name in table:
            if known and name not in known:
                raise self.error((*at, name), f"is not a setting. {nearest(name, known)}")
        try:
            valid: dict[str, Any] = schema(dict(table))
        except vol.Invalid as error:
            name = str(error.path[0]) if error.path else ""
            cause = error.msg.rstrip(".")
            if not name:
                raise self.error(at, f"is not valid: {cause}.") from error
            if isinstance(table.get(name), str) and (choices := _choices(schema, name)):
                hint = nearest(table[name], choices)
                raise self.error((*at, name), f"cannot be {shown(table[name])}. {hint}") from error
            if name in table:
                problem = f"cannot be {shown(table[name])}: {cause}."
                raise self.error((*at, name), problem) from error
            fix = "Add it." if cause == "required key not provided" else f"{cause}."
            raise self.error((*at, name), f"is missing. {fix}") from error
        return valid


def _choices(schema: vol.Schema, name: str) -> list[str]:
    """The words that a setting may be, where its schema lists them."""
    rule = schema.schema[name]
    rules = rule.validators if isinstance(rule, vol.All) else [rule]
    listed = [each.container for each in rules if isinstance(each, vol.In)]
    return [str(word) for words in listed if isinstance(words, Iterable) for word in words]


def _split(dotted: str) -> Key:
    return tuple(part.strip().strip("\"'").lower() for part in dotted.split("."))
