"""What can go wrong in one room. Each fault is a story in up to three acts, parted by `yield`.

The first is played before the fall, the second after the node has felt it, and the third once the
alarm has been resolved.
"""

import asyncio
import random
import resource
import shutil
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial

from benchmarks.faults.node import DOUBTS, ForkedNode
from benchmarks.faults.site import CONFIRM_S, HOME_ERRORS, FaultyRoom
from demo.home import until

SILENCE_S = 15
"""After this long, Home Assistant gives up on a link that is half-open."""
CROWD, FILES = 300, 100


@dataclass(frozen=True, slots=True)
class Scene:
    room: FaultyRoom
    rng: random.Random
    calm: asyncio.Event
    """Set once Home Assistant's own fault is over."""
    at_the_fall: list[Callable[[], None]] = field(default_factory=list)

    async def pause(self, least_s: float = 0.0) -> None:
        """To any moment of the confirm time, or just after it."""
        await asyncio.sleep(least_s + self.rng.uniform(0, CONFIRM_S + 4))


Fault = Callable[[Scene], AsyncIterator[None]]


async def snooze_just_ended(scene: Scene) -> AsyncIterator[None]:
    await scene.room.act("snooze", minutes=60)
    await asyncio.sleep(20)
    await scene.room.act("snooze", minutes=0)
    await asyncio.sleep(2)
    yield


async def signal_lost(state: str, scene: Scene) -> AsyncIterator[None]:
    """First it must show, and heal. Then it comes again, right after the fall."""
    room = scene.room
    room.forked.set_signal(state)
    await room.until_health("failed")
    await room.wait_for("not_monitoring")
    room.forked.set_signal("sound")
    await room.until_health("ok")
    yield
    room.forked.set_signal(state)
    await scene.pause(SILENCE_S)
    room.forked.set_signal("sound")


async def entry_reloaded(scene: Scene) -> AsyncIterator[None]:
    async def reloaded() -> bool:
        with suppress(*HOME_ERRORS):
            await room.home.call("homeassistant.reload_config_entry", entry_id=room.entry_id)
            return True
        await scene.calm.wait()
        return False

    room = scene.room
    yield
    await scene.pause()
    await until(reloaded, "the reload")


async def node_killed(scene: Scene) -> AsyncIterator[None]:
    yield
    await scene.pause()
    await scene.room.restart_node()


async def node_rebooted(scene: Scene) -> AsyncIterator[None]:
    """Its clock starts again, so it no longer knows how old the fall is."""
    yield
    await scene.pause()
    await scene.room.restart_node(scene.room.forked.reboot)


async def state_damaged(scene: Scene) -> AsyncIterator[None]:
    """A bit flips in what the node has learnt, in its origin, and in its outbox's first line."""

    def damage() -> None:
        folder = scene.room.forked.state_dir
        for path in (*folder.glob("*.events.npz"), folder / "origin.json", folder / "outbox"):
            data = bytearray(path.read_bytes())
            reach = data.index(b"\n") if path.name == "outbox" else len(data)
            data[scene.rng.randrange(reach)] ^= 1 << scene.rng.randrange(8)
            path.write_bytes(data)

    yield
    await scene.pause()
    await scene.room.restart_node(damage)


async def identity_zeroed(scene: Scene) -> AsyncIterator[None]:
    async def paired() -> bool:
        await asyncio.sleep(2)
        with suppress(*HOME_ERRORS):
            return await scene.room.pair_again()
        return False

    path = scene.room.forked.state_dir / "identity.pem"
    yield
    await scene.pause()
    await scene.room.restart_node(lambda: path.write_bytes(bytes(path.stat().st_size)))
    await scene.calm.wait()
    await until(paired, "the node to be paired again")


async def crowd_of_connections(scene: Scene) -> AsyncIterator[None]:
    room = scene.room
    with ExitStack() as stack:
        room.limit(resource.RLIMIT_NOFILE, FILES)
        for _ in range(CROWD):
            _, writer = await asyncio.open_connection("127.0.0.1", room.forked.port)
            stack.callback(writer.transport.abort)
        yield
        await scene.pause()


async def disk_full(scene: Scene) -> AsyncIterator[None]:
    """Nothing kills the node until it has caught up: a fall stored nowhere would be lost."""

    async def caught_up() -> bool:
        return outbox.stat().st_mtime_ns != stale

    room, outbox = scene.room, scene.room.forked.state_dir / "outbox"
    async with room.in_hand:
        room.limit(resource.RLIMIT_FSIZE, 0)
        yield
        await scene.pause()
        stale = outbox.stat().st_mtime_ns
        room.limit(resource.RLIMIT_FSIZE, None)
        await until(caught_up, "the outbox to be written")


async def ack_lost_behind_doubts(scene: Scene) -> AsyncIterator[None]:
    """The node goes on believing that the fall is unsent, and replays it behind a backlog."""

    async def stored() -> bool:
        await asyncio.sleep(1)
        return outbox.read_bytes().count(b'"impact"') >= DOUBTS

    room, outbox = scene.room, scene.room.forked.state_dir / "outbox"
    scene.at_the_fall.append(room.relay.go_deaf)
    yield
    yield
    room.relay.go_deaf()
    room.forked.play("doubts")
    await until(stored, "the doubts to be stored")
    await asyncio.sleep(3)
    room.relay.cut()
    await room.restart_node(room.forked.reboot)
    await room.wait_for("not_monitoring")
    room.relay.mend()


async def copy_takes_its_address(scene: Scene) -> AsyncIterator[None]:
    room = scene.room
    folder = room.forked.folder.with_suffix(".copy")
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(room.forked.folder, folder, ignore=shutil.ignore_patterns(".*"))
    copy = ForkedNode(folder, "Copy")
    try:
        await copy.start()
        room.relay.lead_to(copy)
        await asyncio.sleep(5)  # Time enough to connect to it, and be green again.
        await room.wait_for("not_monitoring")
        yield
        await scene.pause()
    finally:
        room.relay.lead_to(room.forked)
        copy.kill()


async def link_lost(how: str, scene: Scene, *, before: bool) -> AsyncIterator[None]:
    relay = scene.room.relay
    harm = relay.cut if how == "cut" else relay.go_silent
    if before:
        harm()
    yield
    if not before:
        await scene.pause()
        harm()
    await scene.pause(CONFIRM_S if how == "cut" else SILENCE_S)
    relay.mend()


SIGNALS = ("flat", "stuck", "clipped", "repeating", "drowned", "unplugged")
ROOM_FAULTS: dict[str, Fault] = {
    **{f"signal {state}": partial(signal_lost, state) for state in SIGNALS},
    **{
        fault.__name__.replace("_", " "): fault
        for fault in (
            snooze_just_ended,
            entry_reloaded,
            node_killed,
            node_rebooted,
            state_damaged,
            identity_zeroed,
            copy_takes_its_address,
            crowd_of_connections,
            disk_full,
            ack_lost_behind_doubts,
        )
    },
    **{
        f"link {how} {when} the fall": partial(link_lost, how, before=when == "before")
        for how in ("cut", "half-open")
        for when in ("before", "after")
    },
}
"""In the order of their first acts: those that need a working link come first."""
