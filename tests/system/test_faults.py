"""Real Home Assistant and real nodes. Whatever breaks, a fall ends in exactly one alarm."""

import asyncio
import random

import pytest
import pytest_asyncio

from benchmarks.faults import rounds
from benchmarks.faults.faults import ROOM_FAULTS
from benchmarks.faults.rounds import ONE_ALARM, alarms, play_round
from benchmarks.faults.site import CONFIRM_S, faketime_library, running_site
from tests.needs import missing

pytestmark = pytest.mark.asyncio(loop_scope="module")

LATE = [["link cut before the fall"], ["link cut before the fall", "node killed"]]
FAULTS = [*LATE, *([name] for name in ROOM_FAULTS if [name] not in LATE)]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def site(tmp_path_factory):
    if not faketime_library():
        missing("libfaketime is not installed")
    async with running_site(tmp_path_factory.mktemp("site"), len(FAULTS)) as site:
        yield site


async def expect_one_alarm(room, earlier, status="alarm"):
    await room.wait_for("alarm", "acknowledged")
    await room.until_health("ok")
    await asyncio.sleep(2)
    incident = (await room.incidents())[0]
    assert await alarms(room) - earlier == {incident["incident_id"]: 1}
    assert incident["status"] == status
    assert await room.home.state(f"binary_sensor.{room.slug}_fall") == "on"
    await room.act("resolve")
    return incident


async def test_faults_of_the_sensor_the_node_the_link_and_the_entry(site, monkeypatch):
    """Each room meets another fault, all at once, since they mostly wait."""
    monkeypatch.setattr(rounds, "SPREAD_S", 2)
    results = await play_round(site, FAULTS, None, random.Random(0))
    wrong = {
        str(f): found for f, found in zip(FAULTS, results, strict=True) if found[0] != ONE_ALARM
    }
    assert wrong == {}
    for room in site.rooms[: len(LATE)]:
        assert (await room.incidents())[0]["late_s"] >= CONFIRM_S


async def test_home_assistant_killed_in_each_state(site):
    clear, suspected, alarm, acknowledged = rooms = site.rooms[:4]
    earlier = [await alarms(room) for room in rooms]
    await asyncio.gather(alarm.fall(), acknowledged.fall())
    await asyncio.gather(alarm.wait_for("alarm"), acknowledged.wait_for("alarm"))
    await acknowledged.act("acknowledge", by="A carer")
    await suspected.fall()
    await suspected.wait_for("suspected")
    await asyncio.gather(site.crash_home(), clear.fall())

    statuses = ["alarm", "alarm", "alarm", "acknowledged"]
    incidents = await asyncio.gather(*map(expect_one_alarm, rooms, earlier, statuses))
    assert incidents[3]["acknowledged_by"] == "A carer"


async def test_the_clock_jumps_back_and_forward(site):
    for room, offset_s in zip(site.rooms[4:], (-86400, 86400), strict=False):
        earlier = await alarms(room)
        await room.fall()
        await room.wait_for("suspected")
        site.set_clock(offset_s)
        await site.until_clock_is_off_by(offset_s)
        await expect_one_alarm(room, earlier)
    site.set_clock(0)


async def test_a_dead_node_shows_and_a_damaged_outbox_is_reported(site):
    room = site.rooms[-1]
    room.forked.kill()
    await room.wait_for("not_monitoring")
    assert await site.home.state(f"binary_sensor.{room.slug}_fall") == "unknown"
    assert (await site.home.entity(room.problem_id))["attributes"]["reason"] == "node_offline"

    (room.forked.state_dir / "outbox").write_bytes(b"\0" * 100)
    await room.restart_node()
    await room.wait_for("clear")
    assert "outbox_damaged" in (await site.home.entity(room.problem_id))["attributes"]["reasons"]
    earlier = await alarms(room)
    await room.fall()
    await expect_one_alarm(room, earlier)
