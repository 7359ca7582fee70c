"""The less trodden ways in which an alarm could reach nobody, or the home could look safe."""

import asyncio

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.integration.home import DOMAIN, PROTECTED, until

ALARM = {"trigger": "event", "event_type": "fall_detect_incident", "event_data": {"type": "alarm"}}


async def choose(home, **options):
    entry = home.entry
    home.hass.config_entries.async_update_entry(entry, options={**entry.options, **options})
    await home.hass.async_block_till_done()


@pytest.fixture
async def automation(hass, home):
    async def make(*actions, trigger=ALARM):
        config = {"automation": {"alias": "Own", "triggers": [trigger], "actions": list(actions)}}
        assert await async_setup_component(hass, "automation", config)
        await home.wait(45)

    yield make
    await home.call("turn_off", "automation", entity_id="all")


@pytest.mark.parametrize(
    "action",
    [
        "vacuum.return_to_base",
        "homeassistant.turn_on",
        "counter.increment",
        "notify.persistent_notification",
        "notify.a_phone_that_was_sold",
    ],
)
async def test_an_automation_that_tells_nobody_does_not_make_the_home_green(
    hass, home, radar_room, automation, action
):
    await radar_room("Living room")
    if "sold" not in action:
        async_mock_service(hass, *action.split("."))
    await automation({"action": action})
    assert home.state(PROTECTED) == "off"


@pytest.mark.parametrize("only", [{"drill": True}, {"cause": "help"}])
async def test_nor_does_one_that_no_fall_would_trigger(hass, home, radar_room, automation, only):
    await radar_room("Living room")
    async_mock_service(hass, "notify", "sms")
    trigger = ALARM | {"event_data": {"type": "alarm", **only}}
    await automation({"action": "notify.sms"}, trigger=trigger)
    assert home.state(PROTECTED) == "off"


@pytest.mark.parametrize("action", ["notify.sms", "telegram_bot.send_message", "rest_command.x"])
async def test_one_that_may_tell_somebody_does(hass, home, radar_room, automation, action):
    await radar_room("Living room")
    async_mock_service(hass, *action.split("."))
    await automation({"action": action})
    assert home.state(PROTECTED) == "on"


async def test_two_carers_who_share_a_script_are_both_called(hass, home, radar_room):
    """A script runs once at a time unless told otherwise, and drops a second call silently."""
    await radar_room("Living room")
    dialled = []

    async def dial(call):
        dialled.append(call.data["number"])
        await asyncio.sleep(0.05)

    hass.services.async_register("modem", "dial", dial)
    steps = [{"action": "modem.dial", "data": {"number": "n{{ recipient }}"}}]
    assert await async_setup_component(hass, "script", {"script": {"ring": {"sequence": steps}}})
    for number in "12":
        await home.add_carer(number, "script.ring", "script", recipient=number, place=1, repeats=0)
    await home.call("raise_alarm")
    await home.wait(120)
    assert set(dialled) == {"n1", "n2"}


async def test_the_owners_text_goes_out_for_each_of_two_rooms(hass, home, radar_room):
    rooms = [await radar_room(name, f"binary_sensor.{name.lower()}") for name in ("Hall", "Bath")]
    texts, sent = [], asyncio.Event()

    async def text(call):
        texts.append(call.data["message"])
        await sent.wait()

    hass.services.async_register("notify", "sms", text)
    await choose(home, alarm_actions=[{"action": "notify.sms", "data": {"message": "{{ title }}"}}])
    for room in rooms:
        data = {"entry_id": room.entry_id}
        await hass.services.async_call(DOMAIN, "raise_alarm", data, blocking=True)
        await until(lambda: texts)
    sent.set()
    await home.wait(120)
    assert texts == ["Call for help: Hall", "Call for help: Bath"]


async def test_a_worn_button_rings_while_the_only_room_is_not_running(hass, home, radar_room):
    entry = await radar_room("Living room")
    texts = async_mock_service(hass, "notify", "sms")
    await home.add_carer("Carer", "notify.sms", "notify")
    hass.states.async_set("binary_sensor.pendant", "off")
    await choose(home, help_inputs=["binary_sensor.pendant"])
    await hass.config_entries.async_unload(entry.entry_id)
    hass.states.async_set("binary_sensor.pendant", "on")
    await home.wait(300)
    assert any("called for help" in text.data["message"] for text in texts)


async def test_the_next_carer_is_called_when_the_room_stops_in_an_alarm(hass, home, radar_room):
    entry = await radar_room("Living room")
    texts = {name: async_mock_service(hass, "notify", name) for name in ("first", "second")}
    for place, name in enumerate(texts, 1):
        await home.add_carer(name, f"notify.{name}", "notify", place=place)
    await home.call("raise_alarm")
    await hass.config_entries.async_unload(entry.entry_id)
    await home.wait(600)
    assert any("Call for help" in text.data["message"] for text in texts["second"])


