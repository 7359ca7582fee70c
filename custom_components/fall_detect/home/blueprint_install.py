"""Puts the blueprints that came with the integration where Home Assistant looks for them."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
from homeassistant.setup import async_when_setup
from homeassistant.util.file import write_utf8_file

from ..const import DOMAIN, LOGGER

BUNDLED = Path(__file__).parents[1] / "bundled_blueprints"
"""Inside the integration, because HACS installs no other folder."""


async def async_install_blueprints(hass: HomeAssistant) -> None:
    """Adds missing ones, and updates those that are still as they were installed."""
    store = Store[dict[str, str]](hass, 1, f"{DOMAIN}_blueprints")
    folder = Path(hass.config.path("blueprints", "automation", DOMAIN))
    try:
        before = await store.async_load() or {}
        digests, written = await hass.async_add_executor_job(_install, folder, before)
    except (OSError, HomeAssistantError) as error:
        LOGGER.error("Could not install the blueprints in %s: %s", folder, error)
        return
    if digests != before:
        await store.async_save(digests)
    if written & before.keys():
        async_when_setup(hass, "automation", _async_reload)


def _install(folder: Path, before: Mapping[str, str]) -> tuple[dict[str, str], set[str]]:
    """The digest of each blueprint as it was last installed, and the names of those written."""
    digests, written = dict(before), set()
    for source in sorted(BUNDLED.glob("*.yaml")):
        name, shipped = source.name, source.read_bytes()
        target = folder / name
        present = _digest(target.read_bytes()) if target.exists() else None
        if present != _digest(shipped):
            if present not in (None, before.get(name)):
                LOGGER.info("Kept %s, which has been edited. Delete it for the new one", target)
                continue
            folder.mkdir(parents=True, exist_ok=True)
            write_utf8_file(str(target), shipped, mode="wb")
            written.add(name)
        digests[name] = _digest(shipped)
    return digests, written


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


async def _async_reload(hass: HomeAssistant, domain: str) -> None:
    """Automations may have loaded the old files already."""
    await hass.services.async_call(domain, "reload", blocking=True)
