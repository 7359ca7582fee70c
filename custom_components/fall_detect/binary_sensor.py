"""Whether the home is protected, each room's fall and problem, and each node's connection."""

from typing import Any, override

from homeassistant.components.binary_sensor import (
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import Status
from .entity import HomeEntity, NodeEntity, RoomEntity, add_node_entities
from .home.options import is_home
from .home.runtime import HOME
from .room import RoomEntry

PARALLEL_UPDATES = 0

PROTECTED = BinarySensorEntityDescription(key="protected")
FALL = BinarySensorEntityDescription(key="fall", device_class=BinarySensorDeviceClass.SAFETY)
PROBLEM = BinarySensorEntityDescription(
    key="monitoring_problem", device_class=BinarySensorDeviceClass.PROBLEM
)
CONNECTION = BinarySensorEntityDescription(
    key="connection",
    device_class=BinarySensorDeviceClass.CONNECTIVITY,
    entity_category=EntityCategory.DIAGNOSTIC,
)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    if is_home(entry):
        async_add_entities([Protected(hass.data[HOME], entry, PROTECTED)])
        return
    room = entry.runtime_data
    async_add_entities([Fall(room, FALL), MonitoringProblem(room, PROBLEM)])
    add_node_entities(room, async_add_entities, lambda node: [Connection(room, node, CONNECTION)])


class Protected(HomeEntity, BinarySensorEntity):
    """On only while a fall in every room would reach a person."""

    _unrecorded_attributes = frozenset({"detail", "warning", "carers"})

    @property
    @override
    def is_on(self) -> bool:
        return not self.home.status.gaps

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        status, say = self.home.status, self.home.words.say
        return {
            "reasons": [gap.code for gap in status.gaps],
            "detail": say(reason for gap in status.gaps for reason in gap.reasons),
            "warnings": [flaw.code for flaw in status.flaws],
            "warning": say(reason for flaw in status.flaws for reason in flaw.reasons),
            "carers": [c.name for c in sorted(status.on_call, key=lambda carer: carer.place)],
        }


class Fall(RoomEntity, BinarySensorEntity):
    @property
    @override
    def is_on(self) -> bool | None:
        """Unknown, never "Safe", where a fall would raise no alarm."""
        if (status := self.room.status) is Status.NOT_MONITORING:
            return None
        return status in (Status.ALARM, Status.ACKNOWLEDGED)


class MonitoringProblem(RoomEntity, BinarySensorEntity):
    _unrecorded_attributes = frozenset({"detail"})

    @property
    @override
    def is_on(self) -> bool | None:
        supervision = self.room.supervision
        return None if supervision.settling else bool(supervision.problems)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        reasons = [problem.reason for problem in self.room.supervision.problems]
        return {
            "reason": reasons[0] if reasons else None,
            "reasons": reasons,
            "detail": self.room.supervision.detail,
        }


class Connection(NodeEntity, BinarySensorEntity):
    @property
    @override
    def is_on(self) -> bool:
        return self.node.status is not None
