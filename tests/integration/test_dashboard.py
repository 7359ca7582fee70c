"""The dashboard, as the frontend fetches it. tests/system/test_browser.py looks at it."""

import pytest
from homeassistant.components import frontend
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.template import Template
from homeassistant.setup import async_setup_component
from markdown_it import MarkdownIt
from pytest_homeassistant_custom_component.common import async_capture_events, async_mock_service

from tests.integration.home import STATUS, until


class Page:
    def __init__(self, home, socket):
        self._home, self._socket = home, socket

    async def ask(self, command, **fields):
        await self._socket.send_json_auto_id({"type": command, **fields})
        return (await self._socket.receive_json())["result"]

    def _value(self, rule):
        if "attribute" in rule:
            return self._home.attributes(rule["entity"]).get(rule["attribute"])
        return self._home.state(rule["entity"])

    def shows(self, part):
        return all(
            (self._value(rule) in _listed(rule.get("state", rule.get("state_not"))))
            == ("state" in rule)
            for rule in part.get("visibility", ())
        )

    async def cards(self, kind):
        (view,) = (await self.ask("lovelace/config", url_path="fall-detect"))["views"]
        cards = (card for part in filter(self.shows, view["sections"]) for card in part["cards"])
        return [card for card in cards if card["type"] == kind and self.shows(card)]

    async def html(self):
        texts = (
            Template(card["content"], self._home.hass) for card in await self.cards("markdown")
        )
        return "".join(MarkdownIt().render(text.async_render(strict=True)) for text in texts)

    async def names(self, kind="button"):
        return [card.get("name", card.get("heading")) for card in await self.cards(kind)]

    async def tap(self, name, kind="button"):
        tap = next(card for card in await self.cards(kind) if card["name"] == name)["tap_action"]
        await self._home.call(tap["perform_action"].split(".")[1], **tap["data"])
        return "confirmed" if "confirmation" in tap else "at once"


def _listed(states):
    return states if isinstance(states, list) else [states]


@pytest.fixture
async def page(hass, home, hass_ws_client):
    assert await async_setup_component(hass, "lovelace", {})
    assert await async_setup_component(hass, "image", {})
    assert await async_setup_component(hass, "fall_detect", {})
    await hass.async_block_till_done()
    return Page(home, await hass_ws_client(hass))


@pytest.fixture
async def carer(hass, home, entry):
    async_mock_service(hass, "notify", "sms")
    await home.add_carer("<b>Carer</b>", "notify.sms", "notify")


async def test_it_is_green_only_while_somebody_would_be_told(hass, home, page, entry, carer):
    assert "On call: &lt;b&gt;Carer&lt;/b&gt;." in await page.html()
    assert (await page.html()).count('alert-type="success"') == 2
    hass.services.async_remove("notify", "sms")
    await home.skip(5)
    assert 'alert-type="success"' not in await page.html()
    assert "Nobody would be told of an alarm in Living room." in await page.html()


async def test_it_offers_the_buttons_that_apply_now(home, page, node, entry, carer):
    assert ("All clear" in await page.html(), await page.names()) == (True, [])
    await node.fall()
    await home.becomes("suspected")
    assert "Possible fall" in await page.html()
    assert await page.names() == ["Get help now", "I'm OK"]
    assert await page.tap("Get help now") == "at once"
    assert "Alarm: help is needed" in await page.html()
    assert await page.tap("I'm on my way") == "at once"
    assert await page.names() == ["Helped", "Fell but OK", "False alarm"]
    assert await page.tap("False alarm") == "confirmed"
    assert "Fall: false alarm</li>" in await page.html()
    assert await page.tap("Run a drill", "tile") == "confirmed"
    assert 'title="Drill. Possible fall"' in await page.html()


async def test_a_doubt_is_not_all_clear_and_a_check_can_be_answered(home, page, node, entry, carer):
    await home.configure(entry, "alarm", sensitivity="low")
    await node.fall(confidence=0.6)
    await until(lambda: node.acks)
    await home.wait(45)
    assert "Waiting for a sign of life" in await page.html()
    await home.wait(60)
    assert "Please look in" in await page.html()
    await page.tap("I'm on my way")
    assert home.state() == "acknowledged"


async def test_a_room_that_is_not_watched_never_looks_clear(hass, home, page, node, entry, carer):
    await page.tap("Snooze 1 hour", "tile")
    assert "The room is snoozed." in await page.html()
    await page.tap("End the snooze", "tile")
    await node.set_health("floor", "failed", "flat", "The signal is flat.")
    await home.becomes("failed", "sensor.pi_floor_health")
    assert "a sensor needs attention" in await page.html()
    await node.stop()
    await home.becomes("not_monitoring")
    assert "No sensor is working." in await page.html()
    await hass.config_entries.async_unload(entry.entry_id)
    assert "The room is not running." in await page.html()


async def test_it_follows_the_rooms_and_puts_an_alarm_first(hass, home, page, node):
    assert "No room is set up." in await page.html()
    updates = async_capture_events(hass, "lovelace_updated")
    entry = await home.pair(node)
    await home.pair(await home.new_node("Other"), "Hall")
    await until(lambda: updates)
    er.async_get(hass).async_update_entity(STATUS, new_entity_id="sensor.renamed")
    await hass.async_block_till_done()
    assert await page.names("heading") == ["Hall", "Living room"]
    await home.call("raise_alarm", entry_id=entry.entry_id)
    assert await page.names("heading") == ["Living room", "Hall"]
    (view,) = (await page.ask("lovelace/config", url_path="fall-detect"))["views"]
    badges = [(badge["name"], badge["color"]) for badge in filter(page.shows, view["badges"])]
    assert badges == [("Hall", "green"), ("Living room", "red")]
    assert [one["title"] for one in await page.ask("lovelace/dashboards/list")] == ["Fall Detect"]


async def test_names_stay_text(home, page, node, entry):
    name = "<b>*a*</b> [b](c) {{ 6 * 7 }}"
    zone = {"name": name, "x_from_m": 0, "x_to_m": 3, "y_from_m": 0, "y_to_m": 4}
    await home.configure(entry, "layout", width_m=3, length_m=4.8, zones=[zone])
    await home.sound_alarm(node)
    await home.call("resolve")
    await home.sound_alarm(node)
    await home.call("acknowledge", by=name)
    assert (await page.html()).count("&lt;b&gt;*a*&lt;/b&gt; [b](c) {{ 6 * 7 }}") == 3


async def test_a_dashboard_of_the_users_at_its_address_stays(hass, home):
    own = {"mode": "yaml", "filename": "own.yaml", "title": "Own"}
    config = {"lovelace": {"dashboards": {"fall-detect": own}}}
    assert await async_setup_component(hass, "lovelace", config)
    assert await async_setup_component(hass, "fall_detect", {})
    await hass.async_block_till_done()
    assert hass.data[frontend.DATA_PANELS]["fall-detect"].sidebar_title == "Own"
