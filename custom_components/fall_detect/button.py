"""The answers to an alarm, the drill, and the buttons that sensors declare."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import Outcome, RoomAlarm, Transition
from .entity import ControlEntity, RoomEntity, add_node_entities
from .room import RoomEntry
from .room.node import Node
from .services import async_user_name

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class RoomButtonDescription(ButtonEntityDescription):
    press_fn: Callable[[RoomAlarm, float, str | None], list[Transition]]


ROOM_BUTTONS = (
    RoomButtonDescription(
        key="im_ok", press_fn=lambda alarm, now_s, by: alarm.cancel(now_s, by=by)
    ),
    RoomButtonDescription(
        key="acknowledge", press_fn=lambda alarm, now_s, by: alarm.acknowledge(now_s, by=by)
    ),
    RoomButtonDescription(
        key="resolve",
        press_fn=lambda alarm, now_s, by: alarm.resolve(now_s, Outcome.HELPED, by=by),
    ),
    RoomButtonDescription(
        key="false_alarm",
        press_fn=lambda alarm, now_s, by: alarm.resolve(now_s, Outcome.FALSE_ALARM, by=by),
    ),
    RoomButtonDescription(
        key="drill",
        entity_category=EntityCategory.CONFIG,
        press_fn=lambda alarm, now_s, by: alarm.drill(now_s, by=by),
    ),
)
CONTROL = ButtonEntityDescription(key="control", entity_category=EntityCategory.CONFIG)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    def build(node: Node) -> Iterator[ControlButton]:
        for info in node.infos:
            for control in info.controls:
                if control.kind == "button":
                    yield ControlButton(room, node, info, control, CONTROL)

    room = entry.runtime_data
    async_add_entities(RoomButton(room, description) for description in ROOM_BUTTONS)
    add_node_entities(room, async_add_entities, build)


class RoomButton(RoomEntity, ButtonEntity):
    entity_description: RoomButtonDescription

    @override
    async def async_press(self) -> None:
        context, press = self._context, self.entity_description.press_fn
        by = await async_user_name(self.hass, context)
        await self.room.async_act(lambda now_s: press(self.room.alarm, now_s, by), context)


class ControlButton(ControlEntity, ButtonEntity):
    @override
    async def async_press(self) -> None:
        await self.async_control()
