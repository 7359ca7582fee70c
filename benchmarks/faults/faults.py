"""Each fault plays one fall in a room, and does its harm. `delay_s` shifts when."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from benchmarks.faults.site import FaultyRoom

Fault = Callable[[FaultyRoom, float], Awaitable[None]]


async def node_killed(room: FaultyRoom, delay_s: float) -> None:
    await room.begin_fall()
    await room.until_felt()
    await asyncio.sleep(delay_s)
    await room.restart_node()


async def node_killed_during_outage(room: FaultyRoom, delay_s: float) -> None:
    await room.begin_fall()
    room.relay.cut()
    await room.until_felt()
    await room.restart_node()
    await asyncio.sleep(delay_s)
    room.relay.mend()


async def _outage_before(room: FaultyRoom, delay_s: float, harm: Callable[[], None]) -> None:
    await room.begin_fall()
    harm()
    await room.until_felt()
    await asyncio.sleep(delay_s)
    room.relay.mend()


async def _outage_during(room: FaultyRoom, delay_s: float, harm: Callable[[], None]) -> None:
    await room.begin_fall()
    await room.wait_for("suspected", "alarm")
    await asyncio.sleep(delay_s)
    harm()
    await room.wait_for("alarm")
    await room.home.wait_for(room.problem_id, "on")
    room.relay.mend()


async def link_cut_before(room: FaultyRoom, delay_s: float) -> None:
    await _outage_before(room, delay_s, room.relay.cut)


async def link_half_open_before(room: FaultyRoom, delay_s: float) -> None:
    await _outage_before(room, delay_s, room.relay.go_silent)


async def link_cut_during(room: FaultyRoom, delay_s: float) -> None:
    await _outage_during(room, delay_s, room.relay.cut)


async def link_half_open_during(room: FaultyRoom, delay_s: float) -> None:
    await _outage_during(room, delay_s, room.relay.go_silent)


async def entry_reloaded(room: FaultyRoom, delay_s: float) -> None:
    await room.begin_fall()
    await room.until_felt()
    await asyncio.sleep(delay_s)
    await room.home.call("homeassistant.reload_config_entry", entry_id=room.entry_id)


async def disk_full(room: FaultyRoom, delay_s: float) -> None:
    room.limit_disk(full=True)
    await room.begin_fall()
    await room.wait_for("suspected", "alarm")
    await room.home.wait_for(room.problem_id, "on")
    await asyncio.sleep(delay_s)
    room.limit_disk(full=False)


ROOM_FAULTS: tuple[Fault, ...] = (
    node_killed,
    node_killed_during_outage,
    link_cut_before,
    link_half_open_before,
    link_cut_during,
    link_half_open_during,
    entry_reloaded,
    disk_full,
)


async def aftermath(room: FaultyRoom, earlier: int) -> list[dict[str, Any]]:
    """The incidents since the `earlier` ones, once the alarm is on and every replay has come."""
    await room.wait_for("alarm", "acknowledged")
    await room.until_connected()
    await asyncio.sleep(2)
    incidents = await room.incidents()
    return incidents[: len(incidents) - earlier]


def soundings(incident: dict[str, Any]) -> int:
    return sum(entry["type"] == "alarm" for entry in incident["log"])
