"""What was made with the first release loads and works. The files here are as it wrote them."""

import json
import shutil
from pathlib import Path

import pytest
from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml
from pytest_homeassistant_custom_component.common import MockConfigEntry, async_capture_events

from custom_components.fall_detect.home import automations
from tests.integration.blueprints.voice import Satellite, install
from tests.integration.home import DOMAIN, PROTECTED, later, until

HERE = Path(__file__).parent
ALARM = "Fall: Living room"


@pytest.fixture(params=["updated", "edited"])
async def automate(request, hass, home):
    """A blueprint that the user has edited is never updated, so its first form must still work."""
    if request.param == "edited":
        shutil.copytree(HERE / "blueprints", home.folder / "blueprints" / "automation" / DOMAIN)

    async def make(**uses):
        config = [
            {"alias": name, "use_blueprint": {"path": f"{DOMAIN}/{name}.yaml", "input": inputs}}
            for name, inputs in uses.items()
        ]
        assert await async_setup_component(hass, "automation", {"automation": config})
        await hass.async_block_till_done()
        assert all(home.state(f"automation.{name}") == "on" for name in uses)

    yield make
    await home.call("turn_off", "automation", entity_id="all")


async def test_a_room_with_an_open_alarm(hass, home, automate, node, carers):
    stored = json.loads((HERE / "room.json").read_text())
    subentry = {"data": node.form, "subentry_type": "node", "title": "Pi", "unique_id": "node0"}
    entry = MockConfigEntry(
        domain=DOMAIN, title="Living room", options=stored["options"], subentries_data=[subentry]
    )
    entry.add_to_hass(hass)
    stored["file"]["data"]["wall_s"] = home.now.timestamp()
    home.store(entry).parent.mkdir(exist_ok=True)
    home.store(entry).write_text(json.dumps(stored["file"]))
    await home.put("event.pendant", "2026-01-01T10:00:00.000+00:00")
    phone = await carers.phone("Phone")
    assert await hass.config_entries.async_setup(entry.entry_id)
    await automate(call_for_help={"first_phones": [phone.id]})
    await home.connected(entry)

    def within(old, new):
        if isinstance(old, dict):
            return all(within(value, new[key]) for key, value in old.items())
        if isinstance(old, list):
            return all(map(within, old, new, strict=True))
        return old == new

    assert within(stored["incidents"], await home.call("get_incidents"))
    assert dict(entry.options) == stored["options"]
    await home.skip(61)
    assert "In Living room, beside the bed" in phone.last["message"]
    assert phone.last["message"].endswith(
        "Nobody walked away. Nobody has answered yet (reminder 2)."
    )
    await phone.tap("I'm on my way")
    await phone.tap("Helped")
    assert home.state() == "clear"

    assert "net_begun" in home.issues
    assert home.attributes("sensor.fall_detect_missed_falls")["still_minutes"] == 180
    await home.wait(3.5 * 3600, 900)
    assert "No movement: Living room" in phone.titles


def test_every_released_input_is_still_one():
    def inputs(section):
        return {
            name
            for key, one in section.items()
            for name in (inputs(one["input"]) if "input" in one else [key])
        }

    for path in (HERE / "blueprints").iterdir():
        bundled = Path(automations.__file__).parents[1] / "bundled_blueprints" / path.name
        old, new = (inputs(load_yaml(one)["blueprint"]["input"]) for one in (path, bundled))
        assert old == new


async def test_a_phone_that_is_a_carer_too_is_rung_once(home, automate, node, entry, carers):
    both, own = await carers.phone("Both"), await carers.phone("Own")
    await home.add_carer("Carer", both.id)
    phones = [both.id, own.id]
    await automate(
        call_for_help={"first_phones": phones},
        monitoring_stopped={"phones": phones, "reminder_time": later()},
    )
    await home.sound_alarm(node)
    await home.skip(61)
    await own.tap("I'm on my way")
    await own.tap("Helped")
    await node.stop()
    await home.becomes("not_monitoring")
    await home.skip(61)
    end = ["The alarm is over: Living room", "Monitoring has stopped: Living room"]
    assert both.titles == [ALARM, ALARM, "Help is on the way: Living room", *end]
    assert own.titles == [ALARM, ALARM, "How did it end? Living room", *end]


async def test_a_refusal_is_noticed(home, automate, node, entry, carers):
    first, second = await carers.phone("First"), await carers.phone("Second")
    await automate(call_for_help={"first_phones": [first.id], "second_phones": [second.id]})
    first.refusal = second.refusal = 429
    await home.sound_alarm(node)
    assert home.state(PROTECTED) == "off"
    second.refusal = None
    await home.skip(20)
    assert (second.titles, home.state(PROTECTED)) == ([ALARM], "on")


async def test_the_question_is_asked_once_and_im_fine_is_watched(hass, home, automate, node, entry):
    satellite = Satellite(3)
    satellite.answers.append("I'm fine")
    await install(hass, satellite)
    await automate(
        ask_if_ok={"room": entry.runtime_data.device_id, "satellite": satellite.entity_id}
    )
    await node.fall()
    await until(lambda: home.types == ["suspected", "cleared"])
    await hass.async_block_till_done()
    assert len(satellite.asked) == 1
    await home.wait(660, 30)
    assert (len(satellite.asked), home.types[2]) == (3, "question")


async def test_its_phones_are_offered_as_carers(hass, home, automate, node, entry, carers):
    first, second = await carers.phone("First"), await carers.phone("Second")
    await automate(call_for_help={"first_phones": [first.id], "third_phones": [second.id, "gone"]})
    assert await async_setup_component(hass, "repairs", {})
    await home.wait(90)
    flows = repairs_flow_manager(hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": home.issues["import_carers"].issue_id})
    await flows.async_configure(form["flow_id"], {})
    await hass.async_block_till_done()
    places = {one.title: one.data["place"] for one in home.entry.subentries.values()}
    assert (places, "import_carers" in home.issues) == ({"First": 1, "Second": 2}, False)
    await home.sound_alarm(node)
    assert (first.titles, second.titles) == ([ALARM], [])


async def test_the_alarm_rings_though_automations_cannot_be_read(
    hass, home, automate, node, entry, carers, monkeypatch
):
    monkeypatch.setattr(automations, "_read", lambda *_: 1 / 0)
    phone, sirens = await carers.phone("Phone"), async_capture_events(hass, "siren")
    await automate(
        call_for_help={"first_phones": [phone.id], "alarm_actions": [{"event": "siren"}]}
    )
    await home.sound_alarm(node)
    assert (phone.titles, len(sirens), home.state(PROTECTED)) == ([ALARM], 1, "off")
