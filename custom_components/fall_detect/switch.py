"""Away, snooze, the learning period, "lives alone", and the switches that sensors declare."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, override

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import RoomAlarm
from .alarm.incident import Span
from .entity import ControlEntity, HomeEntity, RoomEntity, add_node_entities
from .home.away import SWITCHED_DAYS, set_away
from .home.options import is_home
from .home.runtime import HOME
from .room import RoomEntry
from .room.node import Node

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class PeriodDescription(SwitchEntityDescription):
    duration_s: float
    span_fn: Callable[[RoomAlarm], Span]
    set_fn: Callable[[RoomAlarm, float, float], None]


# Config entities, so that "turn on everything in the bedroom" cannot switch the alarm off.
PERIODS = (
    PeriodDescription(
        key="snooze",
        entity_category=EntityCategory.CONFIG,
        duration_s=3600,
        span_fn=lambda alarm: alarm.state.snooze,
        set_fn=RoomAlarm.snooze,
    ),
    PeriodDescription(
        key="learning_period",
        entity_category=EntityCategory.CONFIG,
        duration_s=7 * 86400,
        span_fn=lambda alarm: alarm.state.learning,
        set_fn=RoomAlarm.learn,
    ),
)
AWAY = SwitchEntityDescription(key="away", entity_category=EntityCategory.CONFIG)
LIVES_ALONE = SwitchEntityDescription(key="lives_alone", entity_category=EntityCategory.CONFIG)
CONTROL = SwitchEntityDescription(key="control", entity_category=EntityCategory.CONFIG)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    def build(node: Node) -> Iterator[ControlSwitch]:
        for info in node.infos:
            for control in info.controls:
                if control.kind == "switch":
                    yield ControlSwitch(room, node, info, control, CONTROL)

    if is_home(entry):
        async_add_entities([Away(hass.data[HOME], entry, AWAY)])
        return
    room = entry.runtime_data
    async_add_entities([*(Period(room, one) for one in PERIODS), LivesAlone(room, LIVES_ALONE)])
    add_node_entities(room, async_add_entities, build)


class Away(HomeEntity, SwitchEntity):
    @property
    @override
    def is_on(self) -> bool:
        return self.home.away

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        if not self.is_on:
            set_away(self.home, self.home.clock.today + timedelta(days=SWITCHED_DAYS))

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        set_away(self.home, None)


class Period(RoomEntity, SwitchEntity):
    """A mode that holds alarms back, and turns itself off."""

    entity_description: PeriodDescription

    @property
    @override
    def is_on(self) -> bool:
        return self.entity_description.span_fn(self.room.alarm).covers(self.room.clock.now_s)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        until_s = self.entity_description.span_fn(self.room.alarm).until_s
        return {"until": self.room.clock.wall(until_s).isoformat() if self.is_on else None}

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        if not self.is_on:
            await self._async_set(self.entity_description.duration_s)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._async_set(0)

    async def _async_set(self, duration_s: float) -> None:
        change = self.entity_description.set_fn
        await self.room.async_act(lambda now_s: change(self.room.alarm, now_s, duration_s))


class LivesAlone(RoomEntity, SwitchEntity):
    @property
    @override
    def is_on(self) -> bool:
        return self.room.alarm.settings.lives_alone

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        self.change_options(lives_alone=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        self.change_options(lives_alone=False)


class ControlSwitch(ControlEntity, SwitchEntity):
    @property
    @override
    def is_on(self) -> bool | None:
        return self.status.controls.get(self.control.id) if self.status else None

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self.async_control(on=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self.async_control(on=False)
