"""One real Home Assistant, with a real node behind a relay in each of its rooms."""

import asyncio
import json
import resource
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import aiohttp

from benchmarks.faults.node import ForkedNode
from benchmarks.faults.relay import Relay
from demo.home import Home, until
from demo.process import PATIENCE_S, DemoError
from demo.room import Room

CONFIRM_S = 8
LONGEST_JUMP_S = 30 * 86400
HOME_ERRORS = (aiohttp.ClientError, DemoError, TypeError)
"""What asking a Home Assistant that is dying or starting can raise."""
_POLL_S = 0.5

T = TypeVar("T")


def faketime_library() -> Path | None:
    return next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


async def _patiently(ask: Callable[[], Awaitable[T]]) -> T:
    """Home Assistant hangs up on a client that a busy computer has kept from logging in."""
    for _ in range(5):
        with suppress(aiohttp.ClientError, TypeError):
            return await ask()
    return await ask()


class States:
    """Reads the states of all rooms in one request, so that waiting costs next to nothing."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._waiting: dict[asyncio.Future[None], tuple[str, Callable[[str], bool]]] = {}

    async def until(self, entity_id: str, wanted: Callable[[str], bool], what: str) -> None:
        reached = asyncio.get_running_loop().create_future()
        self._waiting[reached] = (entity_id, wanted)
        try:
            await asyncio.wait_for(reached, PATIENCE_S)
        except TimeoutError as error:
            now = await _patiently(partial(self._home.entity, entity_id))
            raise DemoError(f"Waited in vain for {entity_id} to be {what}: {now}") from error
        finally:
            del self._waiting[reached]

    async def run(self) -> None:
        template = "{{ ids | map('states') | join(' ') }}"
        while True:
            await asyncio.sleep(_POLL_S)
            if not (waiting := self._waiting.copy()):
                continue
            ids = [entity_id for entity_id, _ in waiting.values()]
            asked = {"template": f'"{template}"', "variables": {"ids": ids}}
            with suppress(*HOME_ERRORS):
                states = str(await self._home.rest("POST", "/api/template", asked)).split()
                for (reached, (_, wanted)), state in zip(waiting.items(), states, strict=False):
                    if wanted(state) and not reached.done():
                        reached.set_result(None)


class FaultyRoom(Room):
    def __init__(self, home: Home, states: States, name: str, folder: Path) -> None:
        self.forked = ForkedNode(folder, f"{name} node")
        super().__init__(home, name, self.forked)  # type: ignore[arg-type]
        self.relay = Relay(self.forked)
        self.relay_port = 0
        self.health_id = self.subentry_id = ""
        self.in_hand = asyncio.Lock()
        """Held while a fault needs the node's process to itself."""
        self._states = states

    async def wait_for(self, *statuses: str) -> str:
        await self._states.until(self.status_id, statuses.__contains__, " or ".join(statuses))
        return statuses[0]

    async def incidents(self) -> list[dict[str, Any]]:
        return await _patiently(super().incidents)

    async def act(self, action: str, **fields: Any) -> None:
        await _patiently(partial(super().act, action, **fields))

    async def until_health(self, health: str) -> None:
        await self._states.until(self.health_id, health.__eq__, health)

    async def fall(self) -> None:
        """Returns once the node has felt it. The person stays down."""
        since = len(self.forked.log)
        self.forked.play("fall")
        await self.forked.until_logged("a fall", since)

    async def restart_node(self, meanwhile: Callable[[], object] = tuple) -> None:
        async with self.in_hand:
            self.forked.kill()
            meanwhile()
            await self.forked.start()

    def limit(self, what: int, most: int | None) -> None:
        """A limit that the kernel puts on the node, until it restarts. None lifts it."""
        hard = resource.prlimit(self.forked.pid, what)[1]
        resource.prlimit(self.forked.pid, what, (hard if most is None else most, hard))

    async def pair_again(self) -> bool:
        """Paste the node's present key. Says whether that was taken."""
        flows = "/api/config/config_entries/subentries/flow"
        start = {"handler": [self.entry_id, "node"], "subentry_id": self.subentry_id}
        flow = await self.home.rest("POST", flows, start)
        form = {"host": "127.0.0.1", "port": self.relay_port, "key": self.forked.key}
        done: dict[str, Any] = await self.home.rest("POST", f"{flows}/{flow['flow_id']}", form)
        return done.get("reason") == "reconfigure_successful"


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
            return abs(now_s - time.time() - offset_s) < 10

        await until(jumped, "the clock to jump")

    async def crash_home(self, *, stale_s: float = 0.0) -> None:
        """It stays off for `stale_s`, and boots believing that no time has passed."""
        self.home.kill()
        if stale_s:
            await asyncio.sleep(stale_s)
            self.set_clock(-round(stale_s) - 15)
        await self.home.start()

    async def until_stored(self) -> None:
        """Home Assistant itself stores entries, their options and keys only a second later."""
        path = self.home.folder / ".storage" / "core.config_entries"

        async def stored() -> bool:
            entries = json.loads(path.read_bytes())["data"]["entries"] if path.exists() else []
            text = json.dumps([entry for entry in entries if "confirm_s" in entry["options"]])
            return all(room.forked.key in text for room in self.rooms)

        await until(stored, "the rooms to be stored")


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
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 2**16), most_files))
    home = Home(folder / "home", env=env)
    states = States(home)
    rooms = [FaultyRoom(home, states, f"Room {n}", folder / f"node{n}") for n in range(room_count)]
    site = Site(home, rooms, clock_file)
    # A login is refused before the time at which it was made, so it is made in the past.
    site.set_clock(-2 * LONGEST_JUMP_S)
    async with AsyncExitStack() as stack:
        for room in rooms:
            stack.callback(room.forked.kill)
        await asyncio.gather(*(room.forked.start() for room in rooms))
        await stack.enter_async_context(home)
        stack.callback(asyncio.create_task(states.run()).cancel)
        site.set_clock(0)
        await site.until_clock_is_off_by(0)
        for room in rooms:
            room.relay_port = await room.relay.start()
            stack.callback(room.relay.close)
        await asyncio.gather(*(_set_up(rooms[first::4]) for first in range(4)))
        by_entry = {room.entry_id: room for room in rooms}
        for entity in await home.ask("config/entity_registry/list"):
            if entity["entity_id"].endswith("_health") and entity["config_subentry_id"]:
                room = by_entry[entity["config_entry_id"]]
                room.health_id, room.subentry_id = entity["entity_id"], entity["config_subentry_id"]
        await site.until_stored()
        yield site


async def _set_up(rooms: list[FaultyRoom]) -> None:
    for room in rooms:
        await room.pair(port=room.relay_port)
        await room.configure("alarm", confirm_s=CONFIRM_S)
