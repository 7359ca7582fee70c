"""Crashes, outages, clock jumps and a failing disk."""

import json
import threading

import pytest
from homeassistant.const import EVENT_HOMEASSISTANT_STARTED, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CoreState

from custom_components.fall_detect.room import storage
from tests.integration.home import FALL, PROBLEM, until


async def test_a_fall_is_acknowledged_only_once_it_is_on_disk(home, node, entry, monkeypatch):
    disk, write = threading.Event(), storage.write_utf8_file_atomic

    def slow_write(*args, **kwargs):
        disk.wait()
        write(*args, **kwargs)

    monkeypatch.setattr(storage, "write_utf8_file_atomic", slow_write)
    try:
        await node.fall()
        await until(lambda: home.types == ["suspected"])
        await entry.runtime_data.nodes[0].link.command("control", "floor")
        assert not node.acks
    finally:
        disk.set()
    await until(lambda: node.acks)
    stored = json.loads(home.store(entry).read_text())
    assert (stored["version"], stored["data"]["alarm"]["incident"]["status"]) == (1, "suspected")
    assert home.store(entry).stat().st_mode & 0o077 == 0


async def test_an_unwritable_store_does_not_stop_the_alarm(home, node, entry):
    home.store(entry).unlink()
    home.store(entry).mkdir()
    await home.sound_alarm(node)
    assert not node.acks
    assert home.attributes(PROBLEM)["reason"] == "store_error"
    assert "store_error" in home.issues

    home.store(entry).rmdir()
    await home.skip(31)
    await until(lambda: node.acks)
    await home.skip(1)
    assert (home.state(PROBLEM), "store_error" in home.issues) == ("off", False)


@pytest.mark.parametrize("status", ["suspected", "alarm", "acknowledged"])
async def test_a_crash_in_any_state_loses_nothing_and_repeats_nothing(home, node, entry, status):
    node.replay = [await node.fall()]
    await until(lambda: node.acks)
    if status != "suspected":
        await home.skip(31)
    if status == "acknowledged":
        await home.call("acknowledge")
    before = len(home.events)
    await home.crash(entry)
    await home.connected(entry)
    await until(lambda: len(node.acks) == 2)
    assert (home.state(), len(home.events)) == (status, before)
    await home.skip(901)
    assert home.state() == "alarm"
    assert len({event["incident_id"] for event in home.events}) == 1


async def test_deadlines_that_passed_wait_for_automations(hass, home, node, entry):
    await node.fall()
    await until(lambda: node.acks)
    await node.stop()
    hass.set_state(CoreState.not_running)
    await home.crash(entry, down_s=600)
    await home.skip(10)
    assert (home.state(), home.types) == ("suspected", ["suspected"])
    assert home.state("sensor.pi_floor_health") == "offline"

    hass.set_state(CoreState.running)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await home.becomes("on", FALL)
    assert home.types == ["suspected", "alarm"]
    assert "10 minutes ago" in home.events[-1]["reason"]


async def test_what_arrives_while_starting_is_kept_for_automations(hass, home, node, entry):
    node.replay = [node.observation("fall", 100)]
    hass.set_state(CoreState.not_running)
    await home.crash(entry)
    await home.connected(entry)
    await home.call("drill")
    assert (home.types, node.acks) == ([], [])
    hass.set_state(CoreState.running)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await until(lambda: node.acks)
    assert home.types == ["suspected", "cleared", "alarm"]


async def test_a_recovery_while_home_assistant_was_down_counts(home, node, entry):
    fall = await node.fall()
    await until(lambda: node.acks)
    home.skipped_s += 100
    node.replay = [fall | {"age_s": 103}, *node.walk(ended_s=88)]
    await home.crash(entry)
    await home.becomes("clear")
    assert home.types == ["suspected", "cleared"]


@pytest.mark.parametrize(("walked", "kind"), [(False, "alarm"), (True, "cleared")])
async def test_a_fall_during_an_outage_says_how_late_it_is(home, node, entry, walked, kind):
    node.replay = [node.observation("fall", 1800, (1.2, 2.6), age_exact=False)]
    if walked:
        node.replay += [step | {"age_exact": False} for step in node.walk(ended_s=1785)]
    await node.drop()
    await until(lambda: node.acks)
    [event] = home.events
    assert (event["type"], event["time_exact"]) == (kind, False)
    assert event["late_s"] >= 1800
    assert "at least 30 minutes ago" in event["reason"]


async def test_a_node_lost_while_suspected_ends_in_an_alarm_that_stays(home, node, entry):
    await node.fall()
    await home.becomes("suspected")
    await node.stop()
    await home.becomes("on", PROBLEM)
    await home.skip(31)
    assert (home.state(), home.state(FALL)) == ("alarm", "on")
    await home.call("resolve")
    assert (home.state(), home.state(FALL)) == ("not_monitoring", "unknown")


@pytest.mark.parametrize("jump_s", [-86400, 86400])
async def test_a_jump_of_the_wall_clock_moves_no_deadline(home, node, entry, jump_s):
    await home.configure(entry, "alarm", confirm_s=180)
    await node.fall()
    await home.becomes("suspected")
    await home.call("snooze", minutes=10)
    home.wall_jump_s += jump_s
    await home.skip(60)
    assert (home.state(), home.state("switch.living_room_snooze")) == ("suspected", "on")
    await home.skip(600)
    assert (home.state(), home.state("switch.living_room_snooze")) == ("alarm", "off")


@pytest.mark.parametrize("jump_s", [-86400, 86400])
async def test_a_jump_during_a_restart_loses_no_deadline(home, node, entry, jump_s):
    await node.fall()
    await until(lambda: node.acks)
    home.wall_jump_s += jump_s
    await home.crash(entry)
    await home.skip(31)
    assert home.types == ["suspected", "alarm"]
    assert home.events[0]["time"] == home.events[1]["time"]


@pytest.mark.parametrize(
    "damage",
    [b"", b'{"version": 1, "data": {"alarm": {"history": [7]}}}', b'{"version": 2, "data": {}}'],
)
async def test_a_damaged_store_is_set_aside_and_monitoring_goes_on(home, node, entry, damage):
    await home.crash(entry, damage=damage)
    await home.becomes("clear")
    [aside] = home.store(entry).parent.glob("*.damaged-*")
    assert aside.read_bytes() == damage
    assert home.issues["store_damaged"].translation_placeholders["path"] == str(aside)
    await home.sound_alarm(node)


async def test_stopping_stores_the_room_and_removal_deletes_it(hass, home, node, entry):
    await node.send(node.observation("motion"))
    await until(lambda: home.state("sensor.living_room_last_activity") != "unknown")
    await home.skip(61)
    assert home.issues
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
    await hass.async_block_till_done()
    assert json.loads(home.store(entry).read_text())["data"]["last_activity_wall_s"]
    await hass.config_entries.async_remove(entry.entry_id)
    assert (home.store(entry).exists(), home.issues) == (False, {})
