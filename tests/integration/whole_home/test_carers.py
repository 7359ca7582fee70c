"""Carers who are set in the dialogs, with no automation."""

import asyncio
import json
from datetime import timedelta

import pytest
from homeassistant.components import persistent_notification
from homeassistant.components.notify import NotifyEntity
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
    async_mock_service,
)

from custom_components.fall_detect.home import phones
from tests.integration.home import PROTECTED, until

HELP = "Call for help: Living room"


def counts(family):
    return len(family.first.pushes), len(family.second.pushes), len(family.texts)


async def test_from_a_paired_node_to_a_drill_on_a_phone(hass, home, entry, carers):
    phone = await carers.phone("Phone")
    assert home.state(PROTECTED) == "off"
    await home.add_carer("Carer", phone.id)
    assert (home.state(PROTECTED), home.attributes(PROTECTED)["carers"]) == ("on", ["Carer"])
    await home.press("drill")
    await home.skip(31)
    assert phone.titles == ["Drill. Test alarm: Living room"]
    await phone.tap("I'm on my way")
    await phone.tap("Helped")
    assert (home.state(), home.events[-1]["by"]) == ("clear", "Carer")
    assert not hass.states.async_all("automation")


async def test_each_is_called_in_turn_and_no_more_often_than_they_want(home, family):
    await home.call("raise_alarm")
    seen = [counts(family)]
    for _ in range(30):
        await home.skip(61)
        seen.append(counts(family))
    assert seen[:6] == [(1, 0, 0), (2, 0, 0), (3, 1, 0), (4, 2, 0), (5, 3, 1), (6, 4, 2)]
    assert seen[-1] == (31, 29, 2)
    assert family.texts[0].data["target"] == ["+123"]
    await family.first.tap("I'm on my way")
    assert family.texts[-1].data["message"].endswith("First is on the way.")


async def test_the_only_carer_is_not_given_up_after_their_repeats(hass, home, room):
    texts = async_mock_service(hass, "notify", "sms")
    await home.add_carer("Neighbour", "notify.sms", "notify", repeats=0)
    await home.call("raise_alarm")
    await home.wait(2.5 * 3600, 600)
    assert len(texts) == 3


async def test_i_cant_come_rings_the_next_at_once(home, family):
    await home.call("raise_alarm")
    await family.first.tap("I can't come")
    assert family.second.titles == [HELP]
    assert family.first.last["message"].startswith("You said that you cannot come.")
    await home.skip(61)
    assert counts(family) == (2, 2, 0)
    await family.second.tap("I can't come")
    assert len(family.texts) == 1


async def test_when_nobody_can_come_they_are_told_so_and_rung_again(home, room, carers):
    phone = await carers.phone("Phone")
    await home.add_carer("Carer", phone.id)
    await home.call("raise_alarm")
    await phone.tap("I can't come")
    assert phone.last["message"].startswith("Nobody else can be reached.")
    await home.wait(6 * 61, 61)
    assert (len(phone.pushes), phone.last["data"]["channel"]) == (3, "alarm_stream")


async def test_one_who_was_on_the_way_can_take_it_back(home, family):
    await home.call("raise_alarm")
    await family.first.tap("I'm on my way")
    await family.first.tap("I can't come")
    assert home.state() == "alarm"
    assert family.second.last["message"].endswith("First cannot come after all.")
    assert family.first.last["data"]["channel"] != "alarm_stream"


async def test_on_my_way_again_and_again_does_not_hold_off_the_others(home, family):
    await home.call("raise_alarm")
    for _ in range(2):
        await family.first.tap("I'm on my way")
        assert counts(family)[1:] == (0, 0)
        await home.skip(901)
    assert counts(family)[1:] == (1, 1)


async def test_one_who_is_off_duty_is_the_last_resort_until_the_date(home, room, carers):
    away, other = await carers.phone("Away"), await carers.phone("Other")
    back = (home.now + timedelta(days=2)).date().isoformat()
    await home.add_carer("Away", away.id, place=1, off_until=back)
    assert home.state(PROTECTED) == "off"
    await home.add_carer("Other", other.id, place=2, notes=False)
    await home.call("raise_alarm")
    await home.wait(10 * 61, 61)
    assert (len(away.pushes), len(other.pushes)) == (0, 11)
    await other.tap("I can't come")
    assert away.titles == [HELP]
    await home.call("cancel")
    await home.skip(2 * 86400)
    assert home.attributes(PROTECTED)["carers"] == ["Away", "Other"]


