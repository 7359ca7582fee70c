"""The whole home's options."""

import re
from typing import Any

import probatio
from homeassistant.config_entries import ConfigFlowResult
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import selector
from homeassistant.helpers.script import async_validate_actions_config

from ..home.away import set_away
from ..home.options import HomeOptions, given_options, home_entry
from ..home.runtime import HOME
from ..markdown import escaped
from ..room.input_values import NAMED, SWITCHED, Role
from .fields import LANGUAGE, choice, entities, number, with_defaults
from .pages import Pages

DEFAULTS = HomeOptions()
SAID = choice("said", "yes", "no", "unsaid")
LIMITS = {"address": 200, "key_place": 200, "medical": 400}
"""In characters, so that an alarm fits a push."""

HOUSEHOLD = {
    **with_defaults(DEFAULTS, pets=SAID, visitors=SAID),
    probatio.Optional("vacuums"): entities("vacuum"),
    probatio.Optional("language"): LANGUAGE,
}
SIGNS = {
    probatio.Optional("door_inputs"): entities("binary_sensor", "lock"),
    probatio.Optional("hand_inputs"): entities(
        "assist_satellite", "binary_sensor", "event", "light", "switch"
    ),
    probatio.Optional("motion_inputs"): entities("binary_sensor"),
    probatio.Optional("bed_inputs"): entities("binary_sensor"),
}
NET = {
    **with_defaults(
        DEFAULTS,
        net=selector.BooleanSelector(),
        inactivity_hours=number(0, 24, "h", 0.5),
        wake_time=selector.TimeSelector(),
        bed_time=selector.TimeSelector(),
    ),
    probatio.Optional("residents"): entities(
        "person", "device_tracker", "binary_sensor", "input_boolean"
    ),
}
DETAILS = {
    **{probatio.Optional(key): selector.TextSelector({"multiline": True}) for key in LIMITS},
    probatio.Optional("resident_phone"): selector.TextSelector(
        {"type": selector.TextSelectorType.TEL}
    ),
    **with_defaults(DEFAULTS, next_after=number(0, 30, "")),
}
WORN = {probatio.Optional(Role.HELP.value): entities(*SWITCHED, *NAMED)}
ACTIONS = {
    probatio.Optional("alarm_actions"): selector.ActionSelector(),
    **with_defaults(DEFAULTS, repeat_actions=selector.BooleanSelector()),
    probatio.Optional("end_actions"): selector.ActionSelector(),
}
WATCHING = {
    **with_defaults(DEFAULTS, daily=selector.BooleanSelector(), daily_time=selector.TimeSelector()),
    probatio.Optional("dead_man_url"): selector.TextSelector(
        {"type": selector.TextSelectorType.URL}
    ),
}
AWAY = {probatio.Optional(key): selector.DateSelector() for key in ("start", "until")}


class NetPage(Pages):
    """It belongs to the home, and a room's dialog leads to it too."""

    async def async_step_inactivity(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if (entry := home_entry(self.hass)) is None:
            return self.async_abort(reason="not_loaded")
        return self._page(
            "inactivity", NET, user_input, entry=entry, shown=given_options(self.hass)
        )


class HomeOptionsFlow(NetPage):
    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return await self.async_step_home()

    async def async_step_home(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        pages = [
            "details",
            "household",
            "signs",
            "inactivity",
            "worn",
            "actions",
            "watching",
            "away",
        ]
        return self.async_show_menu(step_id="home", menu_options=pages)

    async def async_step_household(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self._page("household", HOUSEHOLD, user_input)

    async def async_step_signs(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self._page("signs", SIGNS, user_input)

    async def async_step_worn(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return await self._async_inputs("worn", WORN, user_input)

    async def async_step_details(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if user_input is None:
            return self._page("details", DETAILS, None)
        given = user_input | {key: " ".join(user_input.get(key, "").split()) for key in LIMITS}
        given["resident_phone"] = re.sub(r"\(0\)|[\s()./-]", "", given.get("resident_phone", ""))
        if any(len(given[key]) > limit for key, limit in LIMITS.items()):
            return self._page("details", DETAILS, user_input, "too_long")
        if not re.fullmatch(r"(\+?[0-9]{3,17})?", given["resident_phone"]):
            return self._page("details", DETAILS, user_input, "not_a_number")
        return self._page("details", DETAILS, given)

    async def async_step_actions(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        for key in ("alarm_actions", "end_actions") if user_input else ():
            assert user_input is not None
            user_input[key] = cv.ensure_list(user_input.get(key))
            try:
                await async_validate_actions_config(self.hass, cv.SCRIPT_SCHEMA(user_input[key]))
            except (probatio.Invalid, HomeAssistantError) as error:
                return self._page("actions", ACTIONS, user_input, "bad_action", escaped(str(error)))
        self.hass.data[HOME].actions.failures.clear()
        return self._page("actions", ACTIONS, user_input)

    async def async_step_watching(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if user_input and user_input.get("dead_man_url"):
            user_input["dead_man_url"] = user_input["dead_man_url"].strip()
            try:
                cv.url(user_input["dead_man_url"])
            except probatio.Invalid:
                return self._page("watching", WATCHING, user_input, "not_a_url")
        return self._page("watching", WATCHING, user_input)

    async def async_step_away(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if user_input is None:
            return self._page("away", AWAY, None)
        start, until = (
            user_input.get(key) and cv.date(user_input[key]) for key in ("start", "until")
        )
        try:
            set_away(self.hass.data[HOME], until, start)
        except ServiceValidationError:
            return self._page("away", AWAY, user_input, "away_dates")
        return self.async_create_entry(data=self.config_entry.options)
