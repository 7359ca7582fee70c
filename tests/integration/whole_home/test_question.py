"""The built-in question, signs of life and the net, with no automation."""

import pytest
from homeassistant.components import conversation
from homeassistant.core import Context
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.fall_detect.alarm import because
from custom_components.fall_detect.home.replies import Meaning, Phrases, understand
from custom_components.fall_detect.home.runtime import HOME
from custom_components.fall_detect.home.speakers import ASKS, nearest
from tests.integration.blueprints.voice import Satellite, install
from tests.integration.home import PROTECTED, until

QUESTION = "It sounded like a fall. Are you all right?"
SWITCH, SATELLITE = "switch.kettle", "assist_satellite.satellite"
HOUR_S = 3600


@pytest.fixture
async def house(hass, home, core, carers, node):
    class House:
        satellite = Satellite(3)

        async def senses(self, kind, sensor="floor", **fields):
            sent = node.observation(kind, 3, sensor=sensor, **fields)
            await node.send(sent)
            await until(lambda: node.acks and node.acks[-1]["seq"] == sent["seq"])
            await hass.async_block_till_done()

        async def doubt(self):
            """A fall that is too unsure for the room's sensitivity."""
            await home.configure(self.entry, "alarm", sensitivity="low")
            await self.senses("fall", confidence=0.6)
            await home.wait(45)
            assert (home.state(), home.attributes()["stage"]) == ("clear", "watched")

        async def walks(self):
            for _ in range(4):
                await home.skip(2)
                before = self.entry.runtime_data.activity.last_s
                await node.send(node.observation("walking", sensor="speaker"))
                await until(lambda: self.entry.runtime_data.activity.last_s > before)  # noqa: B023
            await hass.async_block_till_done()

    house = House()
    house.entry = await home.pair(node)
    await install(hass, house.satellite)
    house.phone = await carers.phone("Phone")
    await home.add_carer("Carer", house.phone.id)
    await home.put(SWITCH, "off")
    await home.configure(home.entry, "signs", hand_inputs=[SWITCH, SATELLITE])
    await home.skip(5)
    return house


async def test_a_doubt_becomes_a_question_a_check_and_an_alarm(home, house):
    await house.doubt()
    await home.wait(105)
    assert home.types == ["watched", "question", "check"]
    assert (len(house.satellite.asked), house.phone.titles) == (2, ["Please look in: Living room"])
    assert house.phone.last["data"]["push"] == {"interruption-level": "time-sensitive"}
    await home.wait(540, 60)
    assert (home.state(), home.attributes()["stage"]) == ("suspected", "check")
    await home.wait(60)
    assert house.phone.last["title"] == "Fall: Living room"
    await home.wait(180, 60)
    await house.phone.tap("I'm on my way")
    await home.wait(180, 60)
    assert list(dict.fromkeys(house.satellite.announced)) == [
        "I am asking somebody to look in on you.",
        "I have asked somebody to look in on you, and am waiting for their answer.",
        "I am calling for help.",
        "I am still calling for help, and will not stop.",
        "Somebody is on the way.",
        "Somebody is still on the way to you.",
    ]


async def test_a_check_that_reaches_nobody_is_an_alarm_within_five_minutes(home, house):
    house.phone.refusal = 500
    await house.doubt()
    await home.wait(150)
    assert home.state() == "alarm"
    assert house.satellite.announced[-1].startswith("Alarm in Living room. Nobody can be called.")


async def test_a_switch_worked_by_hand_ends_a_check_and_the_carer_is_told(home, house):
    await house.doubt()
    await home.wait(105)
    await home.put(SWITCH, "on")
    assert (home.state(), house.phone.last["title"]) == ("clear", "No need to look in: Living room")
    assert house.phone.last["message"].endswith("Then kettle showed somebody up and about.")
    up = dt_util.parse_datetime(home.state("sensor.fall_detect_last_up_and_about"))
    assert abs((home.now - up).total_seconds()) < 60


async def test_what_no_hand_did_is_no_sign_of_life(hass, home, house):
    await house.doubt()
    await home.put(SWITCH, "unavailable", "on")
    await home.put(SWITCH, "off", context=Context(user_id="carer"))
    await home.put(SWITCH, "on", context=Context(parent_id="automation"))
    async_mock_service(hass, "switch", "turn_off")
    await home.call("turn_off", "switch", entity_id=SWITCH)
    await home.put(SWITCH, "off")
    house.satellite.answers += ["Mm", "Mm"]
    await home.wait(105)
    assert home.types == ["watched", "question", "check"]


