"""The demo's simulated home, and the story that it plays."""

import asyncio
from collections.abc import Iterable
from pathlib import Path

from demo.home import Home, until
from demo.narrator import say
from demo.node import NodeProcess, sensor_tables
from demo.room import Room, calibrate_simulated_floor
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import ROOM_SIZE_M, draw_room

SEED = 0
BEDROOM_SEED = 70
"""Its recovery ends in a walk that is long and brisk enough to clear without positions. Few are."""
STORIES = {
    "walk": "Someone walks across the room.",
    "drop_book": "A book drops to the floor.",
    "fall_and_recover": "A fall. The person gets up and walks away.",
    "fall": "A fall, and nobody gets up.",
}
BUTTONS = {
    "play_walk": "A walk",
    "play_drop_book": "A book drops",
    "play_fall_and_recover": "Fall, gets up",
    "play_fall": "Fall, stays down",
}
DOUBT = "microphone_play_fall"
"""Played to the living room's microphone alone, as if a thick rug had spared the floor."""
ZONES = {
    "by the window": (0.0, 3.0, 0.0, 1.8),
    "beside the sofa": (0.0, 1.5, 1.8, 3.4),
    "at the table": (1.5, 3.0, 1.8, 3.4),
    "near the door": (0.0, 3.0, 3.4, 4.8),
}


def simulated_rooms(home: Home, folder: Path) -> list[Room]:
    def node(name: str, detector: str, signal: str, seed: int, more: str = "") -> NodeProcess:
        source = {"type": "simulated", "signal": signal, "seed": seed, "buttons": list(STORIES)}
        tables = sensor_tables(name, detector, **source) + more
        return NodeProcess(folder / name, tables, name=f"{name.capitalize()} node")

    heard = {"type": "simulated", "signal": "sound", "seed": SEED, "buttons": ["fall"]}
    microphone = sensor_tables("microphone", "sound", **heard)
    floor = node("floor", "geophone", "floor-velocity", SEED, microphone)
    calibrate_simulated_floor(floor.state_dir, seed=SEED)
    speaker = node("speaker", "ultrasound", "echo", BEDROOM_SEED)
    return [Room(home, "Living room", floor), Room(home, "Bedroom", speaker)]


async def furnish(living_room: Room, bedroom: Room) -> None:
    sides = ("x_from_m", "x_to_m", "y_from_m", "y_to_m")
    zones = [{"name": name, **dict(zip(sides, box, strict=True))} for name, box in ZONES.items()]
    width_m, length_m = ROOM_SIZE_M
    await living_room.configure("layout", width_m=width_m, length_m=length_m, zones=zones)
    await living_room.configure("alarm", check_minutes=1)
    await bedroom.configure("layout", width_m=width_m, length_m=length_m)
    await bedroom.configure("alarm", lives_alone=True)


async def play(room: Room, scenarios: Iterable[str] = STORIES) -> None:
    for scenario in scenarios:
        say(STORIES[scenario])
        await play_one(room, scenario)
        await asyncio.sleep(2)


async def play_all(room: Room) -> None:
    await play(room)
    assert room.carer is not None
    if await room.status() == "alarm":
        say("The carer taps I'm on my way, and then Helped.")
        for button in ("I'm on my way", "Helped"):
            await room.carer.tap(button)
            await asyncio.sleep(3)
    await play_doubt(room)
    say("The story is over. Only a person ends an alarm: answer it on the dashboard.")


async def play_doubt(room: Room) -> None:
    """Returns once the alarm sounds, or a visitor to the dashboard has ended the doubt."""
    say("A fall that the microphone hears and the floor does not feel. Nobody gets up or answers.")
    say("It takes three minutes. The carer has one to react to the check, in place of ten.")
    await room.press(DOUBT)

    async def stage() -> str | None:
        found: str | None = (await room.home.entity(room.status_id))["attributes"].get("stage")
        return found

    await until(stage, "the doubt")
    while await stage() not in ("alarm", "acknowledged", None):  # noqa: ASYNC110
        await asyncio.sleep(1)
    await asyncio.sleep(2)


async def play_one(room: Room, scenario: str) -> None:
    """Returns once the room has decided, whatever a visitor to the dashboard does meanwhile."""
    event_id = f"event.{room.slug}_fall_incident"
    before = await room.home.state(event_id)

    async def noticed() -> bool:
        return await room.home.state(event_id) != before

    async def decided() -> bool:
        status = await room.home.entity(room.status_id)
        return bool(status["state"] != "suspected" or status["attributes"]["stage"] == "check")

    await room.press(f"play_{scenario}")
    await asyncio.sleep(tell(scenario, draw_room(SEED), seed=SEED, lead_s=1, tail_s=2).duration_s)
    if scenario.startswith("fall"):
        await until(noticed, "the fall to be noticed")
        await until(decided, "the room to decide")