async def test_the_alarm_carries_the_details_in_each_carers_language(home, room, carers):
    phone = await carers.phone("Phone", "Android")
    await home.add_carer("Carer", phone.id, language="de")
    given = {"address": "1 High\nStreet", "key_place": "Box <4>", "medical": "Blood thinners."}
    for fault, error in (
        ({"resident_phone": "ring me"}, "not_a_number"),
        ({"medical": "x" * 401}, "too_long"),
    ):
        assert (await home.configure(home.entry, "details", **fault))["errors"] == {"base": error}
    await home.configure(home.entry, "details", **given, resident_phone="+44 (0)20 7946-0000")
    await home.put("binary_sensor.radar", "on", friendly_name="Radar")
    await home.skip(31)
    assert phone.last["title"] == "Sturz: Living room"
    assert phone.last["message"] == (
        "Living room, um 10:00. Radar hat einen Sturz erkannt (95 %). Niemand ist weggegangen. "
        "Adresse: 1 High Street. Schlüssel: Box &lt;4&gt;. Medizinische Hinweise: Blood thinners."
    )
    ring = {"action": "URI", "title": "Person anrufen", "uri": "tel:+442079460000"}
    assert phone.last["data"]["actions"][2] == ring


async def test_a_push_always_fits(home, radar_room, carers):
    await radar_room("🚑" * 900)
    phone = await carers.phone("Phone", "Android")
    await home.add_carer("Carer", phone.id)
    await home.configure(
        home.entry,
        "details",
        address="🏠" * 200,
        key_place="&" * 200,
        medical="💊" * 400,
        resident_phone="123",
    )
    await home.call("raise_alarm", reason="🆘" * 300)
    assert len(json.dumps(phone.last)) < 4096
    assert "🆘" in phone.last["message"]


@pytest.mark.parametrize("refusal", [429, "cut", "hangs"])
async def test_a_refused_push_goes_to_the_next_is_tried_again_and_shows(
    home, family, monkeypatch, refusal
):
    if refusal == "hangs":
        monkeypatch.setattr(phones, "PUSH_S", 3.0)
        family.first.stuck = asyncio.Event()
    else:
        family.first.refusal = refusal
    await home.call("raise_alarm")
    assert counts(family) == (0, 1, 0)
    assert home.issues["phone_unreachable"].translation_placeholders == {"phone": "First"}
    assert home.attributes(PROTECTED)["warning"] == "First cannot be reached."
    family.first.refusal = None
    if family.first.stuck:
        family.first.stuck.set()
    await home.skip(16)
    assert family.first.last["title"] == HELP
    assert "phone_unreachable" not in home.issues


async def test_what_an_outage_and_a_restart_held_up_still_arrives(hass, home, family):
    family.first.refusal = family.second.refusal = "cut"
    async_mock_service(hass, "notify", "sms", raise_exception=HomeAssistantError("No network"))
    await home.call("raise_alarm")
    await home.call("cancel", by="The resident")
    await home.call("snooze", minutes=600)
    assert home.attributes(PROTECTED)["reasons"] == ["snoozed", "unheard"]
    await home.restart(down_s=600)
    family.first.refusal = None
    await home.wait(900, 300)
    assert {"The alarm is over: Living room", "Not every fall would reach you"} <= {
        *family.first.titles
    }
    assert home.attributes(PROTECTED)["reasons"] == ["snoozed"]


async def test_a_fault_ends_by_itself_when_the_phone_is_back(home, room, carers):
    phone = await carers.phone("Phone")
    await home.add_carer("Carer", phone.id, notes=False)
    await home.configure(home.entry, "watching", daily=False)
    phone.refusal = 500
    await home.call("raise_alarm")
    await home.call("cancel")
    await home.wait(3 * 86400, 43200)
    assert home.state(PROTECTED) == "off"
    phone.refusal = None
    await home.wait(1800, 900)
    assert (home.state(PROTECTED), phone.titles[0]) == ("on", "Fall Detect can reach you again")


