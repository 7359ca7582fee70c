"""Fall Detect: one config entry is a room with one alarm, and its subentries are its nodes."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType
from homeassistant.setup import async_when_setup

from .const import DOMAIN
from .home.blueprint_install import async_install_blueprints
from .home.overview import async_setup_overview
from .home.phones import async_setup_phones
from .home.runtime import HOME, Home
from .room import Room, RoomEntry
from .room.issues import delete_issues
from .room.record import Record
from .room.storage import Storage
from .services import async_setup_services
from .views.dashboard import async_add_dashboard

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.IMAGE,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    hass.data[HOME] = Home(hass)
    async_setup_services(hass)
    async_setup_phones(hass)
    async_setup_overview(hass)
    async_when_setup(hass, "lovelace", async_add_dashboard)
    await async_install_blueprints(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: RoomEntry) -> bool:
    """It never waits for a node: a stored alarm must go on while every node is away."""
    storage = Storage(hass, entry.entry_id, Record)
    home = hass.data[HOME]
    room = entry.runtime_data = Room(hass, entry, storage, await storage.async_load(), home)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    entry.async_on_unload(entry.add_update_listener(_async_entry_updated))
    home.join(room)
    room.start()
    # A node may have been added while the platforms were loading.
    await _async_entry_updated(hass, entry)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: RoomEntry) -> bool:
    hass.data[HOME].leave(entry.entry_id)
    await entry.runtime_data.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: RoomEntry) -> None:
    delete_issues(hass, entry.entry_id)
    await Storage(hass, entry.entry_id, Record).async_remove()


async def _async_entry_updated(hass: HomeAssistant, entry: RoomEntry) -> None:
    entry.runtime_data.follow_entry()
