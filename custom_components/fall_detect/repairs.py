"""The repairs that ask for something: an outcome, a confirmation, or leave to import carers."""

from collections.abc import Callable
from contextlib import suppress
from types import MappingProxyType
from typing import Any

import probatio
from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.selector import SelectSelector, SelectSelectorConfig

from .alarm import Outcome
from .const import DOMAIN, SUBENTRY_CARER
from .home.options import home_entry
from .home.runtime import HOME
from .room import ROOMS
from .services import ANSWERS

OUTCOME = SelectSelector(SelectSelectorConfig(options=ANSWERS, translation_key="outcome"))


class AnswerFlow(RepairsFlow):
    def __init__(self, entry_id: str, incident_id: str) -> None:
        self._entry_id, self._incident_id = entry_id, incident_id

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> RepairsFlowResult:
        return await self.async_step_answer()

    async def async_step_answer(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        if (room := self.hass.data[ROOMS].get(self._entry_id)) is None:
            return self.async_abort(reason="not_loaded")
        if user_input is None:
            issue = ir.async_get(self.hass).async_get_issue(DOMAIN, self.issue_id)
            return self.async_show_form(
                step_id="answer",
                data_schema=probatio.Schema({probatio.Required("outcome"): OUTCOME}),
                description_placeholders=issue.translation_placeholders if issue else None,
            )
        outcome = Outcome(user_input["outcome"])
        with suppress(ServiceValidationError):  # Somebody else has answered meanwhile.
            await room.async_act(
                lambda now_s: room.alarm.resolve(now_s, outcome, incident_id=self._incident_id)
            )
        return self.async_create_entry(data={})


class ActingFlow(ConfirmRepairFlow):
    def __init__(self, act: Callable[[], object]) -> None:
        self._act = act

    async def async_step_confirm(
        self, user_input: dict[str, str] | None = None
    ) -> RepairsFlowResult:
        if user_input is not None:
            self._act()
            self.hass.data[HOME].writer.save()
            self.hass.data[HOME].changed()
        return await super().async_step_confirm(user_input)


def _import_carers(hass: HomeAssistant) -> None:
    """Each phone keeps its turn in the order."""
    home, entry = hass.data[HOME], home_entry(hass)
    phones = sorted(home.status.importable(home.options), key=lambda one: -(one.from_reminder or 0))
    turns = sorted({phone.from_reminder or 0 for phone in phones})
    for phone in {phone.key: phone for phone in phones}.values() if entry else ():
        data = {
            "channel": phone.channel.value,
            "target": phone.target,
            "place": turns.index(phone.from_reminder or 0) + 1,
            "notes": phone.notes,
        }
        carer = ConfigSubentry(
            data=MappingProxyType(data),
            subentry_type=SUBENTRY_CARER,
            title=home.post.name(phone),
            unique_id=phone.key,
        )
        assert entry is not None
        hass.config_entries.async_add_subentry(entry, carer)


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    home, subject = hass.data[HOME], (data or {}).get("subject", "")
    if data and issue_id.startswith("would_alarm"):
        return AnswerFlow(data["entry_id"], subject)
    if issue_id.startswith("removed/"):
        return ActingFlow(lambda: home.record.removed.pop(subject, None))
    if issue_id.startswith("action_failed/"):
        return ActingFlow(home.actions.failures.clear)
    if issue_id.startswith("import_carers/"):
        return ActingFlow(lambda: _import_carers(hass))
    return ConfirmRepairFlow()
