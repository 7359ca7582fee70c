"""The whole home's options and carers, as the user gave them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..alarm import HomeSettings, NetSettings
from ..const import DOMAIN, HOME_ID, SUBENTRY_CARER
from ..decode import decode
from .carer import Carer
from .speakers import SATELLITES

NET_KEYS = ("inactivity_hours", "wake_time", "bed_time", "residents")
SAID = {"yes": True, "no": False}


@dataclass(frozen=True, slots=True)
class HomeOptions:
    carers: tuple[Carer, ...] = ()
    next_after: float = 2
    """Reminders after which the next place in the order is called too."""
    address: str = ""
    key_place: str = ""
    medical: str = ""
    resident_phone: str = ""
    language: str = ""
    pets: str = "unsaid"
    visitors: str = "unsaid"
    vacuums: tuple[str, ...] = ()
    hand_inputs: tuple[str, ...] = ()
    door_inputs: tuple[str, ...] = ()
    motion_inputs: tuple[str, ...] = ()
    bed_inputs: tuple[str, ...] = ()
    help_inputs: tuple[str, ...] = ()
    input_values: dict[str, tuple[str, ...]] = field(default_factory=dict)
    net: bool = True
    inactivity_hours: float = 0
    wake_time: str = "08:00:00"
    bed_time: str = "22:00:00"
    residents: tuple[str, ...] = ()
    alarm_actions: Any = ()
    repeat_actions: bool = False
    end_actions: Any = ()
    daily: bool = True
    daily_time: str = "09:00:00"
    dead_man_url: str = ""

    @property
    def settings(self) -> HomeSettings:
        hands = [one for one in self.hand_inputs if not one.startswith(f"{SATELLITES}.")]
        return HomeSettings(
            pets=SAID.get(self.pets),
            visitors=SAID.get(self.visitors),
            net=NetSettings(
                on=self.net,
                limit_s=3600 * self.inactivity_hours or None,
                wake_s=day_s(dt_util.parse_time(self.wake_time) or time(8)),
                bed_s=day_s(dt_util.parse_time(self.bed_time) or time(22)),
            ),
            has_door=bool(self.door_inputs),
            has_hands=bool(hands or self.door_inputs),
            motion_sensors=len(self.motion_inputs),
        )


def day_s(at: time) -> float:
    return 3600 * at.hour + 60 * at.minute + at.second


def is_home(entry: ConfigEntry) -> bool:
    return entry.data.get(HOME_ID) is True


def home_entry(hass: HomeAssistant) -> ConfigEntry | None:
    """Disabled or not: nothing but a room's own entry switches its alarm off."""
    return next(filter(is_home, hass.config_entries.async_entries(DOMAIN)), None)


def room_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """By name, disabled ones included."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return sorted((e for e in entries if not is_home(e)), key=lambda e: e.title.casefold())


def given_options(hass: HomeAssistant) -> Mapping[str, Any]:
    """Until the home has a limit on stillness of its own, the tightest that a room has counts."""
    limited = [room.options for room in room_entries(hass) if room.options.get("inactivity_hours")]
    room = min(limited, key=lambda options: options["inactivity_hours"], default=dict[str, Any]())
    own = entry.options if (entry := home_entry(hass)) else dict[str, Any]()
    if "inactivity_hours" in own:
        return own
    return {**{key: room[key] for key in NET_KEYS if key in room}, **own}


def read_options(hass: HomeAssistant) -> HomeOptions:
    subentries = entry.subentries.values() if (entry := home_entry(hass)) else ()
    carers = tuple(
        decode(Carer, {**subentry.data, "name": subentry.title})
        for subentry in subentries
        if subentry.subentry_type == SUBENTRY_CARER
    )
    return replace(decode(HomeOptions, dict(given_options(hass))), carers=carers)
