"""Calibration of a floor sensor by heel drops at known spots."""

import asyncio
from contextlib import suppress
from typing import Any, override

import probatio
from homeassistant.config_entries import ConfigFlowResult, OptionsFlow
from homeassistant.core import callback
from homeassistant.helpers.selector import SelectOptionDict, SelectSelector

from ..alarm import Point
from ..link import LinkError, SensorInfo
from ..markdown import escaped
from ..room import ROOMS
from ..room.node import Node
from ..room.options import Options
from .fields import METRES

LISTEN_S = 10
SPOT_SHARES = ((0.5, 0.5), (0.25, 0.2), (0.75, 0.2), (0.75, 0.8), (0.25, 0.8), (0.5, 0.3))
SPOT = probatio.Schema({probatio.Required("x_m"): METRES, probatio.Required("y_m"): METRES})


class CalibrationSteps(OptionsFlow):
    _node: Node
    _info: SensorInfo
    _heel_drops: asyncio.Task[dict[str, Any]]
    _spot: dict[str, Any] | None = None
    _spots = 0
    _calibrating = False

    async def async_step_calibrate(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        room = self.hass.data.get(ROOMS, {}).get(self.config_entry.entry_id)
        sensors = {
            f"{node.id}/{info.id}": (node, info)
            for node in (room.nodes if room else ())
            for info in node.infos
            if info.calibrates and node.status
        }
        if not sensors or (user_input and user_input["sensor"] not in sensors):
            return self.async_abort(reason="nothing_to_calibrate")
        if user_input is None:
            choices = [
                SelectOptionDict(value=key, label=f"{info.name} ({node.name})")
                for key, (node, info) in sensors.items()
            ]
            field = probatio.Required("sensor", default=choices[0]["value"])
            schema = probatio.Schema({field: SelectSelector({"options": choices})})
            return self.async_show_form(step_id="calibrate", data_schema=schema)
        self._node, self._info = sensors[user_input["sensor"]]
        try:
            await self._async_command("calibrate_start")
        except LinkError as error:
            return self._failed(error)
        self._calibrating = True
        return await self.async_step_spot()

    async def async_step_spot(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if user_input is not None:
            self._spot = user_input
            self._heel_drops = self.hass.async_create_background_task(
                self._async_command("calibrate_spot", **user_input, seconds=LISTEN_S),
                "fall_detect heel drops",
                eager_start=False,
            )
            return await self.async_step_listen()
        x_m, y_m = self._suggested_m()
        return self.async_show_form(
            step_id="spot",
            data_schema=self.add_suggested_values_to_schema(
                SPOT, self._spot or {"x_m": x_m, "y_m": y_m}
            ),
            description_placeholders={"number": str(self._spots + 1), "seconds": str(LISTEN_S)},
        )

    async def async_step_listen(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if not self._heel_drops.done():
            return self.async_show_progress(
                step_id="listen", progress_action="heel_drops", progress_task=self._heel_drops
            )
        missed = self._heel_drops.exception() is not None
        return self.async_show_progress_done(next_step_id="spot_missed" if missed else "spot_done")

    async def async_step_spot_done(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        self._spots, self._spot = self._heel_drops.result().get("spots", self._spots + 1), None
        return self.async_show_menu(
            step_id="spot_done",
            menu_options=["spot", "finish"],
            description_placeholders={"spots": str(self._spots)},
        )

    async def async_step_spot_missed(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self.async_show_menu(
            step_id="spot_missed",
            menu_options=["spot", "finish"],
            description_placeholders={"error": escaped(str(self._heel_drops.exception()))},
        )

    async def async_step_finish(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        try:
            result = await self._async_command("calibrate_finish")
        except LinkError as error:
            return self._failed(error)
        self._calibrating = False
        error_m = result.get("error_m")
        return self.async_abort(
            reason="calibrated" if error_m is None else "calibrated_with_positions",
            description_placeholders={
                "summary": escaped(str(result.get("summary", ""))),
                "error_cm": f"{100 * (error_m or 0):.0f}",
            },
        )

    @callback
    @override
    def async_remove(self) -> None:
        """A closed dialog protects the room again at once, without the node's own time-out."""
        if self._calibrating:
            self.hass.async_create_background_task(self._async_cancel(), "fall_detect cancel")

    async def _async_cancel(self) -> None:
        with suppress(LinkError):
            await self._async_command("calibrate_cancel")

    async def _async_command(self, name: str, **args: Any) -> dict[str, Any]:
        return await self._node.link.command(name, self._info.id, **args)

    def _failed(self, error: LinkError) -> ConfigFlowResult:
        return self.async_abort(
            reason="calibration_failed", description_placeholders={"error": escaped(str(error))}
        )

    def _suggested_m(self) -> Point:
        """Spread over the floor between the sensor's channels, or else over the room."""
        options = Options.read(self.config_entry.options)
        status = self._node.status_of(self._info.id)
        corners_m = status.sensor_xy_m if status and status.sensor_xy_m else ()
        if len(corners_m) < 3:
            corners_m = ((0, 0), (options.width_m or 3, options.length_m or 4))
        shares = SPOT_SHARES[self._spots % len(SPOT_SHARES)]
        x_m, y_m = (
            round(min(axis_m) + share * (max(axis_m) - min(axis_m)), 1)
            for axis_m, share in zip(zip(*corners_m, strict=True), shares, strict=True)
        )
        return x_m, y_m
