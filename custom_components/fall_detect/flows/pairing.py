"""The form that pairs a node, and the flow that adds one to a room or changes it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import probatio
from homeassistant.config_entries import (
    ConfigEntry,
    ConfigSubentry,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.selector import TextSelector, TextSelectorConfig
from yarl import URL

from ..const import CONF_KEY, CONF_NODE_ID, DEFAULT_PORT, DOMAIN
from ..link import Address, Hello, LinkError, PairingKey, WrongNodeError, probe
from ..room.node import own_id

KEY = TextSelector(TextSelectorConfig(multiline=True, autocomplete="off"))
ADDRESS_FIELDS = {
    probatio.Required(CONF_HOST): TextSelector(),
    probatio.Required(CONF_PORT, default=DEFAULT_PORT): cv.port,
}
KEY_SCHEMA = probatio.Schema({probatio.Required(CONF_KEY): KEY})
NODE_SCHEMA = probatio.Schema({**ADDRESS_FIELDS, probatio.Required(CONF_KEY): KEY})
FIRST_SCHEMA = probatio.Schema(
    {
        probatio.Optional(CONF_HOST): TextSelector(),
        probatio.Required(CONF_PORT, default=DEFAULT_PORT): cv.port,
        probatio.Optional(CONF_KEY): KEY,
    }
)
CHANGE_SCHEMA = probatio.Schema({**ADDRESS_FIELDS, probatio.Optional(CONF_KEY): KEY})


@dataclass(frozen=True, slots=True)
class Paired:
    node_id: str
    name: str
    data: dict[str, Any]


async def async_pair(
    hass: HomeAssistant,
    given: Mapping[str, Any],
    errors: dict[str, str],
    known: ConfigSubentry | None = None,
) -> Paired | None:
    """Try the address and the key. On failure, the reason goes into `errors`.

    A `known` node that comes back with a new id, as after losing its files, keeps its place.
    """
    address = _address(given[CONF_HOST], given[CONF_PORT])
    try:
        key = PairingKey.parse(given[CONF_KEY])
        hello = await probe(async_get_clientsession(hass), address, key)
        if known and hello.node_id != own_id(known) and not _replaces(hass, known, hello, address):
            raise WrongNodeError
    except LinkError as error:
        errors["base"] = error.reason
        return None
    data = {CONF_HOST: address.host, CONF_PORT: address.port, CONF_KEY: given[CONF_KEY]}
    if known and hello.node_id != known.unique_id:
        data[CONF_NODE_ID] = hello.node_id
    return Paired(hello.node_id, hello.name.strip() or address.host, data)


def _replaces(hass: HomeAssistant, known: ConfigSubentry, hello: Hello, address: Address) -> bool:
    """It answers at the known node's address, and belongs to no other room or place."""
    taken = find_node(hass, hello.node_id)
    same = address == (known.data[CONF_HOST], known.data[CONF_PORT])
    return same and (taken is None or taken[1].subentry_id == known.subentry_id)


def _address(host: str, port: int) -> Address:
    """People also paste `host:port` or a whole URL."""
    host = host.strip()
    with suppress(ValueError):
        url = URL(host if "://" in host else f"wss://{host}")
        return Address(url.host or host, url.explicit_port or port)
    return Address(host, port)


def find_node(hass: HomeAssistant, node_id: str) -> tuple[ConfigEntry, ConfigSubentry] | None:
    for entry in hass.config_entries.async_entries(DOMAIN):
        for subentry in entry.subentries.values():
            if node_id in (subentry.unique_id, subentry.data.get(CONF_NODE_ID)):
                return entry, subentry
    return None


class NodeFlow(ConfigSubentryFlow):
    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        errors: dict[str, str] = {}
        if user_input and (node := await async_pair(self.hass, user_input, errors)):
            if find_node(self.hass, node.node_id):
                return self.async_abort(reason="already_configured")
            return self.async_create_entry(title=node.name, data=node.data, unique_id=node.node_id)
        schema = self.add_suggested_values_to_schema(NODE_SCHEMA, user_input)
        return self.async_show_form(step_id="user", data_schema=schema, errors=errors)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        subentry = self._get_reconfigure_subentry()
        errors: dict[str, str] = {}
        if user_input:
            key = user_input.get(CONF_KEY, "").strip() or subentry.data[CONF_KEY]
            given = {**user_input, CONF_KEY: key}
            if node := await async_pair(self.hass, given, errors, subentry):
                return self.async_update_and_abort(self._get_entry(), subentry, data=node.data)
        shown = user_input or {name: subentry.data[name] for name in (CONF_HOST, CONF_PORT)}
        schema = self.add_suggested_values_to_schema(CHANGE_SCHEMA, shown)
        return self.async_show_form(step_id="reconfigure", data_schema=schema, errors=errors)
