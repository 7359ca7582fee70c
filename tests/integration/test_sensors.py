"""The entities that any sensor gets, and learning."""

import pytest
from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component

from tests.integration.home import DOMAIN, until
from tests.integration.scripted_node import PROTOCOL, example

TONE = "switch.pi_speaker_tone"
LEARNING = "switch.living_room_learning_period"


def without_id(message):
    return message | {"id": None}


async def test_controls_reach_the_node_and_show_its_state(home, node, entry):
    await home.call("turn_on", "switch", entity_id=TONE)
    assert without_id(node.commands[0]) == without_id(PROTOCOL["to_node"]["control"])
    await home.call("press", "button", entity_id="button.pi_floor_use_the_shipped_model")
    assert node.commands[1]["args"] == {"control": "use_shipped_model"}
    await node.set_health("speaker", "paused", "tone_off", controls={"tone": False})
    await home.becomes("off", TONE)

    node.answers["control"] = {"ok": False, "error": "The speaker is busy."}
    with pytest.raises(HomeAssistantError, match="Pi could not do that: The speaker is busy"):
        await home.call("turn_off", "switch", entity_id=TONE)
    await node.stop()
    await home.becomes("unavailable", TONE)


async def test_entities_follow_the_nodes_sensors(home, node, entry):
    assert home.state("sensor.pi_floor_model") == "shipped: envelope"
    fan = {"id": "fan", "name": "Fan", "kind": "switch"}
    node.hello["sensors"][1] = {"id": "mat", "name": "Mat", "detector": "new", "controls": [fan]}
    node.status["sensors"][1] = {"id": "mat", "health": "ok", "controls": {"fan": True}}
    await node.drop()
    await home.becomes("on", "switch.pi_mat_fan")
    assert (home.state("sensor.pi_mat_health"), home.state(TONE)) == ("ok", None)


async def test_positions_are_thinned_out_but_the_last_one_shows(hass, home, node, entry):
    position = "sensor.living_room_position"
    for number in range(50):
        await node.send(node.observation("step", at=(number / 50, 1.0)))
    await until(
        lambda: (
            entry.runtime_data.activity.steps
            and entry.runtime_data.activity.steps[-1].position_m[0] == 0.98
        )
    )
    assert home.attributes(position)["x_m"] == 0
    await home.skip(11)
    assert home.attributes(position)["x_m"] == 0.98


async def test_an_answer_waits_for_the_node_through_restarts(home, node, entry):
    node.hello["boot_id"] = example("fall")["boot_id"]
    await node.send(node.observation("impact", 3, sensor="speaker", confidence=0.1))
    await home.sound_alarm(node, seq=41)
    node.answers["label"] = None
    await home.press("false_alarm")
    await until(lambda: node.commands)
    await node.stop()
    await home.crash(entry)

    del node.answers["label"]
    await node.start()
    await until(lambda: len(node.commands) == 2 and not entry.runtime_data.record.labels)
    assert [without_id(c) for c in node.commands] == [without_id(PROTOCOL["to_node"]["label"])] * 2


async def test_only_a_stated_outcome_teaches(home, node, entry):
    await home.sound_alarm(node)
    await home.press("i_m_ok")
    assert not entry.runtime_data.record.labels
    node.answers["label"] = {"ok": False, "error": "That event is forgotten."}
    await home.call("resolve", incident_id=home.events[-1]["incident_id"], outcome="fell_but_ok")
    await until(lambda: node.commands and not entry.runtime_data.record.labels)
    assert [command["args"]["label"] for command in node.commands] == ["fall"]


async def test_the_learning_period_asks_about_would_be_alarms(hass, home, node, entry):
    assert await async_setup_component(hass, "repairs", {})
    await home.call("turn_on", "switch", entity_id=LEARNING)
    await home.skip(10)
    await node.fall()
    await until(lambda: node.acks)
    await home.skip(31)
    assert (home.state(), home.attributes()["not_monitoring"]) == ("not_monitoring", "learning")
    assert home.types == ["would_alarm"]

    flows = repairs_flow_manager(hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": home.issues["would_alarm"].issue_id})
    assert "Floor sensed a fall" in form["description_placeholders"]["reason"]
    await flows.async_configure(form["flow_id"], {"outcome": "false_alarm"})
    await until(lambda: node.commands)
    assert node.commands[0]["args"]["label"] == "other"
    await home.skip(1)
    assert "would_alarm" not in home.issues

    await home.call("raise_alarm")
    assert home.state() == "alarm"
    await home.call("cancel")
    await home.call("turn_off", "switch", entity_id=LEARNING)
    assert home.state() == "clear"
    await home.configure(entry, "inactivity", net=False)
    await home.call("learn", days=14)
    await home.skip(14 * 86400)
    assert (home.state(), home.state(LEARNING)) == ("clear", "off")


async def test_a_question_waits_while_its_room_is_not_running(hass, home, node, entry):
    assert await async_setup_component(hass, "repairs", {})
    await home.call("learn")
    await home.skip(10)
    await node.fall()
    await until(lambda: node.acks)
    await home.skip(31)
    await hass.config_entries.async_unload(entry.entry_id)
    question = {"issue_id": home.issues["would_alarm"].issue_id}
    result = await repairs_flow_manager(hass).async_init(DOMAIN, data=question)
    assert (result["reason"], "would_alarm" in home.issues) == ("not_loaded", True)
