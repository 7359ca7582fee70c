"""A node's settings file: see docs/node.md."""

import os
import re
import socket
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import voluptuous as vol

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.errors import InputError, shown
from sensor_nodes.node.model_trial import try_model
from sensor_nodes.node.toml_file import Key, TomlFile
from sensor_nodes.registry import Registry, nearest
from sensor_nodes.sources.plugin import SOURCES, SourcePlugin
from sensor_nodes.stream import Point

FORMAT_VERSION = 1
DEFAULT_PORT = 8573
MOST_SENSORS = 16

PluginT = TypeVar("PluginT")

_NAME = vol.All(str, vol.Length(min=1, max=64))
_METRES = vol.All(vol.Coerce(float), vol.Range(min=-1000, max=1000))
_NODE = vol.Schema(
    {
        vol.Optional("version", default=FORMAT_VERSION): int,
        vol.Optional("name"): _NAME,
        vol.Optional("host", default="0.0.0.0"): str,
        vol.Optional("port", default=DEFAULT_PORT): vol.All(int, vol.Range(min=0, max=65535)),
        vol.Optional("announce", default=True): bool,
        vol.Optional("state_dir"): str,
        vol.Required("sources"): vol.All(dict, vol.Length(min=1)),
        vol.Required("sensors"): vol.All(dict, vol.Length(min=1, max=MOST_SENSORS)),
    }
)
_SENSOR = {
    vol.Required("detector"): str,
    vol.Optional("name"): _NAME,
    vol.Optional("source"): vol.Any(str, vol.All([str], vol.Length(min=1, max=2))),
    vol.Optional("channels"): vol.All([vol.All(int, vol.Range(min=0))], vol.Length(min=1)),
    vol.Optional("sensor_xy_m"): [vol.All([_METRES], vol.Length(min=2, max=2))],
    vol.Optional("recipe"): vol.All(_NAME, vol.Lower),
    vol.Optional("model"): str,
}


@dataclass(frozen=True, slots=True)
class SourceSettings:
    id: str
    plugin: SourcePlugin
    options: Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class SensorSettings:
    id: str
    name: str
    plugin: DetectorPlugin
    model: Model
    model_name: str
    options: Mapping[str, Any]
    sources: tuple[str, ...]
    channels: tuple[int, ...] | None
    """Of its one source; or, with two sources, one channel of each."""
    sensor_xy_m: tuple[Point, ...] | None
    model_path: Path | None = None
    """None for a shipped model."""
    model_fault: str = ""
    """Why that file cannot be used, where `model` is the copy that the node kept of it."""


@dataclass(frozen=True, slots=True)
class Settings:
    name: str
    host: str
    port: int
    announce: bool
    state_dir: Path
    sources: Mapping[str, SourceSettings]
    sensors: Mapping[str, SensorSettings]


def default_path() -> Path:
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    return config / "fall-node" / "node.toml"


