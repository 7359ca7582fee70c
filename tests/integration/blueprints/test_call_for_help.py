"""From a node's fall to the carers' phones, and back."""

import asyncio
from types import SimpleNamespace

import pytest
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.integration.home import until

ALARM = "Fall: Living room"
ON_THE_WAY = "Help is on the way: Living room"
QUESTION = "How did it end? Living room"
OVER = "The alarm is over: Living room"
BED = {"name": "beside the bed", "x_from_m": 0, "x_to_m": 3, "y_from_m": 2, "y_to_m": 4}


@pytest.fixture
async def tiers(entry, carers, automate):
    first = await carers.phone("First phone", person="First carer")
    second = await carers.phone("Second phone", "Android", person="Second carer")
    third = await carers.phone("Third phone")
    await automate(
        "call_for_help", first_phones=[first.id], second_phones=[second.id], third_phones=[third.id]
    )
    return SimpleNamespace(first=first, second=second, third=third)


async def remind(home, times):
    for _ in range(times):
        await home.skip(61)


async def test_nobody_answers(home, node, entry, tiers):
    await home.configure(entry, "layout", width_m=3, length_m=4.8, zones=[BED])
    await home.sound_alarm(node)
    counts = [[len(phone.pushes) for phone in vars(tiers).values()]]
    for _ in range(6):
        await remind(home, 1)
        counts.append([len(phone.pushes) for phone in vars(tiers).values()])
    assert counts == [[1, 0, 0], [2, 0, 0], [3, 1, 0], [4, 2, 0], [5, 3, 0], [6, 4, 1], [7, 5, 2]]

    incident = home.events[0]
    time = dt_util.as_local(dt_util.parse_datetime(incident["time"]))
    iphone, android = tiers.first.pushes[0], tiers.second.pushes[0]
    assert iphone["title"] == android["title"] == ALARM
    assert iphone["message"].startswith(f"In Living room, beside the bed, at {time:%H:%M}")
    assert iphone["message"].endswith("Floor sensed a fall (97%). Nobody walked away.")
    assert android["message"].endswith("Nobody has answered yet (reminder 2).")
    assert iphone["data"]["push"]["sound"] == {"name": "default", "critical": 1, "volume": 1.0}
    loud = {"channel": "alarm_stream", "priority": "high", "ttl": 900_000}
    assert android["data"].items() >= loud.items()
    action = f"FALL_DETECT:on_my_way:{incident['incident_id']}:{tiers.first.id}"
    button = {"action": action, "title": "I'm on my way", "authenticationRequired": True}
    assert iphone["data"]["actions"][0] == button


@pytest.mark.parametrize(
    ("button", "outcome", "words"),
    [
        ("Helped", "helped", "The person was helped."),
        ("Fell but OK", "fell_but_ok", "The person is OK."),
        ("False alarm", "false_alarm", "It was a false alarm."),
    ],
)
async def test_the_second_carer_answers(home, node, tiers, button, outcome, words):
    await home.sound_alarm(node)
    await remind(home, 2)
    await tiers.second.tap("I'm on my way")
    await remind(home, 4)
    assert home.state() == "acknowledged"
    assert tiers.first.titles == [ALARM] * 3 + [ON_THE_WAY]
    assert tiers.first.last["message"].endswith("Second carer (Second phone) is on the way.")
    assert tiers.first.buttons() == {}
    assert tiers.second.titles == [ALARM, QUESTION]

    await tiers.second.tap(button)
    assert (home.state(), home.events[-1]["outcome"]) == ("clear", outcome)
    assert tiers.first.last["title"] == tiers.second.last["title"] == OVER
    assert tiers.first.last["message"].endswith(f"{words} Ended by Second carer (Second phone).")
    assert len({push["data"]["tag"] for push in tiers.first.pushes}) == 1
    assert tiers.third.pushes == []


async def test_two_rooms_at_once(home, node, tiers):
    other = await home.new_node("Other")
    await home.pair(other, "Hall")
    await asyncio.gather(node.fall(), other.fall(at=None))
    await home.becomes("suspected")
    await home.becomes("suspected", "sensor.hall_fall_status")
    await home.skip(31)
    pushes = {push["title"]: push for push in tiers.first.pushes}
    assert pushes[ALARM]["data"]["tag"] != pushes["Fall: Hall"]["data"]["tag"]
    assert pushes["Fall: Hall"]["message"].endswith(
        "Also felt in Living room. Look in Living room first."
    )

    await tiers.first.tap("I'm on my way", pushes["Fall: Hall"])
    await remind(home, 2)
    assert (home.state(), home.state("sensor.hall_fall_status")) == ("alarm", "acknowledged")
    assert tiers.second.titles == [ALARM]


