import time

import pytest

from custom_components.fall_detect import clock
from tests.integration.home import DOMAIN, Home


@pytest.fixture
async def home(hass, enable_custom_integrations, socket_enabled, tmp_path, monkeypatch):
    hass.config.config_dir = str(tmp_path)
    # In debug mode asyncio counts the server's side of a refused TLS handshake as a fault.
    hass.loop.set_debug(False)
    home = Home(hass, tmp_path)
    monkeypatch.setattr(clock, "monotonic", lambda: time.monotonic() + home.skipped_s)
    monkeypatch.setattr(clock, "time", lambda: time.time() + home.skipped_s + home.wall_jump_s)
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