@pytest.mark.parametrize(
    ("said", "vacuum", "ending"),
    [
        ({"pets": "no", "visitors": "no"}, "docked", "ignored"),
        ({"pets": "no", "visitors": "no"}, "cleaning", "check"),
        ({"pets": "yes", "visitors": "no"}, "docked", "check"),
        ({"pets": "no", "visitors": "yes"}, "docked", "check"),
        ({}, "docked", "check"),
    ],
)
async def test_walking_is_a_sign_of_life_only_where_nothing_else_walks(
    home, house, said, vacuum, ending
):
    await home.put("vacuum.robot", vacuum)
    await home.configure(home.entry, "household", vacuums=["vacuum.robot"], **said)
    await house.doubt()
    await house.walks()
    await home.wait(105)
    assert home.types[-1] == ending


async def test_with_a_pet_getting_up_leads_to_a_question(home, house):
    await home.configure(home.entry, "household", pets="yes")
    await house.senses("fall", "speaker")
    await house.walks()
    house.satellite.answers.append("Yes, I'm fine")
    await home.wait(30)
    assert (home.types, house.phone.pushes) == (["suspected", "question", "watched"], [])


async def test_im_fine_from_the_floor_is_believed_only_for_a_while(home, house):
    house.satellite.answers += ["I'm fine"] * 3
    await house.senses("fall")
    assert (home.state(), house.phone.titles) == ("clear", ["A fall, but no alarm: Living room"])
    await home.wait(33 * 60, 60)
    assert house.phone.last["title"] == "Please look in: Living room"
    assert "keeps saying that they are OK" in house.phone.last["message"]


async def test_the_question_is_in_the_homes_language(home, house):
    await home.configure(home.entry, "household", language="de")
    house.satellite.answers.append("Nein, ich kann nicht aufstehen")
    await house.senses("fall")
    assert house.satellite.asked == ["Das klang wie ein Sturz. Geht es Ihnen gut?"]
    assert (home.state(), house.satellite.announced) == ("alarm", ["Ich rufe Hilfe."])


async def test_a_satellite_that_cannot_ask_announces_and_a_doubt_goes_to_the_check(home, house):
    house.satellite._attr_supported_features = 1
    house.satellite.async_write_ha_state()
    await house.doubt()
    await home.wait(60)
    assert (home.types, house.satellite.asked) == (["watched", "check"], [])
    assert house.satellite.announced == ["I am asking somebody to look in on you."]


async def test_what_replies_mean(hass, room):
    words = hass.data[HOME].words
    phrases = Phrases(
        *(words.phrases(f"reply_{key}") for key in ("fine", "help", "unwell", "no_help", "fillers"))
    )
    replies = {
        Meaning.FINE: [
            "Yes, I\u2019m fine!",
            "I am all right, thank you",
            "I'm not hurt",
            f"{QUESTION} I'm fine",
            "I'm fine, I don't need help",
            "Ja, alles in Ordnung",
            "Oui, ça va, merci",
            "Sí, estoy bien",
        ],
        Meaning.HELP: [
            "Help!",
            "I'm fine, no, help",
            "I can't get up",
            "Hilfe",
            "Au secours",
            "¡Ayúdame!",
        ],
        Meaning.UNWELL: [
            "I'm not fine",
            "No",
            "No, I've hurt my hip",
            "Mir geht es nicht gut",
            "Ça ne va pas",
            "No estoy muy allá",
        ],
        Meaning.UNCLEAR: [
            "",
            "Yes",
            "all right",
            "a fall",
            QUESTION,
            "I'm fine but I'm bleeding",
            "No, I'm fine",
            "No estoy bien",
        ],
    }
    for meaning, said in replies.items():
        assert {one: understand(one, QUESTION, phrases) for one in said} == dict.fromkeys(
            said, meaning
        )
    for language in ("en", "de", "fr", "es"):
        for code in ("question", "question_doubt", "question_still", "again"):
            asked = words.say([because("say_drill"), because(f"say_{code}")], language)
            parts = asked.split()
            scraps = (
                " ".join(parts[a:b])
                for a in range(len(parts))
                for b in range(a + 1, len(parts) + 1)
            )
            assert {understand(scrap, asked, phrases) for scrap in scraps} == {Meaning.UNCLEAR}


async def test_the_nearest_satellite_asks(hass, home):
    floors, areas, entities = fr.async_get(hass), ar.async_get(hass), er.async_get(hass)
    levels = {
        level: floors.async_create(f"Level {level}", level=level).floor_id for level in range(3)
    }
    satellites = {}
    for name, level in (("attic", 2), ("bedroom", 1), ("kitchen", 0), ("lounge", 0)):
        area = areas.async_create(name, floor_id=levels[level])
        entity = entities.async_get_or_create(
            "assist_satellite", "test", name, suggested_object_id=name
        )
        satellites[name] = entities.async_update_entity(entity.entity_id, area_id=area.id).entity_id
        await home.put(entity.entity_id, "idle", supported_features=3)
    assert nearest(hass, "lounge", satellites["attic"], ASKS) == satellites["attic"]
    for name in ("lounge", "kitchen", "bedroom", "attic"):
        assert nearest(hass, "lounge", "", ASKS) == satellites[name]
        await home.put(satellites[name], "unavailable", supported_features=3)
    assert nearest(hass, "lounge", satellites["attic"], ASKS) is None


