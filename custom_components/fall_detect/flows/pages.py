"""One page of options, and the page that chooses other makers' sensors."""

from collections.abc import Mapping
from typing import Any

import probatio
from homeassistant.config_entries import ConfigEntry, ConfigFlowResult, OptionsFlow
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import SelectSelector, SelectSelectorMode

from ..const import DOMAIN
from ..markdown import escaped
from ..room.input_values import NAMED, SWITCHED, Role, counts, offered
from .fields import entities

INPUTS = {probatio.Optional(role.value): entities(*SWITCHED, *NAMED) for role in Role}


def own_entity(hass: HomeAssistant, given: Mapping[str, Any]) -> str | None:
    """One of Fall Detect's own among those chosen, which would feed the alarm back in."""
    chosen = (one for value in given.values() if isinstance(value, list) for one in value)
    known = (er.async_get(hass).async_get(one) for one in chosen if isinstance(one, str))
    return next(
        (entity.entity_id for entity in known if entity and entity.platform == DOMAIN), None
    )


def button_only(given: Mapping[str, Any]) -> bool:
    return bool(given.get(Role.HELP)) and not given.get(Role.FALL)


class Values:
    """Asks, for each input that has named states or event types, which of them count."""

    def __init__(self, hass: HomeAssistant, options: Mapping[str, Any]) -> None:
        self._hass, self.options = hass, dict(options)
        roles = {one: role for role in reversed(Role) for one in options.get(role, ())}
        before = options.get("input_values", {})
        self.options["input_values"] = {one: before[one] for one in roles if one in before}
        self._waiting = [
            (state, role)
            for entity_id, role in roles.items()
            if (state := hass.states.get(entity_id))
            and (state.domain == "sensor" or (state.domain == "event" and len(offered(state)) > 1))
        ]

    def take(self, user_input: Mapping[str, Any] | None) -> dict[str, Any] | None:
        """The arguments of the next form, or None when all have been asked about."""
        if user_input is not None:
            state, _ = self._waiting.pop(0)
            chosen = {state.entity_id: user_input.get("values", [])}
            # A new mapping, since the entry holds the old one and would see no change.
            self.options = self.options | {"input_values": self.options["input_values"] | chosen}
        if not self._waiting:
            return None
        state, role = self._waiting[0]
        values = self.options["input_values"].get(state.entity_id)
        values = values or [one for one in offered(state) if counts(one, state, role, None)]
        choice = SelectSelector(
            {
                "options": list(dict.fromkeys([*offered(state), *values])),
                "multiple": True,
                "custom_value": not offered(state),
                "mode": SelectSelectorMode.LIST if offered(state) else SelectSelectorMode.DROPDOWN,
            }
        )
        field = probatio.Optional("values", description={"suggested_value": values})
        return {
            "step_id": "values",
            "data_schema": probatio.Schema({field: choice}),
            "description_placeholders": {
                "name": escaped(state.name),
                "state": escaped(state.state),
            },
        }


class Pages(OptionsFlow):
    _values: Values

    async def async_step_values(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if form := self._values.take(user_input):
            return self.async_show_form(**form)
        return self.async_create_entry(data=self._values.options)

    async def _async_inputs(
        self, step_id: str, fields: dict[Any, Any], given: dict[str, Any] | None, **more: Any
    ) -> ConfigFlowResult:
        if given is None or own_entity(self.hass, given):
            return self._page(step_id, fields, given)
        options = _merged(self.config_entry.options, fields, given) | more
        self._values = Values(self.hass, options)
        # In force at once, with the likely values, in case the dialog is closed halfway.
        self.hass.config_entries.async_update_entry(self.config_entry, options=self._values.options)
        return await self.async_step_values()

    def _page(
        self,
        step_id: str,
        fields: dict[Any, Any],
        given: dict[str, Any] | None,
        error: str | None = None,
        culprit: str = "",
        *,
        entry: ConfigEntry | None = None,
        shown: Mapping[str, Any] | None = None,
    ) -> ConfigFlowResult:
        """`entry` is the one to change, if that is not the dialog's own."""
        entry = entry or self.config_entry
        if given and (own := own_entity(self.hass, given)):
            error, culprit = "own_entity", own
        if given is not None and error is None:
            options = _merged(entry.options, fields, given)
            self.hass.config_entries.async_update_entry(entry, options=options)
            return self.async_create_entry(data=self.config_entry.options)
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(
                probatio.Schema(fields), (shown or entry.options) if given is None else given
            ),
            errors={"base": error} if error else None,
            description_placeholders={"name": culprit},
        )


def _merged(
    options: Mapping[str, Any], fields: dict[Any, Any], given: dict[str, Any]
) -> dict[str, Any]:
    on_page = {str(field) for field in fields}
    return {key: value for key, value in options.items() if key not in on_page} | given
