"""Adds a carer to the home, or changes one."""

from typing import Any

import probatio
from homeassistant.config_entries import SOURCE_USER, ConfigSubentryFlow, SubentryFlowResult
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import selector

from ..decode import decode
from ..home.carer import Carer, Channel
from ..home.notice import NAME_LIMIT
from ..home.phones import APP
from .fields import LANGUAGE, number

NO_PERSON = ("notify", "persistent_notification", "send_message")
"""Notify actions that name nobody."""
TEXT_REPEATS = 2


class CarerFlow(ConfigSubentryFlow):
    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        return self.async_show_menu(step_id="user", menu_options=[one.value for one in Channel])

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        return self._form(Channel(self._get_reconfigure_subentry().data["channel"]), None)

    async def async_step_phone(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        return self._form(Channel.PHONE, user_input)

    async def async_step_notify(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        return self._form(Channel.NOTIFY, user_input)

    async def async_step_script(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        return self._form(Channel.SCRIPT, user_input)

    def _form(self, channel: Channel, given: dict[str, Any] | None) -> SubentryFlowResult:
        entry, errors = self._get_entry(), {}
        own = None if self.source == SOURCE_USER else self._get_reconfigure_subentry()
        if given is not None:
            data = {**given, "channel": channel.value}
            name = " ".join(data.pop("name").split())
            key = decode(Carer, {**data, "name": name}).key
            others = (one for one in entry.subentries.values() if one is not own)
            if not 0 < len(name) <= NAME_LIMIT:
                errors["name"] = "name_length"
            elif any(other.unique_id == key for other in others):
                errors["target"] = "same_carer"
            elif own:
                return self.async_update_and_abort(entry, own, title=name, data=data, unique_id=key)
            else:
                return self.async_create_entry(title=name, data=data, unique_id=key)
        places = [subentry.data.get("place", 1) for subentry in entry.subentries.values()]
        fresh = {"place": max(places, default=0) + 1}
        fresh |= {} if channel is Channel.PHONE else {"repeats": TEXT_REPEATS}
        shown = given or ({**own.data, "name": own.title} if own else fresh)
        schema = self.add_suggested_values_to_schema(self._schema(channel, shown), shown)
        return self.async_show_form(step_id=channel.value, data_schema=schema, errors=errors)

    def _schema(self, channel: Channel, shown: dict[str, Any]) -> probatio.Schema:
        target: Any = selector.DeviceSelector({"integration": APP})
        if channel is Channel.SCRIPT:
            target = selector.EntitySelector({"domain": "script"})
        elif channel is Channel.NOTIFY:
            known = {*self._notifiers(), *filter(None, [shown.get("target")])}
            dropdown = selector.SelectSelectorMode.DROPDOWN
            target = selector.SelectSelector({"options": sorted(known), "mode": dropdown})
        phone = channel is Channel.PHONE
        return probatio.Schema(
            {
                probatio.Required("name"): selector.TextSelector(),
                probatio.Required("target"): target,
                **({} if phone else {probatio.Optional("recipient"): selector.TextSelector()}),
                probatio.Required("place", default=1): number(1, 20, ""),
                probatio.Optional("language"): LANGUAGE,
                probatio.Optional("repeats"): number(0, 500, ""),
                probatio.Required("notes", default=phone): selector.BooleanSelector(),
                probatio.Optional("off_until"): selector.DateSelector(),
            }
        )

    def _notifiers(self) -> set[str]:
        """Without the app's own, which would lose the alarm sound and hide a refusal."""
        registry = er.async_get(self.hass)
        actions = self.hass.services.async_services_for_domain("notify")
        return {
            *(
                f"notify.{name}"
                for name in actions
                if name not in NO_PERSON and not name.startswith(APP)
            ),
            *(
                entity_id
                for entity_id in self.hass.states.async_entity_ids("notify")
                if not ((entity := registry.async_get(entity_id)) and entity.platform == APP)
            ),
        }
