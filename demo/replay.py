"""The demo on a recording."""

import asyncio
from dataclasses import dataclass
from pathlib import Path

from demo.home import Home
from demo.narrator import say
from demo.node import NodeProcess, sensor_tables
from demo.room import Room
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.formats.recording import open_recording

SETTLING_S = 10.0
DECISION_S = 7.0


@dataclass(frozen=True)
class Replay:
    path: Path
    detector: str
    rate_hz: float | None
    duration_s: float

    @classmethod
    def checked(cls, path: Path, detector: str, rate_hz: float | None) -> "Replay":
        """Refuses a bad file before anything starts."""
        info, blocks = open_recording(path, rate_hz=rate_hz)
        DETECTORS.load(detector).start(info)
        duration_s = max((block.end_s(info.rate_hz) for block in blocks), default=0.0)
        return cls(path.resolve(), detector, rate_hz, duration_s)

    def room(self, home: Home, folder: Path, name: str = "Living room") -> Room:
        source = {"type": "replay", "file": str(self.path), "rate_hz": self.rate_hz, "wait": True}
        tables = sensor_tables("recording", self.detector, **source)
        return Room(home, name, NodeProcess(folder, tables, name=f"{name} node"))

    async def play(self, room: Room) -> str:
        """The status in which it leaves the room."""
        await asyncio.sleep(SETTLING_S)
        say(f"Playing {self.path.name}, {self.duration_s:.0f} s.")
        await room.press("play")
        await asyncio.sleep(self.duration_s + DECISION_S)
        status = await room.wait_for("clear", "alarm", "acknowledged", "not_monitoring")
        await asyncio.sleep(1)
        say(f"The recording is over, and its background noise goes on. {room.name} is {status}.")
        return status
