import logging

import pytest
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.fall_detect.home import blueprint_install
from tests.integration.blueprints.carers import Carers
from tests.integration.home import DOMAIN
from tests.needs import ROOT

SOURCE = ROOT / "blueprints" / "automation" / DOMAIN


@pytest.fixture(autouse=True)
def bundled(monkeypatch):
    """The blueprints arrive as they do from a release."""
    monkeypatch.setattr(blueprint_install, "BUNDLED", SOURCE)


@pytest.fixture
def expected_errors():
    return []


@pytest.fixture
async def automate(hass, home, caplog, expected_errors):
    """Makes the test's automation from a blueprint. It must log no error or warning."""

    async def automate(blueprint, **inputs):
        use = {"path": f"{DOMAIN}/{blueprint}.yaml", "input": inputs}
        config = {"automation": {"alias": "Tested", "use_blueprint": use}}
        assert await async_setup_component(hass, "automation", config)
        await hass.async_block_till_done()
        assert home.state("automation.tested") == "on"

    yield automate
    await home.call("turn_off", "automation", entity_id="all")
    watched = ("homeassistant.components.automation", "homeassistant.helpers.template")
    assert not [
        record.getMessage()
        for record in caplog.get_records("call")
        if record.levelno >= logging.WARNING
        and record.name.startswith(watched)
        and not any(words in record.getMessage() for words in expected_errors)
    ]


@pytest.fixture
async def carers(hass, home, hass_client):
    assert await async_setup_component(hass, "mobile_app", {})
    await hass.async_block_till_done()
    carers = Carers(hass, hass_client)
    await carers.start()
    yield carers
    await carers.stop()


@pytest.fixture
def radar_room(hass, home):
    """Adds a room with a radar and no node, whose link would not survive a leap in time."""

    async def add(name, radar="binary_sensor.radar"):
        hass.states.async_set(radar, "off", {"friendly_name": "Radar"})
        entry = MockConfigEntry(domain=DOMAIN, title=name, options={"fall_inputs": [radar]})
        entry.add_to_hass(hass)
        assert await hass.config_entries.async_setup(entry.entry_id)
        await hass.async_block_till_done()
        return entry

    return add
