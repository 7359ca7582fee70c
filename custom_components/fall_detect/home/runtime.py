"""Puts the home's parts together."""

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..alarm.rooms import Felt, felt
from ..const import DOMAIN
from ..room import ROOMS, Room
from ..room.payload import Identity
from .inactivity import Inactivity
from .listeners import is_heard

HOME: HassKey[Home] = HassKey(f"{DOMAIN}_home")


class Home:
    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self.rooms = hass.data[ROOMS] = dict[str, Room]()
        self._inactivity: dict[str, Inactivity] = {}

    def join(self, room: Room) -> None:
        self.rooms[room.entry.entry_id] = room
        self._inactivity[room.entry.entry_id] = Inactivity(room, self.rooms.values())

    def leave(self, entry_id: str) -> None:
        self.rooms.pop(entry_id, None)

    def is_heard(self, room: Identity) -> bool:
        return is_heard(self._hass, room)

    def felt_elsewhere(self, entry_id: str) -> list[Felt | None]:
        others = (room for key, room in self.rooms.items() if key != entry_id)
        return [felt(room.name, room.alarm.incident, room.clock.now_s) for room in others]

    def on_tick(self, entry_id: str) -> None:
        self._inactivity[entry_id].tick(self.rooms[entry_id].clock.now_s)
