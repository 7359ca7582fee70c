"""The home's last sign of life, a room's status and places, and each sensor's health."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
)
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import Point, Status
from .alarm.routine import Measure
from .clock import wall_time
from .entity import HomeEntity, NodeSensorEntity, RoomEntity, add_node_entities
from .home.options import is_home
from .home.runtime import HOME
from .room import Room, RoomEntry
from .room.node import Node
from .room.options import OUTSIDE_ZONES
from .room.payload import coordinates, summary

PARALLEL_UPDATES = 0
RECENT_INCIDENTS = 5
HEALTHS = ["ok", "degraded", "paused", "failed", "offline"]


@dataclass(frozen=True, kw_only=True)
class RoomSensorDescription(SensorEntityDescription):
    value_fn: Callable[[Room], str | datetime | None]
    attributes_fn: Callable[[Room], dict[str, Any]] = lambda room: {}


def _status_attributes(room: Room) -> dict[str, Any]:
    incident, doubt = room.alarm.incident, room.alarm.state.doubt
    return {
        "unheard": not room.supervision.heard,
        "watching": doubt.reason if doubt else None,
        "button_only": room.button_only,
        "not_monitoring": room.alarm.unprotected(room.clock.now_s),
        **(
            summary(room.options, incident)
            if incident
            else {"incident_id": None, "stage": "watched" if doubt else None}
        ),
    }


def _recent(room: Room) -> dict[str, Any]:
    # A doubt that ended unasked would only push real falls out.
    history = [one for one in room.alarm.state.history if one.surfaced or one.gravity]
    latest = reversed(history[-RECENT_INCIDENTS:])
    return {"recent": [summary(room.options, incident) for incident in latest]}


def _place(room: Room, at_m: Point | None) -> str | None:
    return None if at_m is None else room.options.zone_at(at_m) or OUTSIDE_ZONES


def _time(wall_s: float | None) -> datetime | None:
    return None if wall_s is None else wall_time(wall_s)


def _fall_m(room: Room) -> Point | None:
    incident = room.alarm.incident or room.alarm.last_fall
    return incident.position_m if incident else None


def _last_fall(room: Room) -> datetime | None:
    incident = room.alarm.last_fall
    return _time(incident.epoch_s + incident.falls[-1].at_s if incident else None)


ROOM_SENSORS = (
    RoomSensorDescription(
        key="fall_status",
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in Status],
        value_fn=lambda room: room.status.value,
        attributes_fn=_status_attributes,
    ),
    RoomSensorDescription(
        key="fall_location",
        value_fn=lambda room: _place(room, _fall_m(room)),
        attributes_fn=lambda room: coordinates(_fall_m(room)),
    ),
    RoomSensorDescription(
        key="position",
        value_fn=lambda room: _place(room, room.activity.shown_m),
        attributes_fn=lambda room: coordinates(room.activity.shown_m),
    ),
    RoomSensorDescription(
        key="last_fall",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=_last_fall,
        attributes_fn=_recent,
    ),
    RoomSensorDescription(
        key="last_activity",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=lambda room: _time(room.record.last_activity_wall_s),
    ),
)
LAST_UP = SensorEntityDescription(key="last_up", device_class=SensorDeviceClass.TIMESTAMP)
NET = SensorEntityDescription(
    key="net", device_class=SensorDeviceClass.ENUM, options=["off", "blind", "wide", "learnt"]
)
HEALTH = SensorEntityDescription(
    key="health",
    device_class=SensorDeviceClass.ENUM,
    options=HEALTHS,
    entity_category=EntityCategory.DIAGNOSTIC,
)
LAST_PROOF = SensorEntityDescription(
    key="last_proof",
    device_class=SensorDeviceClass.TIMESTAMP,
    entity_category=EntityCategory.DIAGNOSTIC,
)
MODEL = SensorEntityDescription(key="model", entity_category=EntityCategory.DIAGNOSTIC)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    def build(node: Node) -> Iterator[SensorEntity]:
        for info in node.infos:
            yield SensorHealth(room, node, info, HEALTH)
            yield LastProof(room, node, info, LAST_PROOF)
            yield SensorModel(room, node, info, MODEL)

    if is_home(entry):
        home = hass.data[HOME]
        async_add_entities([LastUp(home, entry, LAST_UP), Net(home, entry, NET)])
        return
    room = entry.runtime_data
    async_add_entities(RoomSensor(room, description) for description in ROOM_SENSORS)
    add_node_entities(room, async_add_entities, build)


class LastUp(HomeEntity, SensorEntity):
    @property
    @override
    def native_value(self) -> datetime | None:
        up_s = self.home.record.household.last_up_s
        return None if up_s is None else self.home.clock.wall(up_s)


class Net(HomeEntity, SensorEntity):
    """The net under missed falls, and its limits."""

    _unrecorded_attributes = frozenset({f"{measure}_minutes" for measure in Measure})

    @property
    @override
    def native_value(self) -> str:
        net = self.home.household.net
        if not net.running:
            return "blind" if self.home.options.net else "off"
        return "learnt" if self.home.record.household.net.routine.knows(Measure.STILL) else "wide"

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        net = self.home.household.net
        limits = {f"{measure}_minutes": round(s / 60) for measure, s in net.limits_s().items()}
        return {**limits, "blind_rooms": list(net.sight.blind)}


class RoomSensor(RoomEntity, SensorEntity):
    entity_description: RoomSensorDescription
    _unrecorded_attributes = frozenset({"recent", "x_m", "y_m"})

    @property
    @override
    def native_value(self) -> str | datetime | None:
        return self.entity_description.value_fn(self.room)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        return self.entity_description.attributes_fn(self.room)


class SensorHealth(NodeSensorEntity, SensorEntity):
    _unrecorded_attributes = frozenset({"detail"})

    @property
    @override
    def available(self) -> bool:
        """A node that is away is the very thing that this entity reports."""
        return True

    @property
    @override
    def native_value(self) -> str:
        if self.status is None:
            return "offline"
        if self._silence:
            return "degraded"
        return self.status.health if self.status.health in HEALTHS else "failed"

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        if self._silence:
            reason, detail = "silent", self._silence
        elif self.status:
            reason, detail = self.status.reason, self.status.detail
        else:
            error = self.node.error
            reason, detail = (error.reason, f"{error}.") if error else ("node_offline", "")
        return {"reason": reason, "detail": detail, "detector": self.info.detector}

    @property
    def _silence(self) -> str | None:
        well = self.status and self.status.health == "ok"
        return self.room.proofs.silence(f"{self.node.id}/{self.info.id}") if well else None


class LastProof(NodeSensorEntity, SensorEntity):
    @property
    @override
    def available(self) -> bool:
        """It matters most while the node is away."""
        return True

    @property
    @override
    def native_value(self) -> datetime | None:
        return self.room.clock.wall(self._shown[0]) if self._shown else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        return {"by": self._shown and ("speaker" if self._shown[1] else "signal")}

    @property
    def _shown(self) -> tuple[float, bool] | None:
        return self.room.proofs.shown.get(f"{self.node.id}/{self.info.id}")


class SensorModel(NodeSensorEntity, SensorEntity):
    @property
    @override
    def native_value(self) -> str | None:
        return self.status.model[:255] if self.status and self.status.model else None
