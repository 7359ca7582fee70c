"""Fall Detect: each room is a config entry with one alarm, and its subentries are its nodes.

One more entry stands for the whole home, and its subentries are the carers.
"""

from functools import partial

from homeassistant.config_entries import SOURCE_SYSTEM, ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.importlib import async_import_module
from homeassistant.helpers.typing import ConfigType
from homeassistant.setup import async_when_setup

from .const import DOMAIN, HOME_ID
from .home.blueprint_install import async_install_blueprints
from .home.options import home_entry, is_home
from .home.record import HomeRecord
from .home.runtime import HOME, Home
from .room import Room
from .room.issues import delete_issues
from .room.record import Record
from .room.renames import follow_renames
from .room.storage import Storage
from .services import async_setup_services
from .views.answer_page import answer_page
from .views.sentences import async_load_sentences

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

HOME_PLATFORMS = [Platform.BINARY_SENSOR, Platform.DATE, Platform.SENSOR, Platform.SWITCH]
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.IMAGE,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.UPDATE,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    await async_start_home(hass)
    async_setup_services(hass)
    follow_renames(hass)
    async_when_setup(hass, "lovelace", _async_add_dashboard)
    async_when_setup(hass, "conversation", _async_listen_for_help)
    await async_install_blueprints(hass)
    return True


async def async_start_home(hass: HomeAssistant) -> None:
    words = await async_load_sentences(
        hass, lambda: hass.data[HOME].options.language or hass.config.language
    )
    storage = Storage(hass, HOME_ID, HomeRecord)
    home = Home(hass, storage, await storage.async_load(), words, partial(answer_page, words))
    hass.data[HOME] = home
    home.start()


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """It never waits for a node: a stored alarm must go on while every node is away."""
    home = hass.data[HOME]
    if is_home(entry):
        await hass.config_entries.async_forward_entry_setups(entry, HOME_PLATFORMS)
        return True
    storage = Storage(hass, entry.entry_id, Record)
    ran_before = bool(dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id))
    record = await storage.async_load(expected=ran_before)
    room = entry.runtime_data = Room(hass, entry, storage, record, home)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    entry.async_on_unload(entry.add_update_listener(_async_entry_updated))
    home.join(room)
    room.start()
    if home_entry(hass) is None:
        make = hass.config_entries.flow.async_init(DOMAIN, context={"source": SOURCE_SYSTEM})
        hass.async_create_task(make, eager_start=False)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    if is_home(entry):
        return await hass.config_entries.async_unload_platforms(entry, HOME_PLATFORMS)
    hass.data[HOME].leave(entry.entry_id)
    await entry.runtime_data.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    if is_home(entry):
        return
    delete_issues(hass, entry.entry_id)
    await Storage(hass, entry.entry_id, Record).async_remove()
    if home := hass.data.get(HOME):
        home.room_removed(entry.entry_id, entry.title)


async def _async_entry_updated(hass: HomeAssistant, entry: ConfigEntry) -> None:
    entry.runtime_data.follow_entry()


# These two reach into other integrations. They load late and apart, so that a change there costs
# the dashboard or a sentence, and never the alarm.


async def _async_add_dashboard(hass: HomeAssistant, lovelace: str) -> None:
    dashboard = await async_import_module(hass, f"{__name__}.views.dashboard")
    await dashboard.async_add_dashboard(hass, lovelace)


async def _async_listen_for_help(hass: HomeAssistant, conversation: str) -> None:
    assist = await async_import_module(hass, f"{__name__}.home.assist")
    await assist.async_listen_for_help(
        hass, hass.data[HOME].words, lambda *heard_by: hass.data[HOME].spoken_call(*heard_by)
    )