def load_settings(path: Path) -> Settings:
    """Paths in the file are relative to its folder."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Run `fall-node setup`, or pass --settings FILE.")
    file = TomlFile(path)
    version = file.document.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise file.error(("version",), "is from a newer release. Upgrade fall-node.")
    node = file.validate(_NODE, file.document, ())
    sources = {name: _source(file, name, table) for name, table in node["sources"].items()}
    state_dir = _beside(file, node.get("state_dir", f"{path.stem}-state"), ("state_dir",))
    sensors = {
        name: _sensor(file, name, table, sources, state_dir)
        for name, table in node["sensors"].items()
    }
    for name in sources:
        if not any(name in sensor.sources for sensor in sensors.values()):
            raise file.error(("sources", name), "feeds no sensor. Add a sensor, or remove it.")
    return Settings(
        name=node.get("name") or socket.gethostname()[:64],
        host=node["host"],
        port=node["port"],
        announce=node["announce"],
        state_dir=state_dir,
        sources=sources,
        sensors=sensors,
    )


def kept_model_path(state_dir: Path, sensor_id: str) -> Path:
    return state_dir / f"{sensor_id}.model.npz"


def _beside(file: TomlFile, path: str | Path, key: Key) -> Path:
    try:
        whole = file.path.absolute().parent / Path(path).expanduser()
        with suppress(FileNotFoundError, PermissionError):
            whole.stat()
    except (OSError, RuntimeError, ValueError) as error:
        raise file.error(key, "is not a possible path. Correct it.") from error
    return whole


def _plugin(file: TomlFile, registry: Registry[PluginT], table: Any, key: Key) -> PluginT:
    at, word = key[:-1], key[-1]
    if not isinstance(table, dict):
        raise file.error(at, f"must stand in a named table, such as [{at[0]}.floor].")
    if not re.fullmatch(r"[a-z0-9_-]{1,32}", at[-1]):
        raise file.error(at, "needs a name of at most 32 letters (a to z), digits, _ and -.")
    if not isinstance(table.get(word), str):
        for name in table:
            if name != word and (hint := nearest(name, [word])).startswith("Did"):
                raise file.error((*at, name), f"is not a setting. {hint}")
        raise file.error(key, f"is missing. Choose from: {', '.join(registry.names())}.")
    try:
        return registry.load(table[word].lower())
    except InputError as error:
        raise file.error(key, f"is not usable. {error}") from error


def _source(file: TomlFile, name: str, table: Any) -> SourceSettings:
    at = ("sources", name)
    plugin = _plugin(file, SOURCES, table, (*at, "type"))
    given = {key: value for key, value in table.items() if key != "type"}
    options = {
        key: _beside(file, value, (*at, key)) if isinstance(value, Path) else value
        for key, value in file.validate(plugin.schema, given, at).items()
    }
    return SourceSettings(name, plugin, options)


def _sensor(
    file: TomlFile, name: str, table: Any, sources: Mapping[str, SourceSettings], state_dir: Path
) -> SensorSettings:
    at = ("sensors", name)
    plugin = _plugin(file, DETECTORS, table, (*at, "detector"))
    valid = file.validate(plugin.schema.extend(_SENSOR), table, at)
    feeds = _feeds(file, (*at, "source"), valid.get("source"), sources)
    if len(feeds) == 1 and plugin.signal not in sources[feeds[0]].plugin.signals:
        raise file.error(
            (*at, "source"), f"delivers no {plugin.signal} signal. Choose another source."
        )
    channels, places = valid.get("channels"), valid.get("sensor_xy_m")
    if channels and len(feeds) > 1 and len(channels) != len(feeds):
        raise file.error((*at, "channels"), "must name one channel of each source.")
    path = _beside(file, valid["model"], (*at, "model")) if "model" in valid else None
    fault = ""
    try:
        model = plugin.model(recipe=valid.get("recipe"), path=path)
        if path:
            try_model(plugin, model, path, kept_model_path(state_dir, name))
    except InputError as error:
        refusal = file.error((*at, "model" if path else "recipe"), f"is not usable. {error}")
        if path is None:
            raise refusal from error
        try:
            model, fault = plugin.model(path=kept_model_path(state_dir, name)), str(error)
        except InputError:
            raise refusal from error
    return SensorSettings(
        id=name,
        name=valid.get("name") or name.replace("_", " ").capitalize(),
        plugin=plugin,
        model=model,
        model_name=f"{path.name if path else 'shipped'}: {model.recipe}",
        options={key: value for key, value in valid.items() if key not in _SENSOR},
        sources=feeds,
        channels=tuple(channels) if channels else None,
        sensor_xy_m=tuple((x_m, y_m) for x_m, y_m in places) if places else None,
        model_path=path,
        model_fault=fault,
    )


def _feeds(
    file: TomlFile, key: Key, given: str | list[str] | None, sources: Mapping[str, SourceSettings]
) -> tuple[str, ...]:
    if given is None:
        if len(sources) > 1:
            raise file.error(key, f"is missing. Choose from: {', '.join(sources)}.")
        return tuple(sources)
    names = tuple(name.lower() for name in ([given] if isinstance(given, str) else given))
    for name in names:
        if name not in sources:
            raise file.error(key, f"names no source: {shown(name)}. {nearest(name, sources)}")
    return names
