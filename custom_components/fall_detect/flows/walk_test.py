"""A walk test: which parts of the room does each sensor cover?"""

import asyncio
from collections import Counter
from typing import Any

import probatio
from homeassistant.config_entries import ConfigFlowResult, OptionsFlow
from homeassistant.helpers.selector import SelectSelector, SelectSelectorMode

from ..alarm import Observation
from ..markdown import escaped
from ..room import ROOMS, Room

WALK_S = 12.0
ENOUGH = 3
"""Reports of movement in one walk. Ten steps or six `walking` reports are usual."""
PLACES = ("By the door", "Middle of the room", "Far corner")


class WalkTestSteps(OptionsFlow):
    _walk: asyncio.Task[None]

    def __init__(self) -> None:
        self._sensed: dict[str, Counter[str]] = {}
        self._names: dict[str, str] = {}

    async def async_step_walk_test(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if (room := self.hass.data.get(ROOMS, {}).get(self.config_entry.entry_id)) is None:
            return self.async_abort(reason="not_loaded")
        if user_input is not None:
            self._walk = self.hass.async_create_background_task(
                self._async_count(room, user_input["place"]), "fall_detect walk test"
            )
            return await self.async_step_walking()
        places = [zone.name for zone in room.options.zones] or list(PLACES)
        untested = next((place for place in places if place not in self._sensed), places[0])
        choice = SelectSelector(
            {"options": places, "custom_value": True, "mode": SelectSelectorMode.DROPDOWN}
        )
        return self.async_show_form(
            step_id="walk_test",
            data_schema=probatio.Schema({probatio.Required("place", default=untested): choice}),
            description_placeholders={"seconds": f"{WALK_S:.0f}"},
        )

    async def async_step_walking(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        if not self._walk.done():
            return self.async_show_progress(
                step_id="walking", progress_action="walking", progress_task=self._walk
            )
        return self.async_show_progress_done(next_step_id="walked")

    async def async_step_walked(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self.async_show_menu(
            step_id="walked",
            menu_options=["walk_test", "walk_done"],
            description_placeholders={"table": self._table()},
        )

    async def async_step_walk_done(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        return self.async_abort(
            reason="walk_tested", description_placeholders={"table": self._table()}
        )

    async def _async_count(self, room: Room, place: str) -> None:
        counts = self._sensed[place] = Counter[str]()
        began_s = room.clock.now_s
        self._names |= {s.id: s.name for node in room.nodes for s in node.sensors()}

        def count(movement: Observation) -> None:
            counts[movement.sensor] += movement.at_s >= began_s

        room.activity.watchers.append(count)
        try:
            while room.clock.now_s < began_s + WALK_S:  # noqa: ASYNC110
                await asyncio.sleep(0.25)
        finally:
            room.activity.watchers.remove(count)

    def _table(self) -> str:
        rows = [["", *map(escaped, self._names.values())], ["-"] * (len(self._names) + 1)]
        for place, counts in self._sensed.items():
            found = [counts[sensor] for sensor in self._names]
            marks = [f"{'✓' if n >= ENOUGH else '?' if n else '✗'} {n}" for n in found]
            rows.append([escaped(place), *marks])
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)
