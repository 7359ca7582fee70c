"""Turns parsed JSON into typed dataclasses, for node messages and for the store."""

import math
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, cast, get_args, get_origin, get_type_hints

LARGEST = 5e10
"""So that even a sum of times is still a date."""


def decode[T](kind: type[T], value: object) -> T:
    """Raises `ValueError`, naming the field. Unknown fields are ignored."""
    return cast(T, _decode(kind, value, kind.__name__))


@cache
def _fields(kind: Any) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(kind)
    return [
        (f.name, hints[f.name], f.default is MISSING and f.default_factory is MISSING)
        for f in fields(kind)
    ]


def _decode(kind: Any, value: object, name: str) -> Any:
    if kind is Any or (kind in (bool, int) and type(value) is kind):
        return value
    if kind is str and isinstance(value, str):
        # JSON can hold half a surrogate pair, which could never be stored.
        return value.encode(errors="replace").decode()
    if kind is float and isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) < LARGEST and math.isfinite(value):
            return float(value)
        raise ValueError(f"{name} is out of range")
    origin, args = get_origin(kind), get_args(kind)
    if origin is UnionType:
        inner = next(arg for arg in args if arg is not NoneType)
        return None if value is None else _decode(inner, value, name)
    if origin in (list, tuple) and isinstance(value, list):
        if origin is list or args[-1] is Ellipsis:
            return origin(_decode(args[0], item, name) for item in value)
        if len(value) == len(args):
            return tuple(_decode(arg, item, name) for arg, item in zip(args, value, strict=True))
    elif origin is dict and isinstance(value, dict):
        return {key: _decode(args[1], item, name) for key, item in value.items()}
    elif isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return kind(
            **{
                key: _decode(hint, value.get(key), key)
                for key, hint, required in _fields(kind)
                if required or key in value
            }
        )
    elif isinstance(kind, type) and issubclass(kind, Enum) and isinstance(value, str | int):
        return kind(value)
    raise ValueError(f"{name} is missing or of the wrong type")
