"""What the person says, or does not say, after a suspected fall."""

import asyncio
import re
from datetime import timedelta
from urllib.parse import unquote_plus

import pytest
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_fire_time_changed, async_mock_service

from tests.integration.blueprints.voice import NEVER_LISTENS, Satellite, install
from tests.integration.home import until

SATELLITE = "assist_satellite.satellite"
ANNOUNCEMENT = "It sounded like a fall. Help will be called in a moment."
CALLING = "I am calling for help."


@pytest.fixture
def listen(hass, entry, automate):
    async def listen(*answers, features=3, **inputs):
        satellite = Satellite(features)
        satellite.answers += answers
        await install(hass, satellite)
        room = entry.runtime_data.device_id
        await automate("ask_if_ok", **{"room": room, "satellite": SATELLITE} | inputs)
        return satellite

    return listen


async def fall(home, node):
    """Returns once the conversation is over."""
    count = len(home.events)
    await node.fall()
    await until(lambda: len(home.events) > count)
    await home.hass.async_block_till_done()


async def test_only_a_clear_answer_cancels(home, node, listen):
    satellite = await listen()
    for answers in (["I'm fine."], ["i am okay"], ["Yes, I\u2019m fine!"], ["mm", "I'm fine"]):
        satellite.answers += answers
        await fall(home, node)
        assert (home.state(), satellite.answers) == ("clear", [])
        assert (home.events[-1]["outcome"], home.events[-1]["by"]) == ("fell_but_ok", "Voice")
        await home.skip(60)
    assert satellite.announced == ["Good. There will be no alarm."] * 4


async def test_help_raises_the_alarm_at_once(home, node, listen):
    satellite = await listen()
    for answer in ("Help!", "Please help me", "I'm fine, no, help", "I can't get up"):
        satellite.answers.append(answer)
        await fall(home, node)
        assert home.types[-2:] == ["suspected", "alarm"]
        await home.call("acknowledge")
        await home.call("resolve")
        await home.skip(60)
    assert satellite.announced == [CALLING, "Somebody is on the way."] * 4


async def test_nothing_else_changes_anything(home, node, listen, expected_errors):
    expected_errors += ["No answer", "is broken"]
    satellite = await listen()
    unclear = ("", "mmh hnn", "I'm not fine", "fine", "I'm fine but I'm bleeding", "...", "Yes")
    for answer in (*unclear, RuntimeError("The satellite is broken")):
        satellite.answers += [answer, answer]
        await fall(home, node)
        assert (home.state(), satellite.answers) == ("suspected", []), answer
        await home.skip(31)
        assert (home.state(), satellite.announced[-1]) == ("alarm", CALLING)
        await home.call("resolve")


async def test_a_busy_satellite_changes_nothing(hass, home, node, listen, expected_errors):
    expected_errors.append("Error for call_service")
    satellite = await listen("I'm fine")
    satellite.playing = asyncio.Event()
    timer = {"entity_id": SATELLITE, "message": "Your eggs are done"}
    await hass.services.async_call("assist_satellite", "announce", timer)
    await until(lambda: satellite.announced)
    await node.fall()
    await until(lambda: home.attributes("automation.tested")["last_triggered"])
    await until(lambda: home.attributes("automation.tested")["current"] == 0)
    satellite.playing.set()
    await home.skip(31)
    assert (home.types, satellite.asked) == (["suspected", "alarm"], [])


async def test_a_satellite_that_never_listens_is_free_for_the_next_fall(hass, home, node, listen):
    satellite = await listen(NEVER_LISTENS, "I'm fine")
    await node.fall()
    await until(lambda: satellite.asked)
    home.skipped_s += 31
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=5))
    await home.becomes("alarm")
    assert satellite.announced == [CALLING]
    await home.call("resolve")
    await fall(home, node)
    assert home.events[-1]["outcome"] == "fell_but_ok"


async def test_an_answer_to_a_drill_does_not_cancel_a_real_call(hass, home, listen):
    late = hass.loop.create_future()
    satellite = await listen(asyncio.shield(late))
    await hass.services.async_call("fall_detect", "drill", blocking=True)
    await until(lambda: satellite.asked)
    await hass.services.async_call("fall_detect", "raise_alarm", blocking=True)
    late.set_result("I'm fine")
    await hass.async_block_till_done()
    assert (home.state(), home.attributes()["cause"]) == ("alarm", "help")


async def test_a_drill_says_so_and_stays_one(home, listen):
    satellite = await listen("help")
    await home.press("drill")
    assert (home.state(), home.attributes()["drill"]) == ("alarm", True)
    assert satellite.asked[0].startswith("This is a drill. It sounded like a fall.")
    assert satellite.announced == [f"This is a drill. {CALLING}"]


async def test_other_languages(home, node, listen):
    satellite = await listen(
        "Eh",
        "¡Ayúdame!",
        "Sí, estoy bien.",
        question="¿Está bien?",
        fine_phrases=["sí estoy bien", "", "(["],
        help_phrases=["ayúdame", "?"],
    )
    await fall(home, node)
    assert (home.state(), satellite.asked) == ("alarm", ["¿Está bien?"] * 2)
    await home.call("resolve")
    await home.skip(60)
    await fall(home, node)
    assert home.events[-1]["outcome"] == "fell_but_ok"


@pytest.mark.parametrize("inputs", [{}, {"satellite": ""}, {"satellite": "assist_satellite.gone"}])
async def test_speakers_that_can_only_announce_do_that(hass, home, node, listen, inputs):
    satellite = await listen(features=1, speakers=["media_player.radio"], **inputs)
    played = async_mock_service(hass, "media_player", "play_media")
    await fall(home, node)
    assert (satellite.asked, satellite.announced) == ([], [] if inputs else [ANNOUNCEMENT])
    (call,) = played
    assert call.data["entity_id"] == ["media_player.radio"]
    assert ANNOUNCEMENT in unquote_plus(call.data["media_content_id"])
    assert home.state() == "suspected"


async def test_no_scrap_of_the_question_cancels_the_alarm(home, node, listen):
    """The person is silent throughout."""
    satellite = await listen()
    await fall(home, node)
    question = satellite.asked[0]
    await home.call("resolve")
    cancelled_by = []
    for scrap in filter(str.strip, re.split(r'[."?]', question)):
        await home.skip(60)
        satellite.answers[:] = [scrap]
        await fall(home, node)
        if home.state() == "clear":
            cancelled_by.append(scrap)
        else:
            await home.call("resolve")
    assert not cancelled_by