async def test_reminders_every_ten_seconds_do_not_use_up_the_day(home, room, carers):
    phone = await carers.phone("Phone", "Android")
    await home.add_carer("Carer", phone.id)
    await home.configure(room, "alarm", reminder_s=10)
    home.set_time(16, 5)  # Just after midnight in UTC, or an hour later.
    await home.call("raise_alarm")
    await home.wait(1500, 11)
    assert 100 < len(phone.pushes) < 105
    await home.wait(1500, 100)
    assert 104 < len(phone.pushes) < 112


@pytest.mark.parametrize("then", ["call", "fall"])
async def test_news_of_an_open_alarm_reaches_those_who_were_rung(home, family, then):
    await home.call("raise_alarm")
    await home.wait(6 * 61, 61)
    assert len(family.texts) == 2
    if then == "call":
        await home.call("raise_alarm", reason="The pendant was pressed.")
    else:
        await home.put("binary_sensor.radar", "on")
    words = "The pendant was pressed." if then == "call" else "That is a further fall."
    assert home.types[-1] == "updated"
    assert words in family.second.last["message"]
    assert words in family.texts[2].data["message"]


async def test_a_local_push_counts_once_the_phone_confirms_it(
    hass, home, room, carers, hass_ws_client
):
    local, other = (
        await carers.phone("Local", "Android", local_only=True),
        await carers.phone("Other"),
    )
    await home.add_carer("Local", local.id)
    assert home.state(PROTECTED) == "off"
    socket = await hass_ws_client(hass, local.token)
    named = {"webhook_id": local.webhook_id}
    await socket.send_json_auto_id(
        {"type": "mobile_app/push_notification_channel", "support_confirm": True, **named}
    )
    assert (await socket.receive_json())["success"]
    await home.add_carer("Other", other.id, place=2)

    await hass.services.async_call("fall_detect", "raise_alarm", blocking=True)
    push = (await socket.receive_json())["event"]
    confirm = {
        "type": "mobile_app/push_notification_confirm",
        "confirm_id": push["hass_confirm_id"],
    }
    await socket.send_json_auto_id(confirm | named)
    await socket.receive_json()
    await hass.async_block_till_done()
    assert (push["title"], other.pushes) == (HELP, [])

    await hass.services.async_call("fall_detect", "raise_alarm", {"reason": "Again"}, blocking=True)
    await socket.receive_json()
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=11))
    await until(lambda: other.pushes)


async def test_a_notify_entity_and_a_script_are_carers_too(hass, home, room):
    class Chat(NotifyEntity):
        _attr_name = "Chat"

        async def async_send_message(self, message, title=None):
            chat.append(message)

    chat, called = [], async_capture_events(hass, "called")
    assert await async_setup_component(hass, "notify", {})
    await hass.data["entity_components"]["notify"].async_add_entities([Chat()])
    fields = {"urgency": "{{ urgency }}", "text": "{{ text }}"}
    scripts = {
        "broken": {"sequence": [{"action": "modem.gone"}]},
        "dial": {"sequence": [{"event": "called", "event_data": fields}]},
    }
    assert await async_setup_component(hass, "script", {"script": scripts})
    await home.add_carer("Chat", "notify.chat", "notify")
    await home.add_carer("Broken", "script.broken", "script")
    await home.add_carer("Dial", "script.dial", "script", place=2)
    await home.call("raise_alarm", reason="{{ 6 * 7 }}")
    for text in (chat[0], called[0].data["text"]):
        assert text.startswith(f"{HELP}. In Living room, at 10:00. {{{{ 6 * 7 }}}} Answer here: ")
    assert called[0].data["urgency"] == "critical"


