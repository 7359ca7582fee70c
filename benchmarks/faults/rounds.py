"""One fall in every room at once, each with its own faults, and one of Home Assistant's for all."""

import asyncio
import random
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any

from benchmarks.faults.faults import ROOM_FAULTS, Scene
from benchmarks.faults.site import CONFIRM_S, LONGEST_JUMP_S, FaultyRoom, Site
from demo.process import DemoError

ONE_ALARM, LOST, DUPLICATED, STUCK = VERDICTS = ("one alarm", "lost", "duplicated", "stuck")
"""`stuck`: a fault did not show, or did not heal."""
SPREAD_S = 20.0
"""The falls are spread out, so that one blow meets each incident at another stage."""


async def _killed(site: Site, rng: random.Random) -> None:
    await asyncio.sleep(SPREAD_S * rng.uniform(0.5, 1))
    await site.crash_home()


async def _stale_clock(site: Site, rng: random.Random) -> None:
    await site.crash_home(stale_s=SPREAD_S + 5)


async def _clock_jumps(site: Site, rng: random.Random) -> None:
    await asyncio.sleep(SPREAD_S * rng.uniform(0.5, 1))
    site.set_clock(rng.choice((-1, 1)) * rng.choice((90, 3600, LONGEST_JUMP_S)))


HOME_FAULTS: dict[str, Callable[[Site, random.Random], Awaitable[None]]] = {
    "Home Assistant killed": _killed,
    "Home Assistant boots with a stale clock": _stale_clock,
    "its clock jumps": _clock_jumps,
}


def soundings(incident: dict[str, Any]) -> int:
    return sum(entry["type"] == "alarm" for entry in incident["log"])


async def alarms(room: FaultyRoom) -> Counter[str]:
    """How often each incident that the room remembers has sounded."""
    counts: Counter[str] = Counter()
    for incident in await room.incidents():
        counts[incident["incident_id"]] += soundings(incident)
    return counts


async def play_round(
    site: Site, faults: Sequence[Sequence[str]], home_fault: str | None, rng: random.Random
) -> list[tuple[str, str]]:
    """Each room's verdict, and what went wrong if anything did."""
    rooms = site.rooms[: len(faults)]
    ready, calm = asyncio.Barrier(len(rooms) + 1), asyncio.Event()

    async def trouble_home() -> None:
        await ready.wait()
        if home_fault:
            await HOME_FAULTS[home_fault](site, rng)
        calm.set()

    scenes = [Scene(room, random.Random(rng.random()), calm) for room in rooms]
    async with asyncio.TaskGroup() as group:
        group.create_task(trouble_home())
        played = [
            group.create_task(_play(*each, ready)) for each in zip(scenes, faults, strict=True)
        ]
    site.set_clock(0)
    await site.until_clock_is_off_by(0)
    await site.until_stored()
    return [task.result() for task in played]


async def _play(scene: Scene, names: Sequence[str], ready: asyncio.Barrier) -> tuple[str, str]:
    room, trouble = scene.room, ""
    stories = [fault(scene) for name, fault in ROOM_FAULTS.items() if name in names]
    earlier = await alarms(room)
    try:
        await room.until_health("ok")
        for story in stories:
            await anext(story)
    except DemoError as error:
        trouble = str(error)
    await ready.wait()
    try:
        await asyncio.sleep(scene.rng.uniform(0, SPREAD_S))
        for harm in scene.at_the_fall:
            harm()
        await room.fall()
        await asyncio.gather(*(anext(story, None) for story in stories))
        await scene.calm.wait()
        with suppress(DemoError):
            await room.wait_for("alarm")
            await room.until_health("ok")
            await room.act("resolve")
        await asyncio.gather(*(anext(story, None) for story in stories))
        await asyncio.sleep(1)
        await room.until_health("ok")
        await room.wait_for("clear", "suspected", "alarm")
        # A replay that opened the fall again would have sounded by then.
        await asyncio.sleep(CONFIRM_S + 2)
    except DemoError as error:
        trouble = str(error)
    sounded = (await alarms(room) - earlier).total()
    status = await room.status()
    if sounded == 1 and status == "clear" and not trouble:
        return ONE_ALARM, ""
    trouble += str((await room.home.entity(room.problem_id))["attributes"].get("detail"))
    latest = (await room.incidents())[:2]
    if status in ("suspected", "alarm"):
        await room.act("resolve")
    verdict = STUCK if sounded == 1 else DUPLICATED if sounded else LOST
    return verdict, f"{room.name} is {status}. {trouble}\n{latest}\n{room.forked.log[-1500:]}"
