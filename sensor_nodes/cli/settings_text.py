"""Writes a node's settings as commented TOML."""

import os
import re
import textwrap
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import tomlkit
import voluptuous as vol

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.settings import DEFAULT_PORT, FORMAT_VERSION, load_settings

_WIDTH = 98


def assignment(key: str, value: Any) -> str:
    plain = os.fspath(value) if isinstance(value, Path) else value
    return f"{key} = {tomlkit.item(plain).as_string()}"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(" ".join(text.split()), _WIDTH)]


def _setting(key: str, about: str, given: Mapping[str, Any], default: Any = None) -> list[str]:
    """One that was not given is shown with its default, commented out."""
    if given.get(key) is not None:
        return [*_comment(about), assignment(key, given[key])]
    return [*_comment(about), f"# {key} =" if default is None else f"# {assignment(key, default)}"]


def _schema_settings(schema: vol.Schema, given: Mapping[str, Any]) -> list[str]:
    lines = []
    for marker in schema.schema:
        default = getattr(marker, "default", None)
        about = getattr(marker, "description", None) or ""
        lines += _setting(str(marker), about, given, default() if callable(default) else None)
    return lines


def _text(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"


def node_text(given: Mapping[str, Any]) -> str:
    return _text(
        [
            "# A Fall Detect node. After a change, restart it and run `fall-node check`.",
            assignment("version", FORMAT_VERSION),
            *_setting("name", "As Home Assistant shows it.", given),
            *_setting("host", "The address to listen on. 0.0.0.0 is all.", given, "0.0.0.0"),
            *_setting("port", "Each node on one computer needs its own.", given, DEFAULT_PORT),
            *_setting("announce", "Let Home Assistant discover this node.", given, True),
        ]
    )


def source_text(name: str, kind: str, schema: vol.Schema, given: Mapping[str, Any]) -> str:
    head = ["", f"[sources.{name}]", assignment("type", kind)]
    return _text([*head, *_schema_settings(schema, given)])


def sensor_text(name: str, schema: vol.Schema, given: Mapping[str, Any], *, locates: bool) -> str:
    lines = ["", f"[sensors.{name}]", *(assignment(k, given[k]) for k in ("detector", "source"))]
    if locates:
        about = "Where each channel is, in metres from one corner. Three or more give positions."
        lines += _setting("sensor_xy_m", about, given, [[0, 0], [3, 0], [0, 4]])
    return _text([*lines, *_schema_settings(schema, given)])


def with_sources_named(text: str, only_source: str) -> str:
    """Sensors may leave out a node's only source, but not one of two."""
    document = tomlkit.parse(text)
    for key, sensors in document.items():
        for sensor in sensors.values() if key.lower() == "sensors" else ():
            if "source" not in map(str.lower, sensor):
                sensor["source"] = only_source
    return tomlkit.dumps(document)


def free_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[^a-z0-9_-]", "_", wanted.lower())[:28]
    names = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def save_settings(path: Path, text: str) -> None:
    """Only if a node could start with them. The file that was there is kept as `.bak`."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(draft, text.encode(errors="replace"))
        try:
            load_settings(draft)
            if path.exists():
                write_atomically(path.with_name(f"{path.name}.bak"), path.read_bytes())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except InputError as error:
        cause = re.sub(rf"^{re.escape(str(draft))}, line \d+: ", "", str(error))
        raise InputError(f"Nothing was saved: {cause}") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name another with --settings."
        ) from error
