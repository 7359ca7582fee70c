"""The blueprints "Monitoring has stopped" and "Still watching"."""

from itertools import count

from homeassistant.helpers import issue_registry as ir
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
)

from tests.integration.home import later, let_pass

HEALTH = "sensor.pi_floor_health"


async def test_a_carer_hears_of_trouble_and_of_its_end(hass, home, node, entry, carers, automate):
    phone, texts = await carers.phone("Phone"), async_capture_events(hass, "sms")
    sms = [{"event": "sms", "event_data": {"text": "{{ title }}"}}]
    inputs = {"ring": True, "extra_actions": sms, "reminder_time": later()}
    await automate("monitoring_stopped", phones=["gone", phone.id], **inputs)
    await node.set_health("floor", "failed", "flat", "The signal is flat.")
    await home.becomes("failed", HEALTH)
    await home.skip(61)
    await node.set_health("speaker", "failed", "flat", "The signal is flat.")
    await home.becomes("not_monitoring")
    for sensor in ("speaker", "floor"):
        await node.set_health(sensor, "ok")
    await home.becomes("ok", HEALTH)
    await home.skip(21)

    degraded, stopped, back = phone.pushes
    assert phone.titles == [text.data["text"] for text in texts]
    assert degraded["title"] == "A sensor needs attention: Living room"
    assert degraded["message"].endswith("but less well. Floor: The signal is flat.")
    assert stopped["title"] == "Monitoring has stopped: Living room"
    assert stopped["message"].startswith("A fall in Living room would raise no alarm now.")
    assert back["title"] == "Monitoring is back: Living room"
    levels = [push["data"]["push"]["interruption-level"] for push in phone.pushes]
    assert levels == ["time-sensitive", "critical", "time-sensitive"]
    assert stopped["data"]["tag"] == back["data"]["tag"]


async def test_lasting_trouble_is_mentioned_each_day(hass, home, radar_room, carers, automate):
    await radar_room("Hall")
    await radar_room("Kitchen", "binary_sensor.other")
    phone = await carers.phone("Phone")
    await automate("monitoring_stopped", phones=[phone.id], reminder_time=later())
    hass.states.async_set("binary_sensor.radar", "unavailable")
    await hass.async_block_till_done()
    await home.skip(61)
    await let_pass(hass, days=1)
    assert phone.titles == ["Monitoring has stopped: Hall"] * 2
    assert phone.last["data"]["push"] == {"interruption-level": "time-sensitive"}


async def test_the_sign_of_life_needs_every_room(hass, home, radar_room, carers, automate):
    hall, kitchen = await radar_room("Hall"), await radar_room("Kitchen", "binary_sensor.other")
    calls = async_capture_events(hass, "alive")
    await home.add_carer("Carer", (await carers.phone("Phone")).id)
    await automate("still_watching", heartbeat=[{"event": "alive"}], daily_time=later())

    minutes = count(6, 6)

    async def beats():
        await hass.async_block_till_done()
        calls.clear()
        await let_pass(hass, minutes=next(minutes))
        return bool(calls)

    assert await beats()
    hass.states.async_set("binary_sensor.radar", "unavailable")
    assert not await beats()
    hass.states.async_set("binary_sensor.radar", "off")
    await home.call("snooze", entry_id=kitchen.entry_id)
    assert not await beats()
    await home.call("snooze", entry_id=kitchen.entry_id, minutes=0)
    await home.call("raise_alarm", entry_id=hall.entry_id)
    assert await beats()
    await hass.config_entries.async_unload(kitchen.entry_id)
    assert not await beats()
    for entry in (hall, kitchen):
        await hass.config_entries.async_remove(entry.entry_id)
    assert not await beats()


async def test_all_is_well_is_said_only_when_it_is(hass, home, radar_room, carers, automate):
    hall, kitchen = await radar_room("Hall"), await radar_room("Kitchen", "binary_sensor.other")
    phone = await carers.phone("Phone")
    await automate("still_watching", phones=[phone.id], daily_time=later())
    await home.add_carer("Carer", (await carers.phone("Other")).id)
    await let_pass(hass, days=1)
    await home.call("snooze", entry_id=kitchen.entry_id)
    await home.call("raise_alarm", entry_id=hall.entry_id)
    await let_pass(hass, days=2)
    well, unwell = phone.pushes
    assert well["message"] == "All is well in Hall, Kitchen."
    assert well["data"]["push"] == {"interruption-level": "passive"}
    assert unwell["message"] == (
        "Not all is well. Hall has an open incident. Kitchen is not monitored. "
        "It is snoozed until 11:00."
    )


async def test_all_is_not_well_where_nobody_would_be_told(hass, home, radar_room, carers, automate):
    await radar_room("Hall")
    phone = await carers.phone("Phone")
    await automate("still_watching", phones=[phone.id], daily_time=later())
    await home.skip(61)
    await let_pass(hass, days=1)
    assert phone.last["message"] == "Not all is well. Nobody would be told of an alarm in Hall."
    ir.async_ignore_issue(hass, "fall_detect", home.issues["nobody_listens"].issue_id, True)
    await let_pass(hass, days=2)
    assert phone.last["message"] == "All is well in Hall."