async def test_a_restart_in_mid_escalation(home, node, entry, tiers):
    await home.sound_alarm(node)
    await remind(home, 1)
    await home.call("turn_off", "automation", entity_id="automation.tested")
    await home.call("turn_on", "automation", entity_id="automation.tested")
    await home.crash(entry, down_s=90)
    await until(lambda: tiers.second.pushes)
    assert tiers.second.last["message"].endswith("(reminder 2).")

    await tiers.first.tap("I'm on my way", tiers.first.pushes[0])
    await home.crash(entry)
    await tiers.first.tap("Helped")
    assert home.events[-1]["outcome"] == "helped"
    assert tiers.second.titles == [ALARM, ON_THE_WAY, OVER]


async def test_a_stale_button_does_not_touch_the_next_alarm(home, node, tiers):
    phone = tiers.first
    await home.sound_alarm(node)
    await phone.tap("I'm on my way")
    await phone.tap("Helped")
    old_alarm, old_question, _ = phone.pushes
    await home.sound_alarm(node)
    for title, push in (("I'm on my way", old_alarm), ("False alarm", old_question)):
        await phone.tap(title, push)
        assert phone.last["title"] == "The alarm is already over: Living room"
    await phone.send_action(f"FALL_DETECT:on_my_way:0123456789abcdef:{phone.id}")
    assert phone.last["title"] == "That alarm is no longer known"
    for foreign in ("OPEN_GATE", 7, "FALL_DETECT:on_my_way"):
        await phone.send_action(foreign)
    assert (home.state(), len(phone.pushes)) == ("alarm", 7)
    assert [one["outcome"] for one in await home.call("get_incidents")] == [None, "helped"]


async def test_one_tap_never_ends_an_alarm_that_has_sounded_again(home, node, tiers):
    phone = tiers.first
    await home.sound_alarm(node)
    await phone.tap("I'm on my way")
    question = phone.last
    await home.skip(15 * 60 + 1)
    assert phone.titles == [ALARM, QUESTION, ALARM]
    await phone.tap("False alarm", question)
    assert home.state() == "alarm"
    assert phone.last["message"].startswith("The alarm is still sounding.")
    assert list(phone.buttons()) == ["I'm on my way", "I can't come"]


async def test_a_carer_who_answers_too_late_is_told_who_did(home, node, tiers):
    await home.sound_alarm(node)
    await remind(home, 2)
    await home.call("acknowledge", by="A neighbour")
    await tiers.second.tap("I'm on my way", tiers.second.pushes[0])
    assert tiers.second.titles == [ALARM, ON_THE_WAY, ON_THE_WAY]
    assert tiers.second.last["message"].endswith("A neighbour is on the way.")
    assert tiers.first.titles.count(ON_THE_WAY) == 1


async def test_no_missing_renamed_offline_or_slow_phone_holds_up_another(
    hass, home, entry, carers, automate
):
    slow = await carers.phone("Slow", stuck=True)
    deleted = await carers.phone("Deleted")
    offline = await carers.phone("Offline", local_only=True)
    renamed = await carers.phone("Old name")
    sound = await carers.phone("Sound", "Android")
    phones = [phone.id for phone in (slow, deleted, offline, renamed, sound)]
    await automate("call_for_help", first_phones=phones)
    await hass.config_entries.async_remove(deleted.entry.entry_id)
    await renamed.webhook("update_registration", renamed.registration | {"device_name": "New"})
    assert not hass.services.has_service("notify", "mobile_app_old_name")

    await hass.services.async_call("fall_detect", "raise_alarm", blocking=True)
    await until(lambda: renamed.pushes and sound.pushes)
    assert (slow.pushes, sound.titles) == ([], ["Call for help: Living room"])
    slow.stuck.set()
    await hass.async_block_till_done()
    assert "phone_unreachable" in home.issues


async def test_later_tiers_ring_at_once_if_the_first_is_missing(hass, home, node, tiers):
    await hass.config_entries.async_remove(tiers.first.entry.entry_id)
    await home.sound_alarm(node)
    await tiers.third.tap("I'm on my way")
    assert tiers.second.titles == [ALARM, ON_THE_WAY]
    assert tiers.third.titles == [ALARM, QUESTION]


