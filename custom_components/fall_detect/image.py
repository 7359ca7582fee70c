"""A room's map."""

from typing import override

from homeassistant.components.image import ImageEntity, ImageEntityDescription
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .alarm import Cause
from .clock import wall_time
from .entity import RoomEntity
from .room import Room, RoomEntry
from .views.map import MapSensor, Scene, draw

PARALLEL_UPDATES = 0

MAP = ImageEntityDescription(key="map")
UNPROTECTED = {
    "snoozed": "snoozed",
    "learning": "still learning",
    "calibrating": "calibrating",
    "no_working_sensor": "no sensor is working",
}


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    async_add_entities([Map(entry.runtime_data)])


class Map(RoomEntity, ImageEntity):
    """Drawn only when somebody looks at it."""

    _attr_content_type = "image/svg+xml"

    def __init__(self, room: Room) -> None:
        RoomEntity.__init__(self, room, MAP)
        ImageEntity.__init__(self, room.hass)
        self._scene = _scene(room)
        self._attr_image_last_updated = dt_util.utcnow()

    @callback
    @override
    def _room_changed(self) -> None:
        if (scene := _scene(self.room)) != self._scene:
            self._scene = scene
            self._attr_image_last_updated = dt_util.utcnow()
            self.async_write_ha_state()

    @override
    async def async_image(self) -> bytes:
        return draw(self._scene).encode()


def _scene(room: Room) -> Scene:
    options, incident = room.options, room.alarm.incident
    sensors = [
        MapSensor(info.name, status.health, status.sensor_xy_m or ())
        if (status := node.status_of(info.id))
        else MapSensor(info.name, "offline", node.last_spots_m.get(info.id, ()))
        for node in room.nodes
        for info in node.infos
    ]
    sensors += [
        MapSensor(room.inputs.name(entity), "ok" if room.inputs.available(entity) else "offline")
        for entity in (*options.fall_inputs, *options.help_inputs)
    ]
    fall_m = incident.position_m if incident else None
    return Scene(
        room=room.name,
        status=room.status,
        note=_note(room),
        drill=incident is not None and incident.cause is Cause.DRILL,
        size_m=(options.width_m, options.length_m)
        if options.width_m and options.length_m
        else None,
        zones=options.zones,
        sensors=tuple(sensors),
        fall_m=fall_m,
        fall_uncertain=incident is not None
        and not any(said.trusted_m == fall_m for said in incident.evidence),
        steps_m=room.activity.shown_steps_m,
    )


def _note(room: Room) -> str:
    if (incident := room.alarm.incident) is None:
        if reason := room.alarm.unprotected(room.clock.now_s):
            return UNPROTECTED[reason]
        if not room.supervision.heard:
            return "nobody would be told"
        return "monitoring problem" if room.supervision.problems else ""
    when = dt_util.as_local(wall_time(incident.epoch_s + incident.at_s))
    what = {Cause.HELP: "call for help", Cause.INACTIVITY: "no movement"}.get(incident.cause)
    if incident.falls:
        what = room.options.zone_at(incident.position_m) if incident.position_m else "place unknown"
    return " · ".join(filter(None, (f"{when:%H:%M}", what)))
