"""A room's options, as the user gave them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..alarm import Point, RoomKind, Sensitivity, Settings, Waits
from ..decode import decode
from .input_values import Role

OUTSIDE_ZONES = "outside_zones"
CONFIRM_RANGE_S = (5, 180)
"""Well inside the five minutes that a node replays after a fall."""


@dataclass(frozen=True, slots=True)
class Zone:
    name: str
    x_from_m: float
    x_to_m: float
    y_from_m: float
    y_to_m: float

    @property
    def area_m2(self) -> float:
        return (self.x_to_m - self.x_from_m) * (self.y_to_m - self.y_from_m)

    def contains(self, at_m: Point) -> bool:
        return self.x_from_m <= at_m[0] <= self.x_to_m and self.y_from_m <= at_m[1] <= self.y_to_m


@dataclass(frozen=True, slots=True)
class Options:
    confirm_s: float = 30
    reminder_s: float = 60
    resolve_minutes: float = 15
    check_minutes: float = 10
    sensitivity: Sensitivity = Sensitivity.NORMAL
    lives_alone: bool = False
    width_m: float | None = None
    length_m: float | None = None
    zones: tuple[Zone, ...] = ()
    fall_inputs: tuple[str, ...] = ()
    help_inputs: tuple[str, ...] = ()
    activity_inputs: tuple[str, ...] = ()
    input_values: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The states or event types that count, for each input for which they were chosen."""
    button_only: bool = False
    """The room was set up with help buttons and no fall sensor."""
    kind: RoomKind | None = None
    satellite: str = ""
    speakers: tuple[str, ...] = ()
    inactivity_hours: float = 0
    """From when this was a room's setting. The net's incidents still open in such a room."""

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> Options:
        return decode(cls, dict(options))

    @property
    def inputs(self) -> dict[Role, tuple[str, ...]]:
        return {role: getattr(self, role) for role in Role}

    @property
    def settings(self) -> Settings:
        return Settings(
            confirm_s=self.confirm_s,
            reminder_s=self.reminder_s,
            resolve_s=60 * self.resolve_minutes,
            sensitivity=self.sensitivity,
            lives_alone=self.lives_alone,
            waits=Waits(check_s=60 * self.check_minutes),
        )

    def zone_at(self, at_m: Point | None) -> str | None:
        """The smallest zone there. A position just beyond a wall counts as at the wall."""
        if at_m is None:
            return None
        if self.width_m and self.length_m:
            at_m = (min(max(at_m[0], 0), self.width_m), min(max(at_m[1], 0), self.length_m))
        inside = [zone for zone in self.zones if zone.contains(at_m)]
        return min(inside, key=lambda zone: zone.area_m2).name if inside else None
