"""One real Home Assistant, with a real node on a simulated floor in each of its rooms."""

import asyncio
import resource
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.faults.relay import Relay
from demo.home import Home, until
from demo.node import NodeProcess, sensor_tables
from demo.process import DemoError
from demo.room import Room

CONFIRM_S = 8
LONGEST_JUMP_S = 30 * 86400
_FLOOR = sensor_tables(
    "floor", "geophone", type="simulated", signal="floor-velocity", buttons=["fall"]
)


def faketime_library() -> Path | None:
    return next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class FaultyRoom(Room):
    def __init__(self, home: Home, name: str, folder: Path) -> None:
        super().__init__(home, name, NodeProcess(folder, _FLOOR, name=f"{name} node"))
        self.relay = Relay(self.node.port)
        self._felt = 0

    async def begin_fall(self) -> None:
        """The person walks for a few seconds, falls, and stays down."""
        self._felt = self.node.log.count("a fall")
        await self.press("play_fall")

    async def until_felt(self) -> None:
        async def felt() -> bool:
            return self.node.log.count("a fall") > self._felt

        await until(felt, f"the node in {self.name} to feel the fall")

    async def restart_node(self) -> None:
        self.node.kill()
        self.node.launch()
        await asyncio.to_thread(self.node.wait_until_listening)

    def limit_disk(self, *, full: bool) -> None:
        """From now on the kernel refuses the node every write to a file, as a full disk does."""
        assert self.node.process is not None
        most = resource.RLIM_INFINITY
        resource.prlimit(self.node.process.pid, resource.RLIMIT_FSIZE, (0 if full else most, most))

    async def until_connected(self) -> None:
        await self.home.wait_for(await self.node_entity("sensor", "health"), "ok")


@dataclass
class Site:
    home: Home
    rooms: list[FaultyRoom]
    _clock_file: Path

    def set_clock(self, offset_s: int) -> None:
        """Move Home Assistant's wall clock, as a Pi's does when it first reaches a time server."""
        draft = self._clock_file.with_suffix(".new")
        draft.write_text(f"{offset_s:+d}\n")
        draft.replace(self._clock_file)

    async def until_clock_is_off_by(self, offset_s: int) -> None:
        async def jumped() -> bool:
            asked = {"template": "{{ now().timestamp() }}"}
            now_s: float = await self.home.rest("POST", "/api/template", asked)
            return abs(now_s - time.time() - offset_s) < 30

        await until(jumped, "the clock to jump")

    async def crash_home(self) -> None:
        self.home.kill()
        await self.home.start()


@asynccontextmanager
async def running_site(folder: Path, room_count: int) -> AsyncIterator[Site]:
    if (library := faketime_library()) is None:
        raise DemoError("Moving the clock needs Debian's libfaketime. Install it.")
    clock_file = folder / "clock"
    env = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(clock_file),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        "NO_FAKE_STAT": "1",
    }
    home = Home(folder / "home", env=env)
    rooms = [FaultyRoom(home, f"Room {n}", folder / f"node{n}") for n in range(room_count)]
    site = Site(home, rooms, clock_file)
    # A login is refused before the time at which it was made, so it is made in the past.
    site.set_clock(-2 * LONGEST_JUMP_S)
    async with AsyncExitStack() as stack:
        for room in rooms:
            stack.callback(room.node.kill)
            room.node.launch()
        await stack.enter_async_context(home)
        site.set_clock(0)
        await site.until_clock_is_off_by(0)
        for room in rooms:
            room.node.wait_until_listening()
            port = await room.relay.start()
            stack.callback(room.relay.close)
            await room.pair(port=port)
            await room.configure("alarm", confirm_s=CONFIRM_S)

        # Home Assistant itself stores a new entry and its options only a second later.
        async def stored() -> bool:
            path = home.folder / ".storage" / "core.config_entries"
            return path.exists() and path.read_text().count('"confirm_s"') >= room_count

        await until(stored, "the rooms to be stored")
        yield site
