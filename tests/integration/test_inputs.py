"""Other integrations' sensors."""

import pytest

from tests.integration.home import PROBLEM

RADAR, PENDANT, MOTION = "binary_sensor.radar", "event.pendant", "binary_sensor.motion"
EARLY, LATER = "2026-01-01T10:00:00.000+00:00", "2026-01-01T11:00:00.000+00:00"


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
