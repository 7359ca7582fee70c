"""Monitoring problems and repairs."""

import pytest
from homeassistant.setup import async_setup_component

from tests.integration.home import FALL, PROBLEM, until

HEALTH = "sensor.pi_floor_health"
EVENT = {"trigger": "event", "event_type": "fall_detect_incident"}


async def test_a_problem_shows_at_once_and_is_announced_when_it_lasts(home, node, entry):
    await node.set_health("floor", "failed", "flat", "The signal is flat. Check the cable.")
    await home.becomes("on", PROBLEM)
    assert (home.state(), home.state(HEALTH)) == ("clear", "failed")
    assert home.attributes(PROBLEM)["detail"] == "Floor: The signal is flat. Check the cable."
    assert not home.monitoring
    await home.skip(61)
    await home.skip(61)
    await node.stop()
    await home.becomes("not_monitoring")
    assert [(e["type"], e["monitoring"], e["reasons"]) for e in home.monitoring] == [
        ("problem", True, ["flat"]),
        ("problem", False, ["node_offline"]),
    ]
    assert (home.state(FALL), home.state("binary_sensor.pi_connection")) == ("unknown", "off")
    await home.skip(601)
    assert "node_offline" in home.issues

    await node.set_health("floor", "ok")
    await node.start()
    await home.crash(entry)
    await home.becomes("off", PROBLEM)
    await home.skip(21)
    assert [event["type"] for event in home.monitoring] == ["problem", "problem", "restored"]
    assert "node_offline" not in home.issues


async def test_a_sensor_that_keeps_dropping_out_is_announced(home, node, entry):
    for _ in range(3):
        for health, seconds in (("failed", 25), ("ok", 15)):
            await node.set_health("floor", health)
            await home.becomes(health, HEALTH)
            await home.skip(seconds)
    assert [event["type"] for event in home.monitoring] == ["problem"]


async def test_a_node_that_never_turns_up_is_a_problem_within_30_s(home, node, entry):
    await node.stop()
    await home.crash(entry)
    assert (home.state(), home.state(PROBLEM)) == ("not_monitoring", "unknown")
    await home.skip(21)
    assert home.state(PROBLEM) == "on"


async def test_the_nodes_own_problems_and_unknown_health_show(home, node, entry):
    node.status["problems"] = [{"reason": "disk_error", "detail": "No space."}]
    del node.status["sensors"][1]
    await node.set_health("floor", "splendid")
    await home.becomes("not_monitoring")
    assert home.attributes(PROBLEM)["reasons"] == ["splendid", "no_status", "disk_error"]
    assert home.state(HEALTH) == "failed"


async def test_a_pause_is_a_problem_only_when_nothing_else_works(home, node, entry):
    await node.set_health("speaker", "paused", "tone_off")
    await home.becomes("paused", "sensor.pi_speaker_health")
    assert (home.state(), home.state(PROBLEM)) == ("clear", "off")
    await node.set_health("floor", "paused", "tone_off")
    await home.becomes("not_monitoring")
    assert home.state(PROBLEM) == "on"


async def test_a_protocol_mismatch_is_a_repair(home, node, entry):
    node.hello["protocol"] = 2
    await node.drop()
    await until(lambda: "protocol_mismatch" in home.issues)


@pytest.mark.parametrize(
    ("trigger", "heard"),
    [
        (EVENT, True),
        (EVENT | {"event_data": {"type": "alarm", "room": "Living room"}}, True),
        (EVENT | {"event_data": {"type": "suspected"}}, False),
        (EVENT | {"event_data": {"room": "Hall"}}, False),
        (EVENT | {"enabled": False}, False),
        ({"triggers": [{"trigger": "fall_detect.alarm"}]}, True),
        ({"trigger": "fall_detect.alarm", "target": {"entity_id": PROBLEM}}, True),
        ({"trigger": "fall_detect.alarm", "target": {"entity_id": "sensor.other"}}, False),
        ({"trigger": "fall_detect.monitoring_problem"}, False),
        ({"trigger": "state", "entity_id": FALL}, True),
        ({"trigger": "state", "entity_id": PROBLEM}, False),
    ],
)
async def test_a_room_that_no_automation_hears_is_a_repair(hass, home, entry, trigger, heard):
    automation = {"alias": "Help", "triggers": [trigger], "actions": [{"event": "called"}]}
    assert await async_setup_component(hass, "automation", {"automation": automation})
    assert home.state("automation.help") == "on"
    await home.skip(61)
    assert ("nobody_listens" not in home.issues) == heard
    await home.call("turn_off", "automation", entity_id="automation.help")
    await home.skip(31)
    assert "nobody_listens" in home.issues
