"""When each sensor last proved itself, and one that feels nothing while the home shows life."""

import re
from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util

from tests.integration.home import PROBLEM, until

FLOOR, SPEAKER = "sensor.pi_floor_last_proof", "sensor.pi_speaker_last_proof"
HEALTH = "sensor.pi_floor_health"
HOUR_S = 3600


def age_s(home, entity_id):
    return (home.now - dt_util.parse_datetime(home.state(entity_id))).total_seconds()


@pytest.fixture
def says(home, node, entry):
    async def says(sensor, health="ok", **fields):
        await node.set_health(sensor, health, **fields)

        def heard():
            status = entry.runtime_data.nodes[0].status_of(sensor)
            return all(getattr(status, k) == v for k, v in (fields | {"health": health}).items())

        await until(heard)
        await home.hass.async_block_till_done()

    return says


@pytest.fixture
def senses(home, node, entry):
    async def senses(sensor, kind, **fields):
        proof = entry.runtime_data.record.proofs[f"node0/{sensor}"]
        before_s = proof.at_s
        await node.send(node.observation(kind, sensor=sensor, **fields))
        await until(lambda: proof.at_s != before_s)
        await home.skip(5)

    return senses


@pytest.fixture
async def live(home, entry, radar_room):
    """Lets hours pass, with movement in the hall in each of them."""
    hall = await radar_room("Hall")
    await home.put("binary_sensor.hall", "off")
    await home.configure(hall, "inputs", activity_inputs=["binary_sensor.hall"], **hall.options)

    async def live(hours):
        for _ in range(hours):
            await home.skip(HOUR_S - 5)
            await home.put("binary_sensor.hall", "on", "off")
            await home.skip(5)

    return live


async def test_the_last_proof_is_shown_and_outlasts_an_outage(home, node, entry, says, senses):
    assert (home.state(FLOOR), home.state(SPEAKER)) == ("unknown", "unknown")
    await says("speaker", proved_age_s=7200)
    await senses("floor", "step")
    assert [age_s(home, FLOOR), age_s(home, SPEAKER)] == pytest.approx([0, 7200], abs=60)
    assert [home.attributes(one)["by"] for one in (FLOOR, SPEAKER)] == ["signal", "speaker"]

    shown = home.state(FLOOR)
    await home.skip(600)
    await senses("floor", "step")
    assert home.state(FLOOR) == shown
    await node.stop()
    await home.skip(HOUR_S)
    await home.restart(down_s=HOUR_S)
    assert age_s(home, FLOOR) == pytest.approx(2 * HOUR_S, abs=60)


async def test_a_signal_that_stirs_is_a_proof_and_a_restart_is_none(home, says):
    await says("floor", "failed", quiet_s=600)
    await says("floor", quiet_s=0)
    await home.skip(60)
    await says("floor", quiet_s=60)
    assert home.state(FLOOR) == "unknown"
    await says("floor", quiet_s=0)
    assert age_s(home, FLOOR) < 60
    await home.wait(HOUR_S, 300)
    assert age_s(home, FLOOR) < 20 * 60


async def test_a_sensor_that_feels_nothing_while_the_home_lives_is_a_problem(
    home, entry, says, senses, live
):
    await says("speaker", proved_age_s=0)
    await live(20)
    await home.restart()
    await home.connected(entry)
    await live(8)
    assert (home.state(PROBLEM), home.state(HEALTH)) == ("off", "ok")
    await live(3)
    assert home.attributes(PROBLEM)["reasons"] == ["silent"]
    assert re.match(
        "Floor: It has sensed nothing for 3[01] hours", home.attributes(PROBLEM)["detail"]
    )
    assert (home.state(HEALTH), home.attributes(HEALTH)["reason"]) == ("degraded", "silent")
    await home.wait(90)
    assert home.monitoring[-1]["reasons"] == ["silent"]

    await senses("floor", "impact", confidence=0.01)
    assert (home.state(PROBLEM), home.state(HEALTH)) == ("off", "ok")


async def test_walks_in_its_own_room_show_it_within_hours(home, senses):
    for _ in range(5):
        for _ in range(3):
            await senses("speaker", "walking", confidence=0.9)
        await home.skip(HOUR_S - 15)
    assert home.state(PROBLEM) == "off"
    await senses("speaker", "walking", confidence=0.9)
    assert home.attributes(PROBLEM)["detail"].startswith("Floor: It has sensed nothing for 5 hours")


async def test_a_cat_in_the_room_all_night_is_no_problem(home, senses):
    for _ in range(12):
        await senses("speaker", "walking", confidence=0.3)
        await home.skip(HOUR_S)
    assert home.state(PROBLEM) == "off"


async def test_a_released_node_is_judged_only_by_sensors_that_report_walks(
    home, says, senses, live
):
    for sensor in ("floor", "speaker"):
        await says(sensor, quiet_s=None)
    await senses("floor", "step")
    await live(31)
    assert home.attributes(PROBLEM)["reasons"] == ["silent"]
    assert "Speaker" not in home.attributes(PROBLEM)["detail"]


async def test_only_days_at_home_and_at_work_count(home, node, entry, says):
    await home.call("set_away", until=str((home.now + timedelta(days=9)).date()))
    await home.wait(8 * 24 * HOUR_S, 24 * HOUR_S)
    await says("floor", "failed")
    await says("speaker", "failed")
    await home.wait(8 * 24 * HOUR_S, 24 * HOUR_S)
    await says("floor")
    await says("speaker")
    await home.wait(5 * 24 * HOUR_S, 24 * HOUR_S)
    assert home.state(PROBLEM) == "off"
    await home.skip(25 * HOUR_S)
    assert "Floor: It has sensed nothing for 6 days." in home.attributes(PROBLEM)["detail"]
