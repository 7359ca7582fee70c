"""A room's options."""

from typing import Any

import probatio
from homeassistant.config_entries import ConfigFlowResult
from homeassistant.helpers import selector

from ..alarm import RoomKind, Sensitivity
from ..home.membership import room_kind
from ..room.options import CONFIRM_RANGE_S, Options
from .calibration import CalibrationSteps
from .fields import METRES, choice, entities, number, with_defaults
from .home import NetPage
from .pages import INPUTS, button_only
from .walk_test import WalkTestSteps

DEFAULTS = Options()
EDGES = ("x_from_m", "x_to_m", "y_from_m", "y_to_m")


ALARM = with_defaults(
    DEFAULTS,
    confirm_s=number(*CONFIRM_RANGE_S, "s"),
    sensitivity=selector.SelectSelector(
        {"options": [level.value for level in Sensitivity], "translation_key": "sensitivity"}
    ),
    lives_alone=selector.BooleanSelector(),
    reminder_s=number(10, 900, "s"),
    resolve_minutes=number(1, 120, "min"),
    check_minutes=number(1, 30, "min"),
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
PLACE = {
    probatio.Required("kind"): choice("kind", *(kind.value for kind in RoomKind)),
    probatio.Optional("satellite"): selector.EntitySelector({"domain": "assist_satellite"}),
    probatio.Optional("speakers"): entities("media_player"),
}


class RoomOptionsFlow(CalibrationSteps, WalkTestSteps, NetPage):
    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self.async_show_menu(
            step_id="init",
            menu_options=[
                "alarm",
                "layout",
                "place",
                "inputs",
                "inactivity",
                "calibrate",
                "walk_test",
            ],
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
        alone = button_only(user_input or {}) and not self.config_entry.subentries
        return await self._async_inputs("inputs", INPUTS, user_input, button_only=alone)

    async def async_step_place(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        entry = self.config_entry
        shown = {"kind": room_kind(None, entry.title).value, **entry.options}
        return self._page("place", PLACE, user_input, shown=shown)


def _tidy(zone: dict[str, Any]) -> dict[str, Any]:
    x_m, y_m = (sorted(float(zone[edge]) for edge in pair) for pair in (EDGES[:2], EDGES[2:]))
    return {"name": " ".join(zone["name"].split()), **dict(zip(EDGES, x_m + y_m, strict=True))}


def _fault(zone: dict[str, Any], width_m: float, length_m: float) -> str | None:
    if not 0 < len(zone["name"]) <= 60:
        return "zone_name"
    if zone["x_from_m"] == zone["x_to_m"] or zone["y_from_m"] == zone["y_to_m"]:
        return "zone_empty"
    return "zone_outside" if zone["x_to_m"] > width_m or zone["y_to_m"] > length_m else None
