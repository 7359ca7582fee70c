"""One real Home Assistant with 200 nodes in 100 rooms, all reporting steps.

The nodes share this process. Each has the real server, outbox and link; its sensing is scripted.
"""

import argparse
import asyncio
import itertools
import random
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from tqdm import tqdm

from demo.home import Home
from demo.room import pair
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.journal import Journal
from sensor_nodes.node.link import Link
from sensor_nodes.node.messages import PROTOCOL, Message
from sensor_nodes.node.outbox import Outbox
from sensor_nodes.node.report import Moment, Report
from sensor_nodes.node.runtime import HEARTBEAT_S
from sensor_nodes.node.server import Server
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation

STEP_S = 0.6
PING_S = 0.02
_STATUS = {"type": "status", "problems": [], "sensors": [{"id": "floor", "health": "ok"}]}


class ScriptedNode:
    def __init__(self, folder: Path) -> None:
        problems = Problems()
        self.identity = load_identity(folder, problems)
        self._hello = {
            "type": "hello",
            "protocol": PROTOCOL,
            "node_id": self.identity.node_id,
            "name": folder.name,
            "version": "0",
            "boot_id": "boot",
            "sensors": [{"id": "floor", "name": "Floor", "detector": "geophone"}],
        }
        outbox = Outbox(Journal(folder / "outbox", problems))
        self.link = Link(
            outbox, problems, opening=lambda: [self._hello, _STATUS], command=self._command
        )
        self.server = Server(self.identity, self.link.attend)
        self.walking = False
        self._seq = itertools.count(1)

    async def _command(self, command: Message) -> Message:
        return {"type": "result", "id": command["id"], "ok": True, "data": {}}

    def report(self, kind: Kind) -> None:
        seen = Observation(kind, 0, 0.99, (random.uniform(0, 3), random.uniform(0, 4.8)))
        at = Moment(now_s(), now_s())
        self.link.post(Report.of(seen, report_id=("boot", next(self._seq)), sensor="floor", at=at))

    async def live(self) -> None:
        await asyncio.sleep(random.uniform(0, STEP_S))
        for beat in itertools.count(random.randrange(100)):
            if self.walking:
                self.report(Kind.STEP)
            if beat % int(HEARTBEAT_S / STEP_S) == 0:
                self.link.broadcast(_STATUS)
            await asyncio.sleep(STEP_S)


async def _fall_delays_s(home: Home, rooms: list[list[ScriptedNode]], falls: int) -> list[float]:
    """From the node's detector to a client that watches the room's status entity."""
    delays_s = []
    async with home.connect() as socket:
        for number in tqdm(range(falls), unit="fall", disable=None):
            room = number % len(rooms)
            entity_id = f"sensor.room_{room}_fall_status"
            trigger = {"trigger": "state", "entity_id": entity_id, "to": "suspected"}
            await socket.send_json(
                {"id": number + 1, "type": "subscribe_trigger", "trigger": trigger}
            )
            while (await socket.receive_json())["id"] != number + 1:
                pass
            await asyncio.sleep(random.uniform(0.1, 0.3))
            began_s = time.monotonic()
            random.choice(rooms[room]).report(Kind.FALL)
            while (await socket.receive_json(timeout=30))["id"] != number + 1:
                pass
            delays_s.append(time.monotonic() - began_s)
            await home.call("fall_detect.cancel", entity_id=entity_id)
    return delays_s


async def _ping(home: Home, delays_s: list[float]) -> None:
    async with home.connect() as socket:
        for number in itertools.count(1):
            began_s = time.monotonic()
            await socket.send_json({"id": number, "type": "ping"})
            await socket.receive_json()
            delays_s.append(time.monotonic() - began_s)
            await asyncio.sleep(PING_S)


def _spread(delays_s: list[float]) -> str:
    median, p99, most = np.percentile(delays_s, [50, 99, 100]) * 1000
    return f"median {median:.0f} ms, 99th percentile {p99:.0f} ms, at most {most:.0f} ms"


async def _run(folder: Path, room_count: int, falls: int) -> None:
    rooms = [[ScriptedNode(folder / f"Node {r} {n}") for n in (1, 2)] for r in range(room_count)]
    nodes = [node for room in rooms for node in room]
    tasks = [asyncio.create_task(work) for n in nodes for work in (n.link.deliver(), n.live())]
    async with Home(folder / "home") as home:
        for number, room in enumerate(tqdm(rooms, unit="room", disable=None)):
            for node in room:
                port = await node.server.start("127.0.0.1", 0)
                await pair(home, f"Room {number}", port=port, key=node.identity.pairing_key)
        for node in nodes:
            node.walking = True
        await asyncio.sleep(20)
        pings_s: list[float] = []
        tasks.append(asyncio.create_task(_ping(home, pings_s)))
        falls_s = await _fall_delays_s(home, rooms, falls)
        states = await home.rest("GET", "/api/states")
        connected = sum(
            s["entity_id"].endswith("_connection") and s["state"] == "on" for s in states
        )
        for task in tasks:
            task.cancel()
        print(
            f"{connected} nodes connected in {room_count} rooms, {len(nodes) / STEP_S:.0f} steps/s"
        )
        print(f"{falls} falls to their entity: {_spread(falls_s)}")
        print(f"{len(pings_s)} pings through the event loop: {_spread(pings_s)}")
        print(f"Blocking calls that Home Assistant logged: {home.log.count('Detected blocking')}")
    await asyncio.gather(*(node.server.stop() for node in nodes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=100)
    parser.add_argument("--falls", type=int, default=300)
    given = parser.parse_args()
    random.seed(0)
    with TemporaryDirectory() as folder:
        asyncio.run(_run(Path(folder), given.rooms, given.falls))


if __name__ == "__main__":
    main()