async def test_an_automations_first_critical_push_is_never_paced(hass, home, carers, radar_room):
    """After a long alarm, or a chatty day."""
    await radar_room("Living room")
    phone = await carers.phone("Carer")
    for number in range(101):
        tag = f"fall_detect_{number:016x}"
        push = {"title": "Fall", "message": "Now.", "urgency": "critical", "tag": tag}
        await home.call("notify", phones=[phone.id], **push)
    assert len(phone.pushes) == 101


async def test_an_automations_first_phone_rings_first_though_it_is_a_later_carer(
    hass, home, carers, radar_room
):
    """As an edited copy of the first "Call for help" does it."""
    await radar_room("Living room")
    async_mock_service(hass, "notify", "sms")
    phone = await carers.phone("Carer")
    await home.add_carer("First", "notify.sms", "notify", place=1)
    await home.add_carer("Second", phone.id, "phone", place=2)
    await home.call("raise_alarm")
    tag = f"fall_detect_{home.events[-1]['incident_id']}"
    push = {"title": "Fall", "message": "Now.", "urgency": "critical", "tag": tag}
    await home.call("notify", phones=[phone.id], **push)
    assert len(phone.pushes) == 1


@pytest.mark.parametrize(
    ("sensor_in", "room_in", "asked"),
    [(None, None, True), ("Lounge", None, True), (None, "Lounge", True), ("Hall", "Lounge", False)],
)
async def test_a_motion_sensor_ends_a_doubt_only_if_it_is_known_to_be_elsewhere(
    hass, home, node, entry, sensor_in, room_in, asked
):
    """The person walks in, falls and says "I'm fine". Then the sensor fires."""
    areas = {name: ar.async_get(hass).async_create(name).id for name in ("Lounge", "Hall")}
    entities = er.async_get(hass)
    entities.async_get_or_create("binary_sensor", "test", "1", suggested_object_id="motion")
    entities.async_update_entity("binary_sensor.motion", area_id=areas.get(sensor_in))
    dr.async_get(hass).async_update_device(entry.runtime_data.device_id, area_id=areas.get(room_in))
    hass.states.async_set("binary_sensor.motion", "off")
    await choose(home, pets="no", visitors="no", motion_inputs=["binary_sensor.motion"])
    watch = entry.runtime_data.alarm.watch
    for _ in range(4):
        await home.skip(2)
        before = dict(watch._heard_s)
        await node.send(node.observation("walking", 0.0, None, "speaker"))
        await until(lambda before=before: watch._heard_s != before)
    await home.skip(5)
    await node.fall()
    await home.becomes("suspected")
    await home.call("cancel", by="Voice")
    await home.skip(60)
    hass.states.async_set("binary_sensor.motion", "on")
    await home.wait(600)
    assert ("check" in home.types) == asked


async def test_a_slow_light_that_an_automation_switched_by_area_is_no_hand(hass, home, node, entry):
    area = ar.async_get(hass).async_create("Landing")
    light = er.async_get(hass).async_get_or_create("light", "test", "1", suggested_object_id="top")
    er.async_get(hass).async_update_entity(light.entity_id, area_id=area.id)
    hass.states.async_set(light.entity_id, "off")
    async_mock_service(hass, "light", "turn_on")
    await choose(home, hand_inputs=[light.entity_id])
    await node.fall()
    await home.becomes("suspected")
    await home.call("turn_on", "light", area_id=area.id)
    await home.skip(8)
    hass.states.async_set(light.entity_id, "on", context=Context())
    await home.wait(30)
    assert home.state() == "alarm"


async def test_speaking_to_a_satellite_from_the_floor_is_no_recovery(hass, home, node, entry):
    hass.states.async_set("assist_satellite.kitchen", "idle")
    await choose(home, hand_inputs=["assist_satellite.kitchen"])
    await node.fall()
    await home.becomes("suspected")
    await home.skip(10)
    hass.states.async_set("assist_satellite.kitchen", "processing")
    await home.wait(30)
    assert home.state() == "alarm"


@pytest.mark.parametrize("named", [True, False])
async def test_a_late_im_fine_by_voice_does_not_end_the_watch(home, node, entry, named):
    """An automation's question can outlast the wait, which has made a doubt of a disputed fall."""
    await home.skip(60)
    await node.send(node.observation("impact", 3.0, None, "speaker", confidence=0.0))
    await node.fall(confidence=0.6)
    await home.becomes("suspected")
    await home.skip(31)
    assert home.types[-1] == "watched"
    data = {"incident_id": home.events[-1]["incident_id"]} if named else {}
    with pytest.raises(ServiceValidationError):
        await home.call("cancel", by="Voice", **data)
    await home.wait(900)
    assert "check" in home.types


async def test_a_radar_that_drops_out_has_not_said_that_they_got_up(hass, home, radar_room):
    await radar_room("Living room")
    hass.states.async_set("binary_sensor.radar", "on")
    await home.becomes("suspected")
    await home.press("i_m_ok")
    hass.states.async_set("binary_sensor.radar", "unavailable")
    await home.wait(615)
    hass.states.async_set("binary_sensor.radar", "on")
    await home.wait(615)
    assert "check" in home.types
