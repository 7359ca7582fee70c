"""A dashboard in the sidebar that follows the rooms, so that none is ever missing from it."""

from datetime import datetime
from typing import Any, override

from homeassistant.components import frontend
from homeassistant.components.lovelace.const import LOVELACE_DATA, MODE_YAML
from homeassistant.components.lovelace.dashboard import LovelaceConfig
from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED
from homeassistant.core import HassJob, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.json import json_bytes, json_fragment

from ...const import DASHBOARD_PATH
from .cards import layout

TITLE = "Fall Detect"
ICON = "mdi:human-cane"
SETTLE_S = 1.0


async def async_add_dashboard(hass: HomeAssistant, lovelace: str) -> None:
    """A dashboard of the user's own at the same address takes its place."""
    if frontend.async_panel_exists(hass, DASHBOARD_PATH):
        return
    dashboard = hass.data[LOVELACE_DATA].dashboards[DASHBOARD_PATH] = Dashboard(hass)
    frontend.async_register_built_in_panel(
        hass, lovelace, TITLE, ICON, frontend_url_path=DASHBOARD_PATH, config={"mode": MODE_YAML}
    )
    dashboard.follow()


class Dashboard(LovelaceConfig):
    def __init__(self, hass: HomeAssistant) -> None:
        listing = {"title": TITLE, "icon": ICON, "show_in_sidebar": True, "require_admin": False}
        super().__init__(hass, DASHBOARD_PATH, {**listing, "mode": MODE_YAML, "filename": ""})
        self._shown: dict[str, Any] | None = None
        """The oldest layout that an open page may have."""
        self._comparing = False

    @property
    @override
    def mode(self) -> str:
        """The frontend's word for a dashboard that it may not edit."""
        return MODE_YAML

    @override
    async def async_get_info(self) -> dict[str, Any]:
        return {"mode": self.mode, "views": 1}

    @override
    async def async_load(self, force: bool) -> dict[str, Any]:
        current = layout(self.hass)
        self._shown = self._shown or current
        return current

    @override
    async def async_json(self, force: bool) -> json_fragment:
        return json_fragment(json_bytes(await self.async_load(force)))

    @callback
    def follow(self) -> None:
        """Tell open pages when rooms, sensors or entity ids change."""
        self.hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, self._changed)
        async_dispatcher_connect(self.hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._changed)

    @callback
    def _changed(self, *_: object) -> None:
        if self._shown and not self._comparing:
            self._comparing = True
            async_call_later(self.hass, SETTLE_S, HassJob(self._compare, cancel_on_shutdown=True))

    @callback
    def _compare(self, _: datetime) -> None:
        self._comparing = False
        if (current := layout(self.hass)) != self._shown:
            self._shown = current
            self._config_updated()
