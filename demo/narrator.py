"""Says what Home Assistant's own states say, whenever they change."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

from demo.room import Room

_STARTED_S = time.monotonic()


def say(text: str) -> None:
    minutes, seconds = divmod(round(time.monotonic() - _STARTED_S), 60)
    print(f"{minutes:2}:{seconds:02}  {text}", flush=True)


async def narrate(rooms: Sequence[Room]) -> None:
    """Runs until it is cancelled."""
    told: dict[str, str] = {}
    while True:
        for room in rooms:
            lines = {
                "status": _status(await room.home.entity(room.status_id)),
                "position": _position(await room.home.entity(f"sensor.{room.slug}_position")),
                "incident": _incident(await room.home.entity(f"event.{room.slug}_fall_incident")),
            }
            for topic, line in lines.items():
                if line and told.get(room.slug + topic) != line:
                    say(f"  {room.name}: {line}")
                told[room.slug + topic] = line
        voice = await rooms[0].home.entity("assist_satellite.demo_voice")
        if (words := voice.get("attributes", {}).get("said")) and told.get("voice") != words:
            say(f"  Voice: {words}")
            told["voice"] = words
        await asyncio.sleep(0.3)


def _status(entity: dict[str, Any]) -> str:
    return str(entity["state"] or "")


def _place(attributes: dict[str, Any], zone: str | None) -> str:
    if attributes.get("x_m") is None:
        return ""
    place = f"at {attributes['x_m']:.1f} m, {attributes['y_m']:.1f} m"
    return place if zone in (None, "outside_zones") else f"{zone}, {place}"


def _position(entity: dict[str, Any]) -> str:
    place = _place(entity.get("attributes", {}), entity["state"])
    return place and f"a step {place}"


def _incident(entity: dict[str, Any]) -> str:
    event = entity.get("attributes", {})
    match event.get("event_type"):
        case "suspected" | "alarm":
            place = _place(event, event["zone"])
            return str(event["reason"]) + (place and f" It was {place}.")
        case "watched" | "question" | "check":
            return f"{event['event_type']}: {event['reason']}"
        case "reminder":
            return f"reminder {event['reminder']}: nobody has answered"
        case "cleared":
            return f"the incident ended as {event['outcome']}"
    return ""
