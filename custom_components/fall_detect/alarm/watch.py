"""Which sensors were watching when, and the movement that they reported."""

import math
from collections.abc import Iterable

from .observation import Health, Kind, Observation, Sensor

MOVEMENT_LIMIT = 1500
FALLING_S = 2.0
LATELY_S = 3 * 3600.0


class Watch:
    """Not stored: after a restart no sensor counts as having watched, and nodes replay."""

    def __init__(self) -> None:
        self.sensors: dict[str, Sensor] = {}
        self._healthy_since_s: dict[str, float] = {}
        self._working_since_s: dict[str, float] = {}
        self._failed_s: dict[str, float] = {}
        self._heard_s: dict[str, float] = {}
        self._movement: dict[str, Observation] = {}

    def set_sensors(self, now_s: float, sensors: Iterable[Sensor]) -> None:
        """Note since when each has been healthy."""
        before, self.sensors = self.sensors, {sensor.id: sensor for sensor in sensors}
        for sensor in (*before.values(), *self.sensors.values()):
            if sensor.health in (Health.FAILED, Health.CALIBRATING):
                self._failed_s[sensor.id] = now_s
        self._healthy_since_s = {
            sensor.id: self._healthy_since_s.get(sensor.id, now_s)
            for sensor in self.sensors.values()
            if sensor.health is Health.OK
        }
        self._working_since_s = {
            sensor.id: self._working_since_s.get(sensor.id, now_s)
            for sensor in self.sensors.values()
            if sensor.working
        }

    def sensor(self, sensor_id: str) -> Sensor:
        """One that is not known counts as unreachable."""
        return self.sensors.get(sensor_id) or Sensor(sensor_id, sensor_id, Health.UNREACHABLE)

    def witnesses(self, fall: Observation) -> list[Sensor]:
        """The sensors that have been healthy from before the fall until now."""
        return [
            self.sensors[sensor_id]
            for sensor_id, since_s in self._healthy_since_s.items()
            if fall.exact and since_s <= fall.at_s
        ]

    def hear(self, said: Observation) -> None:
        """Note that its sensor is not deaf."""
        self._heard_s[said.sensor] = said.at_s

    def lately_heard(self, sensor: Sensor, fall: Observation) -> bool:
        """Whether it reported anything in the hours before the fall."""
        return self._heard_s.get(sensor.id, -math.inf) > fall.at_s - LATELY_S

    def add_movement(self, movement: Observation) -> None:
        """Keep it, once however often it is delivered."""
        self._movement.setdefault(f"{movement.kind}/{movement.key}", movement)

    def forget_movement(self, before_s: float) -> bool:
        """Returns whether some later movement had to go as well."""
        overflowed = len(self._movement) > MOVEMENT_LIMIT
        while self._movement:
            key, oldest = next(iter(self._movement.items()))
            if oldest.at_s >= before_s and len(self._movement) <= MOVEMENT_LIMIT:
                break
            del self._movement[key]
        return overflowed

    def movement_after(self, fall: Observation) -> list[Observation]:
        """In time order."""
        later = (m for m in self._movement.values() if m.at_s > fall.at_s and m.comparable(fall))
        return sorted(later, key=lambda movement: movement.at_s)

    def movement_before(self, fall: Observation, span_s: float) -> list[Observation]:
        """What moved in the `span_s` seconds up to it, in any order."""
        near = (m for m in self._movement.values() if 0 <= fall.at_s - m.at_s <= span_s)
        return [movement for movement in near if movement.comparable(fall)]

    def moved_at(self, sensor: Sensor, fall: Observation) -> bool:
        """Whether it reported motion as the body would have been going down."""
        return any(
            said.sensor == sensor.id
            and said.kind is Kind.MOTION
            and said.comparable(fall)
            and 0 <= fall.at_s - said.at_s <= FALLING_S
            for said in self._movement.values()
        )

    def unbroken(self, movement: Observation, fall: Observation, boots: set[str]) -> bool:
        """Whether its sensor cannot have missed someone coming in since the fall.

        `boots` are the node runs that reported the fall. They replay all that followed it.
        """
        if self._failed_s.get(movement.sensor, -math.inf) > fall.at_s:
            return False
        since_s = self._working_since_s.get(movement.sensor, math.inf)
        return movement.boot in boots or (fall.exact and since_s <= fall.at_s)