async def test_the_dialog_refuses_what_would_not_work_and_changes_a_carer(hass, home, family):
    assert (await home.add_carer(" ", family.first.id))["errors"] == {"name": "name_length"}
    assert (await home.add_carer("Twice", family.first.id))["errors"] == {"target": "same_carer"}
    flows, first = hass.config_entries.subentries, next(iter(home.entry.subentries))
    context = {"source": "reconfigure", "subentry_id": first}
    flow = await flows.async_init((home.entry.entry_id, "carer"), context=context)
    await flows.async_configure(
        flow["flow_id"], {"name": "Last", "target": family.first.id, "place": 9}
    )
    await home.call("raise_alarm")
    assert counts(family) == (0, 1, 0)


async def test_with_nobody_to_call_the_alarm_stays_in_home_assistant_until_it_ends(
    hass, home, room
):
    await home.call("raise_alarm", reason="[Click](here)")
    shown = persistent_notification._async_get_or_create_notifications(hass)
    (one,) = shown.values()
    assert (one["title"], one["message"]) == (HELP, r"In Living room, at 10:00. \[Click\](here)")
    await home.restart()
    assert len(shown) == 1
    await home.call("cancel")
    assert not shown


@pytest.mark.parametrize("how", ["deleted", "emptied", "zeroed"])
async def test_an_alarm_whose_file_is_lost_sounds_again(home, room, family, how):
    await home.call("raise_alarm")
    if how != "deleted":
        home.store(room).write_bytes(b"" if how == "emptied" else bytes(500))
    await home.restart(lose=[home.store(room)] * (how == "deleted"))
    assert home.state() == "alarm"
    assert "lost its record of this alarm" in family.first.last["message"]


async def test_with_every_file_lost_the_carers_are_told_that_an_alarm_may_be(home, room, family):
    await home.call("raise_alarm")
    await home.restart(lose=list(home.store(room).parent.glob("fall_detect.*")))
    assert family.first.last["title"] == "An alarm may have been lost: Living room"


async def test_with_the_homes_file_lost_the_alarm_is_called_again(home, room, family):
    await home.call("raise_alarm")
    await home.restart(lose=[home.store(room).with_name("fall_detect.home")])
    assert family.first.titles == [HELP, HELP]


async def test_a_worn_button_belongs_to_no_room(hass, home, room, family):
    await home.put("binary_sensor.pendant", "off")
    await home.configure(home.entry, "worn", help_inputs=["binary_sensor.pendant"])
    await hass.config_entries.async_unload(room.entry_id)
    await home.put("binary_sensor.pendant", "on", "off")
    await hass.config_entries.async_setup(room.entry_id)
    await hass.async_block_till_done()
    assert family.first.last["title"] == "Call for help: at home"
    assert family.first.last["message"].endswith("The room is not known. pendant called for help.")
    await home.put("binary_sensor.pendant", "unavailable")
    assert home.attributes(PROTECTED)["reasons"] == ["worn_button"]

    await hass.config_entries.async_remove(room.entry_id)
    await home.put("binary_sensor.pendant", "on")
    assert family.second.titles == ["Call for help: at home"]


async def test_own_actions_run_each_alone_and_end_with_the_last_alarm(hass, home, room, radar_room):
    hall = await radar_room("Hall", "binary_sensor.other")
    on, off = (async_mock_service(hass, "siren", name) for name in ("on", "off"))
    texts = async_capture_events(hass, "sms")
    steps = [
        {"action": "gone.away"},
        {"action": "siren.on"},
        {"variables": {"text": "{{ title }}"}},
        {"event": "sms", "event_data": {"text": "{{ text }}"}},
    ]
    refused = await home.configure(home.entry, "actions", alarm_actions=[{"dance": 1}])
    assert refused["errors"] == {"base": "bad_action"}
    await home.configure(
        home.entry, "actions", alarm_actions=steps, end_actions=[{"action": "siren.off"}]
    )
    for entry in (room, hall):
        await home.call("raise_alarm", entry_id=entry.entry_id)
    assert (len(on), texts[0].data["text"], "action_failed" in home.issues) == (2, HELP, True)
    await home.call("acknowledge", entry_id=room.entry_id)
    await home.restart()
    assert not off
    await home.call("cancel", entry_id=hall.entry_id)
    assert len(off) == 1
