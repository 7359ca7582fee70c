"""The messages of docs/protocol.md, apart from observations, which `report` holds."""

import json
import math
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import voluptuous as vol

from sensor_nodes.node.learner import USE_SHIPPED_MODEL, Learner
from sensor_nodes.node.sensor import Sensor
from sensor_nodes.sources.plugin import Control, Source

PROTOCOL = 1
LEAST_LOCATING_CHANNELS = 3
LONGEST_DETAIL = 500

Message = dict[str, Any]


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise vol.Invalid("expected a finite number")
    return value


def _schema(fields: Mapping[Any, Any]) -> vol.Schema:
    return vol.Schema(fields, required=True, extra=vol.REMOVE_EXTRA)


_NUMBER = vol.All(vol.Any(int, float), vol.Range(min=-1e6, max=1e6), _finite)
_FROM_CLIENT = {
    "ack": _schema({"type": str, "boot_id": str, "seq": int}),
    "command": _schema(
        {
            "type": str,
            "id": vol.Any(int, str),
            "name": str,
            "sensor": str,
            vol.Optional("args", default=dict): dict,
        }
    ),
}
ARGUMENTS = {
    "control": _schema({"control": str, vol.Optional("on", default=None): vol.Any(bool, None)}),
    "label": _schema({"boot_id": str, "seq": int, "label": vol.In(("fall", "other"))}),
    "calibrate_spot": _schema({"x_m": _NUMBER, "y_m": _NUMBER, "seconds": _NUMBER}),
}


def parse(text: str) -> Message | None:
    """None for a type that a later release may send. Raises `ValueError` for an invalid one."""
    try:
        message = json.loads(text)
        if not isinstance(message, dict) or not isinstance(message.get("type"), str):
            raise ValueError("A message is an object with a type")
        schema = _FROM_CLIENT.get(message["type"])
        return None if schema is None else dict(schema(message))
    except (vol.Invalid, RecursionError) as error:
        raise ValueError("The message has the wrong form") from error


def source_controls(sensor: Sensor, sensors: Iterable[Sensor]) -> list[tuple[Source, Control]]:
    """A shared source shows its controls once, on the first sensor that uses it."""
    everyone = list(sensors)
    return [
        (reader.source, control)
        for reader in sensor.readers
        if next(other for other in everyone if reader in other.readers) is sensor
        for control in reader.source.controls()
    ]


def _controls(
    sensor: Sensor, sensors: Mapping[str, Sensor], learners: Mapping[str, Learner]
) -> list[Control]:
    own = [USE_SHIPPED_MODEL] if sensor.settings.id in learners else []
    return [*(control for _, control in source_controls(sensor, sensors.values())), *own]


def hello(
    sensors: Mapping[str, Sensor],
    learners: Mapping[str, Learner],
    *,
    node_id: str,
    name: str,
    boot_id: str,
) -> Message:
    return {
        "type": "hello",
        "protocol": PROTOCOL,
        "node_id": node_id,
        "name": name,
        "version": version("fall-detect-node"),
        "boot_id": boot_id,
        "sensors": [
            {
                "id": sensor.settings.id,
                "name": sensor.settings.name,
                "detector": sensor.settings.plugin.name,
                "needs_agreement": sensor.settings.plugin.needs_agreement,
                "weak": sensor.settings.plugin.weak,
                "calibrates": sensor.settings.plugin.calibrate is not None,
                "learns": sensor.settings.id in learners,
                "controls": [
                    {"id": c.id, "name": c.name, "kind": "button" if c.on is None else "switch"}
                    for c in _controls(sensor, sensors, learners)
                ],
            }
            for sensor in sensors.values()
        ],
    }


def status(
    sensors: Mapping[str, Sensor], learners: Mapping[str, Learner], problems: Mapping[str, str]
) -> Message:
    return {
        "type": "status",
        "problems": [{"reason": reason, "detail": detail} for reason, detail in problems.items()],
        "sensors": [
            _sensor_status(sensor, sensors, learners.get(name)) for name, sensor in sensors.items()
        ],
    }


def _sensor_status(
    sensor: Sensor, sensors: Mapping[str, Sensor], learner: Learner | None
) -> Message:
    health = sensor.health()
    places = sensor.info.sensor_xy_m if sensor.info else sensor.settings.sensor_xy_m
    controls = source_controls(sensor, sensors.values())
    return {
        "id": sensor.settings.id,
        "health": health.state.value,
        "reason": health.reason,
        "detail": health.detail[:LONGEST_DETAIL],
        "positions": sensor.settings.plugin.locates
        and len(places or ()) >= LEAST_LOCATING_CHANNELS,
        "sensor_xy_m": [[float(x_m), float(y_m)] for x_m, y_m in places] if places else None,
        "controls": {control.id: control.on for _, control in controls if control.on is not None},
        "model": (learner and learner.home_model_name) or sensor.settings.model_name,
        "quiet_s": _whole_minutes(sensor.quiet_s()),
        "proved_age_s": _whole_minutes(sensor.proved_age_s()),
    }


def _whole_minutes(age_s: float | None) -> int | None:
    """In seconds. A status is sent at each change, so its ages move seldom."""
    return None if age_s is None else 60 * int(age_s // 60)
