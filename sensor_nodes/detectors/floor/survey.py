"""What a calibration has found out about one room, as it is stored and as a detector uses it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensor_nodes.detectors.floor.propagation import Floor
from sensor_nodes.stream import Point, StreamInfo, Vector

VERSION = 2
"""From 2, `heel_db` may be null."""
_SAME_PLACE_M = 0.05
_TOO_LIGHT_DB = -3.0
_LOG_ODDS_PER_DB = 0.3
_MOST_LOG_ODDS = 3.0


@dataclass(frozen=True, slots=True)
class Survey:
    places_m: tuple[Point, ...] | None
    heel_db: Vector | None
    """On each channel, the thud of a heel drop at the spot from which it was faintest.
    None where the detector has calibrated itself."""
    floor: Floor | None
    """None with too few sensors for positions."""

    def to_json(self) -> dict[str, Any]:
        return {
            "version": VERSION if self.heel_db is None else 1,
            "sensor_xy_m": [list(place) for place in self.places_m] if self.places_m else None,
            "heel_db": None if self.heel_db is None else np.round(self.heel_db, 2).tolist(),
            "floor": self.floor.to_json() if self.floor else None,
        }

    @classmethod
    def from_json(cls, values: Mapping[str, Any], info: StreamInfo) -> "Survey | None":
        """None where it is damaged, from a newer release, or made for other sensors."""
        try:
            floor = Floor.from_json(values["floor"]) if values["floor"] else None
            by_walks = floor is not None and values["heel_db"] is None
            heel_db = None if by_walks else np.array(values["heel_db"], float)
            usable = values["version"] <= VERSION
            usable = usable and (heel_db is None or heel_db.shape == (info.channels,))
            if floor is not None:
                moved_m = np.subtract(values["sensor_xy_m"], info.sensor_xy_m or np.nan)
                usable = usable and np.abs(moved_m).max() <= _SAME_PLACE_M
                usable = usable and floor.fits(info.channels)
        except (KeyError, TypeError, ValueError):
            return None
        return cls(info.sensor_xy_m, heel_db, floor) if usable else None

    def odds(self, thud_db: Vector) -> float:
        """A factor on the odds, under 1 for an event lighter than any heel drop, on every sensor.

        The odds fall only so far, so that a gain turned down later cannot hide a clear fall.
        """
        if self.heel_db is None:
            return 1.0
        short_db = _TOO_LIGHT_DB - float((thud_db - self.heel_db).max())
        return float(np.exp(-np.clip(_LOG_ODDS_PER_DB * short_db, 0, _MOST_LOG_ODDS)))
