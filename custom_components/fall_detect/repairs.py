"""Asks what really happened at a would-be alarm of the learning period."""

from contextlib import suppress
from typing import Any

import probatio
from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow, RepairsFlowResult
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.selector import SelectSelector, SelectSelectorConfig

from .alarm import Outcome
from .const import DOMAIN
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


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    if data and issue_id.startswith("would_alarm"):
        return AnswerFlow(data["entry_id"], data["subject"])
    return ConfirmRepairFlow()
