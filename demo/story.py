"""The demo's simulated home, and the story that it plays."""

import asyncio
from pathlib import Path

from demo.home import Home
from demo.narrator import say
from demo.node import NodeProcess, sensor_tables
from demo.room import Room, calibrate_simulated_floor
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import ROOM_SIZE_M, draw_room

SEED = 0
STORIES = {
    "walk": "Someone walks across the room.",
    "drop_book": "A book drops to the floor.",
    "fall_and_recover": "A fall. The person gets up and walks away.",
    "fall": "A fall, and nobody gets up.",
}
ZONES = {
    "by the window": (0.0, 3.0, 0.0, 1.4),
    "beside the sofa": (0.0, 1.5, 1.4, 3.4),
    "at the table": (1.5, 3.0, 1.4, 3.4),
    "near the door": (0.0, 3.0, 3.4, 4.8),
}


def simulated_rooms(home: Home, folder: Path) -> list[Room]:
    def node(name: str, detector: str, signal: str) -> NodeProcess:
        source = {"type": "simulated", "signal": signal, "seed": SEED, "buttons": list(STORIES)}
        tables = sensor_tables(name, detector, **source)
        return NodeProcess(folder / name, tables, name=f"{name.capitalize()} node")

    floor = node("floor", "geophone", "floor-velocity")
    calibrate_simulated_floor(floor.state_dir, seed=SEED)
    speaker = node("speaker", "ultrasound", "echo")
    return [Room(home, "Living room", floor), Room(home, "Bedroom", speaker)]


async def furnish(living_room: Room, bedroom: Room) -> None:
    sides = ("x_from_m", "x_to_m", "y_from_m", "y_to_m")
    zones = [{"name": name, **dict(zip(sides, box, strict=True))} for name, box in ZONES.items()]
    width_m, length_m = ROOM_SIZE_M
    await living_room.configure("layout", width_m=width_m, length_m=length_m, zones=zones)
    await bedroom.configure("alarm", lives_alone=True)


async def play(room: Room) -> None:
    for scenario, caption in STORIES.items():
        say(caption)
        await room.press(f"play_{scenario}")
        story = tell(scenario, draw_room(SEED), seed=SEED, lead_s=1, tail_s=4)
        await asyncio.sleep(story.duration_s)
        await room.wait_for("alarm" if scenario == "fall" else "clear", "alarm")
    await asyncio.sleep(1)
    say("The story is over. Only a person ends an alarm: acknowledge and resolve it yourself.")