async def test_help_said_to_assist_raises_the_alarm_in_four_languages(hass, home, house):
    async def say(text, language, **heard_by):
        result = await conversation.async_converse(
            hass, text, None, Context(), language, **heard_by
        )
        await hass.async_block_till_done()
        return result.response.speech["plain"]["speech"]

    await home.call("snooze")
    await home.configure(house.entry, "place", kind="other", satellite=SATELLITE)
    for text in ("Help me with the shopping list", "I am calling for help", "Is it fall yet?"):
        await say(text, "en")
    assert not home.events
    for language, answer, texts in (
        (
            "en",
            "I am calling for help.",
            ["Help!", "Please help me", "I have fallen", "I've fallen and I can't get up"],
        ),
        ("de", "Ich rufe Hilfe.", ["Hilfe", "Ich bin gestürzt."]),
        (
            "fr",
            "J\u2019appelle de l\u2019aide.",
            ["Au secours !", "À l'aide", "Aidez-moi", "Je suis tombée"],
        ),
        ("es", "Estoy pidiendo ayuda.", ["¡Ayuda!", "Me he caído"]),
    ):
        for text in texts:
            assert await say(text, language, satellite_id=SATELLITE) == answer, text
            assert house.phone.last["title"] == "Call for help: Living room"
            await home.call("cancel")
    await say("Help", "en")
    assert house.phone.last["title"] == "Call for help: at home"


async def test_the_net_is_on_by_default_and_asks_first(home, house):
    net = home.attributes("sensor.fall_detect_missed_falls")
    assert home.state("sensor.fall_detect_missed_falls") == "wide"
    await home.wait(60 * net["still_minutes"] - 600, 600)
    assert not home.events
    await home.wait(600, 300)
    await home.wait(45)
    assert (home.types, home.events[0]["cause"]) == (["question", "check"], "inactivity")
    assert house.satellite.asked[0] == "It has been very quiet. Are you all right?"


async def test_a_set_limit_counts_waking_hours_across_the_night_and_a_restart(home, entry):
    home.set_time(19, 30)
    await home.configure(entry, "inactivity", inactivity_hours=3)
    await home.wait(6 * HOUR_S, 900)
    await home.restart()
    await home.wait(6.5 * HOUR_S, 900)
    assert not home.events
    await home.wait(HOUR_S, 900)
    assert (home.state(), home.events[0]["cause"]) == ("alarm", "inactivity")


async def test_going_from_one_motion_sensor_to_another_starts_the_count_again(home, entry):
    hall, own = "binary_sensor.hall", "binary_sensor.motion"
    for sensor in (hall, own):
        await home.put(sensor, "off")
    await home.configure(entry, "inputs", activity_inputs=[own])
    await home.configure(home.entry, "signs", motion_inputs=[hall])
    await home.configure(home.entry, "household", pets="no")
    await home.configure(entry, "inactivity", inactivity_hours=3)
    for sensor in (own, hall, own):
        await home.put(sensor, "on", "off")
        await home.wait(2 * HOUR_S, 1800)
    assert not home.events
    await home.put(own, "on", "off")
    await home.wait(1.5 * HOUR_S, 1800)
    assert home.types[0] == "check"


@pytest.mark.parametrize(
    ("state", "zones", "worried"),
    [
        ("not_home", [], False),
        ("unknown", [], True),
        ("Annexe", ["zone.annexe", "zone.home"], True),
    ],
)
async def test_a_tracker_is_a_hint_and_a_zone_inside_the_home_is_not_away(
    hass, home, entry, state, zones, worried
):
    person = {"id": "resident", "name": "Resident", "device_trackers": ["device_tracker.phone"]}
    assert await async_setup_component(hass, "person", {"person": [person]})
    place = {"source_type": "gps", "latitude": 1.0, "longitude": 1.0, "gps_accuracy": 5}
    await home.put("device_tracker.phone", state, in_zones=zones, **place)
    await home.configure(entry, "inactivity", inactivity_hours=3, residents=["person.resident"])
    await home.wait(8 * HOUR_S, HOUR_S)
    assert (home.state() == "alarm") == worried


async def test_away_makes_a_fall_a_check_and_ends_with_the_return(home, house):
    await home.call("turn_on", "switch", entity_id="switch.fall_detect_away")
    await home.put(SWITCH, "on")
    await home.wait(2 * 86400, 4 * HOUR_S)
    assert (home.events, home.attributes(PROTECTED)["reasons"]) == ([], ["away"])
    await house.senses("fall")
    await home.wait(45)
    assert house.phone.last["title"] == "Please look in: Living room"
    await home.put(SWITCH, "off")
    await home.skip(5)
    assert house.phone.last["title"] == "The home is protected again"
