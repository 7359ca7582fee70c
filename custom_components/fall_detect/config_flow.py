"""Pairs a discovered or typed-in node, and puts it in a room. Or makes a room without one."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, override

import probatio
from homeassistant.config_entries import (
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
    ConfigSubentry,
    ConfigSubentryData,
    ConfigSubentryFlow,
    OptionsFlow,
)
from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import callback
from homeassistant.helpers.selector import (
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
)
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from .const import CONF_KEY, DEFAULT_PORT, DOMAIN, HOME_ID, SUBENTRY_CARER, SUBENTRY_NODE
from .flows.carer import CarerFlow
from .flows.home import HomeOptionsFlow
from .flows.options import RoomOptionsFlow
from .flows.pages import INPUTS, Values, button_only, own_entity
from .flows.pairing import FIRST_SCHEMA, KEY_SCHEMA, NodeFlow, Paired, async_pair, find_node
from .home.notice import NAME_LIMIT
from .home.options import is_home, room_entries
from .link import Address
from .markdown import escaped
from .room import ROOMS
from .room.input_values import Role


class FallDetectConfigFlow(ConfigFlow, domain=DOMAIN):
    VERSION = 1

    _node: Paired
    _node_id: str
    _name: str
    _values: Values
    _announced: dict[str, Any]

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        return HomeOptionsFlow() if is_home(config_entry) else RoomOptionsFlow()

    @classmethod
    @callback
    @override
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        return {SUBENTRY_CARER: CarerFlow} if is_home(config_entry) else {SUBENTRY_NODE: NodeFlow}

    @override
    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        if user_input is not None:
            given = {CONF_HOST: "", CONF_KEY: ""} | user_input
            if not given[CONF_HOST].strip() and not given[CONF_KEY].strip():
                return await self.async_step_inputs()
            if not given[CONF_HOST].strip():
                errors[CONF_HOST] = "no_host"
            elif node := await async_pair(self.hass, given, errors):
                self._node = node
                return await self.async_step_room()
        schema = self.add_suggested_values_to_schema(FIRST_SCHEMA, user_input)
        return self.async_show_form(step_id="user", data_schema=schema, errors=errors)

    async def async_step_system(self, user_input: None = None) -> ConfigFlowResult:
        """The whole home's entry, which the first room brings with it."""
        await self.async_set_unique_id(f"{DOMAIN}_{HOME_ID}")
        self._abort_if_unique_id_configured()
        return self.async_create_entry(title="Whole home", data={HOME_ID: True})

    async def async_step_inputs(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """A room that has only other makers' sensors."""
        errors, own = {}, None
        if user_input is not None:
            given = dict(user_input)
            self._name = " ".join(given.pop("room").split())
            if not 0 < len(self._name) <= NAME_LIMIT:
                errors["room"] = "no_name"
            elif any(r.title.casefold() == self._name.casefold() for r in room_entries(self.hass)):
                errors["room"] = "room_exists"
            elif not (given.get(Role.FALL) or given.get(Role.HELP)):
                errors["base"] = "no_inputs"
            elif own := own_entity(self.hass, given):
                errors["base"] = "own_entity"
            else:
                self._values = Values(self.hass, given | {"button_only": button_only(given)})
                return await self.async_step_values()
        schema = probatio.Schema({probatio.Required("room"): TextSelector(), **INPUTS})
        return self.async_show_form(
            step_id="inputs",
            data_schema=self.add_suggested_values_to_schema(schema, user_input),
            errors=errors,
            description_placeholders={"name": own or ""},
        )

    async def async_step_values(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if form := self._values.take(user_input):
            return self.async_show_form(**form)
        return self.async_create_entry(title=self._name, data={}, options=self._values.options)

    @override
    async def async_step_zeroconf(self, discovery_info: ZeroconfServiceInfo) -> ConfigFlowResult:
        if not (node_id := discovery_info.properties.get("id")):
            return self.async_abort(reason="not_a_node")
        address = Address(discovery_info.host, discovery_info.port or DEFAULT_PORT)
        if found := find_node(self.hass, node_id):
            room = self.hass.data.get(ROOMS, {}).get(found[0].entry_id)
            for node in room.nodes if room else ():
                if node.subentry.subentry_id == found[1].subentry_id:
                    node.link.suggest(address)
            return self.async_abort(reason="already_configured")
        await self.async_set_unique_id(node_id)
        self._abort_if_unique_id_configured()
        self._announced = {CONF_HOST: address.host, CONF_PORT: address.port}
        name = discovery_info.properties.get("name") or address.host
        self.context["title_placeholders"] = {"name": name}
        return await self.async_step_pair()

    async def async_step_pair(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        if user_input and (
            node := await async_pair(self.hass, self._announced | user_input, errors)
        ):
            self._node = node
            return await self.async_step_room()
        return self.async_show_form(
            step_id="pair",
            data_schema=KEY_SCHEMA,
            errors=errors,
            description_placeholders={
                "node": escaped(self.context["title_placeholders"]["name"]),
                "host": self._announced[CONF_HOST],
            },
        )

    async def async_step_room(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if find_node(self.hass, self._node.node_id):
            return self.async_abort(reason="already_configured")
        rooms = room_entries(self.hass)
        if user_input and (name := " ".join(user_input["room"].split())):
            same = (room for room in rooms if room.title.casefold() == name.casefold())
            if (known := next(same, None)) or len(name) <= NAME_LIMIT:
                return await self._async_add(name, known)
        choice = SelectSelectorConfig(
            options=sorted(room.title for room in rooms),
            custom_value=True,
            mode=SelectSelectorMode.DROPDOWN,
        )
        return self.async_show_form(
            step_id="room",
            data_schema=probatio.Schema(
                {probatio.Required("room"): SelectSelector(choice) if rooms else TextSelector()}
            ),
            errors={"room": "no_name"} if user_input else {},
            description_placeholders={"node": escaped(self._node.name)},
        )

    async def _async_add(self, name: str, room: ConfigEntry | None) -> ConfigFlowResult:
        node = self._node
        # The id only tells discoveries apart. A room outlives its first node, so it takes none.
        await self.async_set_unique_id(None)
        for flow in self._async_in_progress(match_context={"unique_id": node.node_id}):
            self.hass.config_entries.flow.async_abort(flow["flow_id"])
        if room is None:
            subentry = ConfigSubentryData(
                data=node.data, subentry_type=SUBENTRY_NODE, title=node.name, unique_id=node.node_id
            )
            return self.async_create_entry(title=name, data={}, subentries=[subentry])
        self.hass.config_entries.async_add_subentry(
            room,
            ConfigSubentry(
                data=MappingProxyType(node.data),
                subentry_type=SUBENTRY_NODE,
                title=node.name,
                unique_id=node.node_id,
            ),
        )
        return self.async_abort(
            reason="node_added", description_placeholders={"room": escaped(room.title)}
        )

    async def async_step_reauth(self, entry_data: Mapping[str, Any]) -> ConfigFlowResult:
        self._node_id = entry_data["node_id"]
        return await self.async_step_reauth_confirm()

    async def async_step_reauth_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if (found := find_node(self.hass, self._node_id)) is None:
            return self.async_abort(reason="node_removed")
        entry, subentry = found
        errors: dict[str, str] = {}
        if user_input and (
            node := await async_pair(self.hass, subentry.data | user_input, errors, subentry)
        ):
            self.hass.config_entries.async_update_subentry(entry, subentry, data=node.data)
            return self.async_abort(reason="reauth_successful")
        return self.async_show_form(
            step_id="reauth_confirm",
            data_schema=KEY_SCHEMA,
            errors=errors,
            description_placeholders={"node": escaped(subentry.title)},
        )
