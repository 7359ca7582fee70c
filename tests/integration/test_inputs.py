"""Other integrations' sensors, and the inactivity alarm."""

import time

import pytest
from homeassistant.util import dt as dt_util

from tests.integration.home import PROBLEM, until

RADAR, PENDANT, MOTION = "binary_sensor.radar", "event.pendant", "binary_sensor.motion"
EARLY, LATER = "2026-01-01T10:00:00.000+00:00", "2026-01-01T11:00:00.000+00:00"
HOUR_S = 3600


@pytest.fixture
async def set_state(hass, home, entry):
    async def set_state(entity_id, *states):
        for state in states:
            hass.states.async_set(entity_id, state)
            await hass.async_block_till_done()

    for entity_id, state in ((RADAR, "off"), (PENDANT, EARLY), (MOTION, "off")):
        await set_state(entity_id, state)
    await home.configure(
        entry, "inputs", fall_inputs=[RADAR], help_inputs=[PENDANT], activity_inputs=[MOTION]
    )
    return set_state


async def test_a_radar_protects_the_room_by_itself(home, node, entry, set_state):
    await node.stop()
    await home.becomes("on", PROBLEM)
    assert home.state() == "clear"
    await set_state(RADAR, "on")
    await set_state(MOTION, "on")
    await home.skip(31)
    assert home.events[-1]["reason"] == "radar sensed a fall (95%). Nobody walked away."
    await home.call("resolve")

    await set_state(RADAR, "unavailable")
    assert home.state() == "not_monitoring"
    assert "input_unavailable" in home.attributes(PROBLEM)["reasons"]
    await set_state(RADAR, "on")
    await home.crash(entry)
    await home.skip(60)
    assert home.state() == "clear"


async def test_a_pendant_passes_a_snooze_and_its_old_press_does_not_repeat(home, set_state):
    await set_state(PENDANT, "unavailable", EARLY, "unavailable", "unknown")
    assert not home.events
    await home.call("snooze")
    await set_state(PENDANT, LATER)
    assert (home.state(), home.events[0]["reason"]) == ("alarm", "pendant called for help.")
    await home.call("cancel")
    await set_state(PENDANT, "unavailable", EARLY)
    assert home.state() == "not_monitoring"


async def test_a_press_counts_after_the_wall_clock_went_back(home, set_state):
    await set_state(PENDANT, "2025-01-01T10:00:00.000+00:00")
    assert home.state() == "alarm"


@pytest.mark.parametrize(("entity_id", "state"), [(PENDANT, LATER), (RADAR, "on")])
async def test_what_happened_during_a_reload_counts(hass, home, entry, set_state, entity_id, state):
    await hass.config_entries.async_unload(entry.entry_id)
    await set_state(entity_id, state)
    await hass.config_entries.async_setup(entry.entry_id)
    await home.connected(entry)
    await home.skip(31)
    assert home.state() == "alarm"


async def watch_from(home, entry, hour, **options):
    now = dt_util.as_local(dt_util.utc_from_timestamp(time.time() + home.skipped_s))
    home.wall_jump_s = (now.replace(hour=hour, minute=30) - now).total_seconds()
    await home.configure(entry, "inactivity", inactivity_hours=3, **options)


async def hours_pass(home, hours):
    for _ in range(hours):
        await home.skip(HOUR_S)


async def test_waking_hours_without_movement_sound_the_alarm(home, entry):
    await watch_from(home, entry, 19)
    await hours_pass(home, 6)
    await home.crash(entry)
    await home.connected(entry)
    await hours_pass(home, 6)
    assert home.state() == "clear"
    await hours_pass(home, 1)
    assert (home.state(), home.events[0]["cause"]) == ("alarm", "inactivity")


async def test_movement_in_any_room_starts_the_count_again(home, entry, set_state):
    other = await home.new_node("Other")
    await home.pair(other, "Hall")
    await watch_from(home, entry, 9)
    await hours_pass(home, 2)
    await other.send(other.observation("walking"))
    await until(lambda: home.state("sensor.hall_last_activity") != "unknown")
    await hours_pass(home, 2)
    await set_state(MOTION, "on")
    await hours_pass(home, 2)
    assert home.state() == "clear"
    await hours_pass(home, 1)
    assert home.state() == "alarm"


@pytest.mark.parametrize(("where", "status"), [("not_home", "clear"), ("unknown", "alarm")])
async def test_only_a_known_absence_stops_the_count(hass, home, entry, where, status):
    hass.states.async_set("person.resident", where)
    await watch_from(home, entry, 9, residents=["person.resident"])
    await hours_pass(home, 4)
    assert home.state() == status
