"""Real Home Assistant and real nodes. Whatever breaks, a fall ends in exactly one alarm."""

import asyncio

import pytest
import pytest_asyncio

from benchmarks.faults.faults import ROOM_FAULTS, aftermath, soundings
from benchmarks.faults.site import CONFIRM_S, faketime_library, running_site
from tests.needs import missing

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def site(tmp_path_factory):
    if not faketime_library():
        missing("libfaketime is not installed")
    async with running_site(tmp_path_factory.mktemp("site"), len(ROOM_FAULTS)) as site:
        yield site


async def counts(rooms):
    return [len(await room.incidents()) for room in rooms]


async def expect_one_alarm(room, earlier, status="alarm"):
    incidents = await aftermath(room, earlier)
    assert [(each["status"], soundings(each)) for each in incidents] == [(status, 1)], incidents
    assert await room.home.state(f"binary_sensor.{room.slug}_fall") == "on"
    await room.act("resolve")
    return incidents[0]


async def test_faults_of_the_node_the_link_and_the_entry(site):
    """Each room meets another fault, all at once, since they mostly wait."""

    async def suffer(room, fault, earlier):
        late = fault.__name__ in ("link_cut_before", "node_killed_during_outage")
        await fault(room, CONFIRM_S + 2 if late else 0)
        incident = await expect_one_alarm(room, earlier)
        assert not late or incident["late_s"] > CONFIRM_S

    results = await asyncio.gather(
        *map(suffer, site.rooms, ROOM_FAULTS, await counts(site.rooms)), return_exceptions=True
    )
    assert {f.__name__: r for f, r in zip(ROOM_FAULTS, results, strict=True) if r} == {}


async def test_home_assistant_killed_in_each_state(site):
    clear, suspected, alarm, acknowledged = rooms = site.rooms[:4]
    earlier = await counts(rooms)
    for room in (alarm, acknowledged):
        await room.begin_fall()
    for room in (alarm, acknowledged):
        await room.wait_for("alarm")
    await acknowledged.act("acknowledge", by="A carer")
    await suspected.begin_fall()
    await suspected.wait_for("suspected")
    await clear.begin_fall()
    await site.crash_home()

    statuses = ["alarm", "alarm", "alarm", "acknowledged"]
    incidents = await asyncio.gather(*map(expect_one_alarm, rooms, earlier, statuses))
    assert incidents[3]["acknowledged_by"] == "A carer"


async def test_the_clock_jumps_back_and_forward(site):
    for room, offset_s in zip(site.rooms, (-86400, 86400), strict=False):
        (earlier,) = await counts([room])
        await room.begin_fall()
        await room.wait_for("suspected")
        site.set_clock(offset_s)
        await site.until_clock_is_off_by(offset_s)
        await expect_one_alarm(room, earlier)
    site.set_clock(0)


async def test_a_dead_node_shows_and_a_damaged_outbox_is_reported(site):
    room = site.rooms[-1]
    room.node.kill()
    await room.wait_for("not_monitoring")
    assert await site.home.state(f"binary_sensor.{room.slug}_fall") == "unknown"
    assert (await site.home.entity(room.problem_id))["attributes"]["reason"] == "node_offline"

    (room.node.state_dir / "outbox").write_bytes(b"\0" * 100)
    await room.restart_node()
    await room.wait_for("clear")
    assert "outbox_damaged" in (await site.home.entity(room.problem_id))["attributes"]["reasons"]
    (earlier,) = await counts([room])
    await room.begin_fall()
    await expect_one_alarm(room, earlier)
