"""Finds what can speak and listen in a room, and makes it do so."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr

from ..const import LOGGER

SATELLITES = "assist_satellite"
ANNOUNCES, ASKS = 1, 2
"""A satellite's features. One on the Wyoming protocol only announces."""


@dataclass(frozen=True, slots=True)
class Speakers:
    satellites: tuple[str, ...] = ()
    players: tuple[str, ...] = ()
    voice: str = ""
    """The text-to-speech entity for the players. Empty is the first that works."""


def can(hass: HomeAssistant, satellite: str, feature: int) -> bool:
    state = hass.states.get(satellite) if satellite else None
    if state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN):
        return False
    return bool(state.attributes.get("supported_features", 0) & feature)


def entity_area(hass: HomeAssistant, entity_id: str) -> str | None:
    if (entity := er.async_get(hass).async_get(entity_id)) is None:
        return None
    return entity.area_id or device_area(hass, entity.device_id)


def device_area(hass: HomeAssistant, device_id: str | None) -> str | None:
    device = dr.async_get(hass).async_get(device_id or "")
    return device.area_id if device else None


def room_area(hass: HomeAssistant, device_id: str, name: str) -> str | None:
    """The one that the room was put in, or else the one of its name."""
    named = ar.async_get(hass).async_get_area_by_name(name)
    return device_area(hass, device_id) or (named.id if named else None)


def nearest(hass: HomeAssistant, area_id: str | None, chosen: str, feature: int) -> str | None:
    """The chosen satellite if it works, else one in the area, on the floor, or anywhere."""
    if can(hass, chosen, feature):
        return chosen
    able = [one for one in hass.states.async_entity_ids(SATELLITES) if can(hass, one, feature)]
    floor = _floor(hass, area_id)

    def distance(satellite: str) -> tuple[bool, bool, int, str]:
        other = _floor(hass, area := entity_area(hass, satellite))
        levels = abs((floor.level or 0) - (other.level or 0)) if floor and other else 0
        return (
            area_id is None or area != area_id,
            floor is None or other != floor,
            levels,
            satellite,
        )

    return min(able, key=distance, default=None)


async def async_ask(hass: HomeAssistant, satellite: str, question: str) -> str:
    """What it heard. Silence raises, and one that never listens waits until it is cancelled."""
    data = {"entity_id": satellite, "question": question}
    answer = await hass.services.async_call(
        SATELLITES, "ask_question", data, blocking=True, return_response=True
    )
    return str((answer or {}).get("sentence", ""))


async def async_announce(hass: HomeAssistant, speakers: Speakers, message: str) -> None:
    """On all at once. One that fails silences no other."""
    calls: list[tuple[str, str, dict[str, object]]] = [
        (SATELLITES, "announce", {"entity_id": satellite})
        for satellite in dict.fromkeys(speakers.satellites)
        if can(hass, satellite, ANNOUNCES)
    ]
    voices = [s.entity_id for s in hass.states.async_all("tts") if s.state != STATE_UNAVAILABLE]
    if speakers.players and (voice := speakers.voice or next(iter(voices), None)):
        players = list(dict.fromkeys(speakers.players))
        calls.append(("tts", "speak", {"entity_id": voice, "media_player_entity_id": players}))
    results: Iterable[object] = await asyncio.gather(
        *(
            hass.services.async_call(domain, action, data | {"message": message}, blocking=True)
            for domain, action, data in calls
        ),
        return_exceptions=True,
    )
    for result in results:
        if isinstance(result, Exception):
            LOGGER.warning("Could not speak: %s", str(result) or type(result).__name__)


def _floor(hass: HomeAssistant, area_id: str | None) -> fr.FloorEntry | None:
    area = ar.async_get(hass).async_get_area(area_id or "")
    return fr.async_get(hass).async_get_floor(area.floor_id or "") if area else None
