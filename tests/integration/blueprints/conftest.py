import logging

import pytest
from homeassistant.setup import async_setup_component

from custom_components.fall_detect.home import blueprint_install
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
async def blueprints(hass, home):
    """Makes one automation from each of several blueprints."""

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