async def test_two_phones_of_one_name_are_both_told(home, entry, carers, automate):
    phones = [await carers.phone("iPhone") for _ in range(2)]
    await automate("call_for_help", first_phones=[phone.id for phone in phones])
    await home.call("raise_alarm")
    await until(lambda: all(phone.pushes for phone in phones))
    assert [phone.last["data"]["push"]["sound"]["critical"] for phone in phones] == [1, 1]


async def test_a_fall_without_an_alarm_sends_a_quiet_notice(home, node, tiers):
    await node.fall(age_s=6)
    await home.becomes("suspected")
    for step in node.walk():
        await node.send(step)
    await until(lambda: home.state("sensor.living_room_position") != "unknown")
    while home.state() == "suspected":
        await home.skip(1)
    (push,) = tiers.first.pushes
    assert push["title"] == "A fall, but no alarm: Living room"
    assert push["message"].endswith("The person then walked away.")
    assert push["data"]["push"] == {"interruption-level": "passive"}
    assert (push["data"]["importance"], tiers.second.pushes) == ("low", [])


async def test_walking_away_after_the_alarm_is_told_and_ends_nothing(home, node, tiers):
    await home.sound_alarm(node)
    for step in node.walk():
        await node.send(step)
    await until(lambda: home.state("sensor.living_room_position") != "unknown")
    while home.types[-1] == "alarm":
        await home.skip(1)
    alarm, walk = tiers.first.pushes
    assert (walk["title"], home.state()) == ("Somebody is walking: Living room", "alarm")
    assert walk["data"]["tag"] != alarm["data"]["tag"]


async def test_a_drill_goes_the_whole_way_and_says_so(home, tiers):
    await home.press("drill")
    await home.skip(31)
    await remind(home, 2)
    await tiers.second.tap("I'm on my way")
    await tiers.second.tap("Helped")
    titles = tiers.first.titles + tiers.second.titles
    assert len(titles) == 8
    assert all(title.startswith("Drill. ") for title in titles)
    assert tiers.first.pushes[0]["data"]["push"]["sound"]["critical"] == 1


@pytest.mark.parametrize(("repeat", "calls"), [(True, 3), (False, 1)])
async def test_the_extra_actions(
    hass, home, node, entry, carers, automate, expected_errors, repeat, calls
):
    phone = await carers.phone("Phone")
    texts, silenced = (async_capture_events(hass, name) for name in ("sms", "siren_off"))
    expected_errors.append("not found")
    await automate(
        "call_for_help",
        first_phones=[phone.id],
        alarm_actions=[
            {"event": "sms", "event_data": {"text": "{{ title }}. {{ message }}"}},
            {"action": "siren.that_is_gone"},
        ],
        actions_from=1,
        actions_repeat=repeat,
        answered_actions=[{"event": "siren_off"}],
    )
    await home.sound_alarm(node)
    assert texts == []
    await remind(home, 3)
    assert (len(texts), len(phone.pushes), silenced) == (calls, 4, [])
    assert texts[0].data["text"].startswith("Fall: Living room. In Living room, at ")
    await phone.tap("I'm on my way")
    assert len(silenced) == 1


async def test_an_automation_for_one_room_leaves_the_other_unheard(
    home, entry, radar_room, carers, automate
):
    hall, phone = await radar_room("Hall"), await carers.phone("Phone")
    await automate("call_for_help", first_phones=[phone.id], rooms=[entry.runtime_data.device_id])
    await home.call("raise_alarm", entry_id=hall.entry_id)
    await home.skip(61)
    assert phone.pushes == []
    assert home.issues["nobody_listens"].translation_placeholders == {"room": "Hall"}


@pytest.mark.parametrize("name", ["{{ 6 * 7 }} <b>&\"'", "1.50", "None"])
async def test_names_stay_text(home, node, carers, automate, name):
    entry = await home.pair(node, name)
    await home.configure(entry, "layout", width_m=3, length_m=4.8, zones=[BED | {"name": name}])
    iphone, android = await carers.phone(name), await carers.phone("Other", "Android")
    await automate("call_for_help", first_phones=[iphone.id, android.id])
    await node.fall()
    await until(lambda: home.events)
    await home.skip(31)
    await iphone.tap("I'm on my way")
    assert iphone.titles == [f"Fall: {name}", f"How did it end? {name}"]
    assert iphone.pushes[0]["message"].startswith(f"In {name}, {name}, at ")
    assert home.events[-1]["by"] == name
    in_html = name.replace("&", "&amp;").replace("<b>", "&lt;b&gt;")
    assert android.last["message"].endswith(f". {in_html} is on the way.")
