"""A room's options."""

from typing import Any

import probatio
from homeassistant.config_entries import ConfigFlowResult
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import selector

from ..alarm import Sensitivity
from ..const import DOMAIN
from ..room.options import CONFIRM_RANGE_S, Options
from .calibration import CalibrationSteps
from .fields import METRES, number
from .walk_test import WalkTestSteps

DEFAULTS = Options()
EDGES = ("x_from_m", "x_to_m", "y_from_m", "y_to_m")


def _entities(*domains: str) -> selector.EntitySelector:
    return selector.EntitySelector({"domain": list(domains), "multiple": True})


def _with_defaults(**fields: Any) -> dict[Any, Any]:
    return {probatio.Required(key, default=getattr(DEFAULTS, key)): fields[key] for key in fields}


ALARM = _with_defaults(
    confirm_s=number(*CONFIRM_RANGE_S, "s"),
    sensitivity=selector.SelectSelector(
        {"options": [level.value for level in Sensitivity], "translation_key": "sensitivity"}
    ),
    lives_alone=selector.BooleanSelector(),
    reminder_s=number(10, 900, "s"),
    resolve_minutes=number(1, 120, "min"),
)
LAYOUT = {
    probatio.Required("width_m"): number(0.5, 50, "m", 0.01),
    probatio.Required("length_m"): number(0.5, 50, "m", 0.01),
    probatio.Optional("zones"): selector.ObjectSelector(
        {
            "multiple": True,
            "label_field": "name",
            "translation_key": "zone",
            "fields": {
                "name": {"required": True, "selector": selector.TextSelector()},
                **{edge: {"required": True, "selector": METRES} for edge in EDGES},
            },
        }
    ),
}
INPUTS = {
    probatio.Optional(key): _entities("binary_sensor", "event", "input_boolean")
    for key in ("fall_inputs", "help_inputs", "activity_inputs")
}
INACTIVITY = {
    **_with_defaults(
        inactivity_hours=number(0, 24, "h", 0.5),
        wake_time=selector.TimeSelector(),
        bed_time=selector.TimeSelector(),
    ),
    probatio.Optional("residents"): _entities(
        "person", "device_tracker", "binary_sensor", "input_boolean"
    ),
}


class RoomOptionsFlow(CalibrationSteps, WalkTestSteps):
    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self.async_show_menu(
            step_id="init",
            menu_options=["alarm", "layout", "inputs", "inactivity", "calibrate", "walk_test"],
        )

    async def async_step_alarm(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self._page("alarm", ALARM, user_input)

    async def async_step_layout(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if user_input is None:
            return self._page("layout", LAYOUT, None)
        given = user_input.get("zones", [])
        zones = [_tidy(zone) for zone in (given if isinstance(given, list) else [given])]
        user_input = {**user_input, "zones": zones}
        for zone in zones:
            if error := _fault(zone, user_input["width_m"], user_input["length_m"]):
                return self._page("layout", LAYOUT, user_input, error, zone["name"])
        return self._page("layout", LAYOUT, user_input)

    async def async_step_inputs(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        own = er.async_get(self.hass)
        for entity_ids in (user_input or {}).values():
            for entity in filter(None, map(own.async_get, entity_ids)):
                if entity.platform == DOMAIN:
                    return self._page("inputs", INPUTS, user_input, "own_entity", entity.entity_id)
        return self._page("inputs", INPUTS, user_input)

    async def async_step_inactivity(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self._page("inactivity", INACTIVITY, user_input)

    def _page(
        self,
        step_id: str,
        fields: dict[Any, Any],
        given: dict[str, Any] | None,
        error: str | None = None,
        culprit: str = "",
    ) -> ConfigFlowResult:
        options = self.config_entry.options
        if given is not None and error is None:
            on_page = {str(field) for field in fields}
            kept = {key: value for key, value in options.items() if key not in on_page}
            return self.async_create_entry(data=kept | given)
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(
                probatio.Schema(fields), options if given is None else given
            ),
            errors={"base": error} if error else None,
            description_placeholders={"name": culprit},
        )


def _tidy(zone: dict[str, Any]) -> dict[str, Any]:
    x_m, y_m = (sorted(float(zone[edge]) for edge in pair) for pair in (EDGES[:2], EDGES[2:]))
    return {"name": " ".join(zone["name"].split()), **dict(zip(EDGES, x_m + y_m, strict=True))}


def _fault(zone: dict[str, Any], width_m: float, length_m: float) -> str | None:
    if not 0 < len(zone["name"]) <= 60:
        return "zone_name"
    if zone["x_from_m"] == zone["x_to_m"] or zone["y_from_m"] == zone["y_to_m"]:
        return "zone_empty"
    return "zone_outside" if zone["x_to_m"] > width_m or zone["y_to_m"] > length_m else None
