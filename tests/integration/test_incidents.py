"""A fall's way from the wire to entities and events."""

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError

from tests.integration.home import DOMAIN, FALL, PROBLEM, STATUS, until
from tests.integration.scripted_node import PROTOCOL, example

BED = {"name": "beside the bed", "x_from_m": 1, "x_to_m": 2, "y_from_m": 2, "y_to_m": 3}


async def test_a_fall_goes_from_suspected_to_resolved(home, node, entry):
    await home.configure(entry, "layout", width_m=3, length_m=4.8, zones=[BED])
    assert (home.state(), home.state(FALL), home.state(PROBLEM)) == ("clear", "off", "off")

    await node.send(example("fall"))
    await home.becomes("suspected")
    await until(lambda: node.acks)
    assert node.acks == [PROTOCOL["to_node"]["ack"]]
    assert home.state(FALL) == "off"
    assert home.state("sensor.living_room_fall_location") == "beside the bed"

    await home.skip(31)
    alarm = home.events[-1]
    assert home.state(FALL) == "on"
    assert alarm == {
        "type": "alarm",
        "room": "Living room",
        "entry_id": entry.entry_id,
        "device_id": entry.runtime_data.device_id,
        "incident_id": home.attributes()["incident_id"],
        "status": "alarm",
        "cause": "fall",
        "drill": False,
        "time": home.state("sensor.living_room_last_fall"),
        "time_exact": True,
        "late_s": 0,
        "zone": "beside the bed",
        "x_m": 1.2,
        "y_m": 2.6,
        "reason": "Floor sensed a fall (97%). Nobody walked away.",
        "reminder": 0,
        "by": None,
        "acknowledged_by": None,
        "outcome": None,
        "sounded": True,
        "go_first": "Living room",
        "also_felt_in": [],
        "stage": "alarm",
        "anywhere": False,
        "reason_code": "not_recovered",
        "reasons": [
            {
                "code": "sensed",
                "args": {},
                "parts": [
                    {"code": "a_fall", "args": {"sensor": "Floor", "percent": "97"}, "parts": []}
                ],
            },
            {"code": "nobody_walked", "args": {}, "parts": []},
        ],
    }
    assert home.attributes("event.living_room_fall_incident")["event_type"] == "alarm"

    await home.skip(61)
    await home.skip(61)
    assert [event["reminder"] for event in home.events[-2:]] == [1, 2]
    await home.call("acknowledge", incident_id=alarm["incident_id"], by="First carer")
    assert (home.state(), home.state(FALL)) == ("acknowledged", "on")
    await home.skip(901)
    assert home.state() == "alarm"
    await home.call("resolve", entity_id=STATUS, outcome="fell_but_ok", by="Second carer")
    assert (home.state(), home.state(FALL)) == ("clear", "off")

    [incident] = await home.call("get_incidents")
    assert incident["outcome"] == "fell_but_ok"
    assert [(said["sensor"], said["confidence"]) for said in incident["evidence"]] == [
        ("Floor", 0.97)
    ]
    assert [(entry["type"], entry["by"]) for entry in incident["log"]] == [
        ("suspected", None),
        ("alarm", None),
        ("acknowledged", "First carer"),
        ("alarm", None),
        ("cleared", "Second carer"),
    ]


async def test_walking_away_clears(home, node, entry):
    await node.fall()
    await home.becomes("suspected")
    await home.skip(12)
    for step in node.walk(ended_s=4):
        await node.send(step)
    await home.becomes("clear")
    assert home.events[-1]["outcome"] == "recovered"
    assert home.state("sensor.living_room_position") == "outside_zones"
    assert home.state("sensor.living_room_last_activity") != "unknown"


async def test_an_old_incident_cannot_touch_a_new_one(home, node, entry):
    await home.sound_alarm(node)
    old = home.events[-1]["incident_id"]
    await home.press("resolve")
    await home.sound_alarm(node)
    for action in ("cancel", "acknowledge", "resolve"):
        for incident_id in (old, "made-up", ""):
            with pytest.raises(ServiceValidationError):
                await home.call(action, incident_id=incident_id, entity_id=STATUS)
    assert home.state() == "alarm"


