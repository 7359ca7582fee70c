"""Triggers, the activity log, diagnostics, the map and the translations."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from homeassistant.components.image import async_get_image
from homeassistant.core import Event
from homeassistant.helpers import service, trigger
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from custom_components.fall_detect import logbook
from custom_components.fall_detect.alarm.reasons import ENGLISH
from custom_components.fall_detect.link import LinkError
from custom_components.fall_detect.services import ACTIONS
from custom_components.fall_detect.trigger import TRIGGERS
from tests.integration.home import DOMAIN, FALL

FOLDER = Path(logbook.__file__).parent
MAP = "image.living_room_map"


async def test_a_trigger_fires_for_its_type_and_its_room(hass, home, node, entry):
    hall = await home.pair(await home.new_node("Other"), "Hall")
    called = async_capture_events(hass, "called")
    automation = {
        "triggers": {"trigger": "fall_detect.alarm", "target": {"entity_id": FALL}},
        "actions": {"event": "called", "event_data": {"room": "{{ trigger.event.data.room }}"}},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})
    await home.call("raise_alarm", entry_id=hall.entry_id)
    await home.sound_alarm(node)
    assert [event.data for event in called] == [{"room": "Living room"}]


async def test_the_activity_log_tells_the_story(hass, home, node, entry):
    await home.sound_alarm(node)
    await home.call("resolve", outcome="false_alarm", by="{carer}")
    await home.call("drill")
    await node.stop()
    await home.becomes("offline", "sensor.pi_floor_health")
    await home.skip(61)
    describers = {}
    logbook.async_describe_events(
        hass, lambda _, kind, describe: describers.update({kind: describe})
    )
    told = [describers["fall_detect_incident"](Event("", data))["message"] for data in home.events]
    assert told[1:4] == [
        "raised the alarm: Floor sensed a fall (97%). Nobody walked away.",
        "was cleared as false alarm by {carer}",
        "suspected a fall (drill)",
    ]
    problem = describers["fall_detect_monitoring"](Event("", home.monitoring[0]))
    assert problem["message"].startswith("has a monitoring problem: Pi: ")


async def test_diagnostics_and_logs_hold_no_secrets(hass, hass_client, home, node, entry, caplog):
    await home.sound_alarm(node)
    await home.call("acknowledge", by="First carer")
    await home.call("raise_alarm", by="The resident")
    report = await get_diagnostics_for_config_entry(hass, hass_client, entry)
    assert report["incidents"][0]["evidence"][0]["confidence"] == 0.97
    for private in ("127.0.0.1", "First carer", "The resident"):
        assert private not in json.dumps(report)
    for secret in (node.key, node.token.hex()):
        assert secret not in json.dumps(report) + caplog.text + home.store(entry).read_text()


async def picture(hass):
    image = await async_get_image(hass, MAP)
    assert image.content_type == "image/svg+xml"
    root = ElementTree.fromstring(image.content)
    return " ".join(root.itertext()), [node.get("class") for node in root.iter()], root


async def test_the_map_shows_the_fall_and_keeps_names_as_text(hass, home, node, entry):
    zone = {"name": "<b>&\x07bed", "x_from_m": 0, "x_to_m": 3, "y_from_m": 2, "y_to_m": 4}
    await home.configure(entry, "layout", width_m=3, length_m=4.8, zones=[zone])
    drawn = home.state(MAP)
    await node.send(node.observation("step", 5, (1, 1)))
    await home.sound_alarm(node)
    await node.stop()
    await home.becomes("offline", "sensor.pi_floor_health")
    text, classes, root = await picture(hass)
    assert home.state(MAP) != drawn
    assert all(words in text for words in ("Alarm", "<b>& bed", "Floor Offline"))
    assert (classes.count("fall"), classes.count("step")) == (1, 1)
    assert not any(node.tag.endswith("}b") for node in root.iter())


async def test_the_map_invents_no_position(hass, home, node, entry):
    await home.sound_alarm(node, at=None)
    text, classes, _ = await picture(hass)
    assert ("place unknown" in text, "Room size not set" in text) == (True, True)
    assert "fall" not in classes


async def test_every_action_and_trigger_is_described(hass, entry):
    words, icons = (
        json.loads((FOLDER / name).read_text()) for name in ("translations/en.json", "icons.json")
    )
    actions = (await service.async_get_all_descriptions(hass))[DOMAIN]
    assert set(actions) == set(words["services"]) == set(icons["services"])
    for name, action in actions.items():
        assert set(action["fields"]) == set(words["services"][name].get("fields", ()))
        accepted = (
            {"entry_id", *map(str, ACTIONS[name][0])} if name in ACTIONS else action["fields"]
        )
        assert set(action["fields"]) == set(accepted)
    described = await trigger.async_get_all_descriptions(hass)
    assert all(described[f"{DOMAIN}.{name}"] is not None for name in TRIGGERS)
    assert set(TRIGGERS) == set(words["triggers"]) == set(icons["triggers"])


def test_every_key_in_the_code_has_its_words():
    text = (FOLDER / "translations/en.json").read_text()
    source = "".join(path.read_text() for path in FOLDER.rglob("*.py"))
    starts = r"step_id=|abort\(\s*reason=|progress_action=|Issue\(|_invalid\(|RefusedError\(|\bkey="
    keys = set(re.findall(rf'(?:{starts})"(\w+)"', source)) - {"listen", "walking"}
    keys |= {error.reason for error in LinkError.__subclasses__()} - {"command_refused"}
    assert len(keys) > 50
    assert [key for key in keys if f'"{key}":' not in text] == []


def test_each_quality_rule_that_is_not_done_says_why():
    rules = yaml.safe_load((FOLDER / "quality_scale.yaml").read_text())["rules"]
    assert len(rules) == 54
    assert all(rule == "done" or rule["comment"] for rule in rules.values())


@pytest.mark.parametrize("language", ["de", "fr", "es"])
def test_every_sentence_has_its_translation(language):
    def common(language):
        return json.loads((FOLDER / f"translations/{language}.json").read_text())["common"]

    def blanks(sentences):
        return {code: set(re.findall(r"{\w+}", text)) for code, text in sentences.items()}

    assert blanks(common(language)) == blanks(ENGLISH | common("en"))


def test_every_sentence_in_the_code_is_known():
    known = ENGLISH | json.loads((FOLDER / "translations/en.json").read_text())["common"]
    source = "".join(path.read_text() for path in FOLDER.rglob("*.py"))
    codes = set(re.findall(r'because\(\s*"(\w+)"', source))
    assert (len(codes) > 50, codes - known.keys()) == (True, set())
