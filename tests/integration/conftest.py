import time

import pytest
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.fall_detect import clock
from tests.integration.blueprints.carers import Carers
from tests.integration.home import DOMAIN, Home


@pytest.fixture
async def home(hass, enable_custom_integrations, socket_enabled, tmp_path, monkeypatch):
    hass.config.config_dir = str(tmp_path)
    # In debug mode asyncio counts the server's side of a refused TLS handshake as a fault.
    hass.loop.set_debug(False)
    home = Home(hass, tmp_path)
    monkeypatch.setattr(clock, "monotonic", lambda: time.monotonic() + home.skipped_s)
    monkeypatch.setattr(clock, "time", lambda: time.time() + home.skipped_s + home.wall_jump_s)
    # The net depends on the time of day.
    home.set_time(10)
    yield home
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)
    for node in home.nodes:
        await node.stop()
    await hass.async_block_till_done()


@pytest.fixture
async def node(home):
    return await home.new_node()


@pytest.fixture
async def entry(home, node):
    """The room "Living room", with `node` connected."""
    return await home.pair(node)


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


@pytest.fixture
async def core(hass, home):
    """The voice pipeline needs this to be there before the mobile app is."""
    assert await async_setup_component(hass, "homeassistant", {})