async def test_buttons_record_who_pressed(hass, home, node, entry, hass_admin_user):
    with pytest.raises(ServiceValidationError, match="no open incident in Living room"):
        await home.press("i_m_ok")
    await home.sound_alarm(node)
    await hass.services.async_call(
        "button",
        "press",
        {"entity_id": "button.living_room_acknowledge"},
        blocking=True,
        context=Context(user_id=hass_admin_user.id),
    )
    assert home.attributes()["acknowledged_by"] == hass_admin_user.name
    await home.press("i_m_ok")
    assert home.events[-1]["outcome"] == "fell_but_ok"


async def test_a_drill_goes_the_whole_way_and_says_so(home, entry):
    await home.press("drill")
    await home.call("raise_alarm", incident_id=home.events[0]["incident_id"])
    await home.skip(61)
    await home.call("acknowledge")
    await home.call("resolve")
    assert home.types == ["suspected", "alarm", "reminder", "acknowledged", "cleared"]
    assert all(event["drill"] for event in home.events)
    assert home.events[-1]["outcome"] == "drill"
    assert home.state("sensor.living_room_last_fall") == "unknown"


async def test_a_snooze_shows_lets_help_pass_and_ends_by_itself(home, node, entry):
    await home.call("snooze", minutes=10)
    assert (home.state(), home.state(FALL)) == ("not_monitoring", "unknown")
    assert home.attributes()["not_monitoring"] == "snoozed"
    assert home.attributes("switch.living_room_snooze")["until"]
    await node.fall(age_s=0)
    await until(lambda: node.acks)
    await home.skip(60)
    assert home.types == ["ignored"]

    await home.call("raise_alarm", by="x" * 500)
    assert (home.state(), home.events[-1]["cause"]) == ("alarm", "help")
    await home.call("cancel")
    await home.skip(600)
    assert (home.state(), home.state("switch.living_room_snooze")) == ("clear", "off")


async def test_settings_show_and_take_effect_without_a_reload(home, node, entry):
    room = entry.runtime_data
    alone = "switch.living_room_lives_alone_no_pets"
    await home.call("set_value", "number", entity_id="number.living_room_confirm_time", value=90)
    await home.call(
        "select_option", "select", entity_id="select.living_room_sensitivity", option="high"
    )
    for action, state in (("turn_on", "on"), ("turn_off", "off")):
        await home.call(action, "switch", entity_id=alone)
        assert home.state(alone) == state
    assert entry.runtime_data is room
    assert home.state("select.living_room_sensitivity") == "high"

    await node.send(node.observation("impact", confidence=0.4, durable=True))
    await home.becomes("suspected")
    await node.set_health("speaker", "failed", "no_samples")
    await home.becomes("on", PROBLEM)
    await home.skip(60)
    assert home.state() == "suspected"
    await home.skip(31)
    assert home.state() == "alarm"


async def test_a_fall_felt_in_two_rooms_says_where_to_go_first(home, node, entry):
    other = await home.new_node("Hall pi")
    hall = await home.pair(other, "Hall")
    await other.fall(at=None, confidence=0.92)
    await node.fall()
    await home.becomes("suspected")
    await home.becomes("suspected", "sensor.hall_fall_status")
    await home.skip(31)
    alarms = {event["room"]: event for event in home.events if event["type"] == "alarm"}
    assert {event["go_first"] for event in alarms.values()} == {"Living room"}
    assert alarms["Living room"]["also_felt_in"] == ["Hall"]

    with pytest.raises(ServiceValidationError, match="several rooms"):
        await home.call("cancel")
    await home.call("cancel", entry_id=hall.entry_id)
    assert home.state() == "alarm"
    await home.call("cancel", device_id=[hall.runtime_data.device_id, entry.runtime_data.device_id])
    assert home.state() == "clear"


async def test_actions_say_when_no_room_matches(hass, home, entry):
    with pytest.raises(ServiceValidationError, match="No running"):
        await home.call("drill", entity_id="light.kitchen")
    await hass.config_entries.async_unload(entry.entry_id)
    assert hass.services.has_service(DOMAIN, "drill")
    with pytest.raises(ServiceValidationError, match="No running"):
        await home.call("drill")
