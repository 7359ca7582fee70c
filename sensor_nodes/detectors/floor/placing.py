"""Gives each blow of a stream its position, by a calibration or by one made from its steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sensor_nodes.detectors.floor.arrivals import measure
from sensor_nodes.detectors.floor.front_end import Stretch
from sensor_nodes.detectors.floor.positions import FEWEST_SENSORS, Locator, Way, in_line
from sensor_nodes.detectors.floor.self_calibration import SelfCalibration
from sensor_nodes.detectors.floor.steps import COARSE_HZ
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.recipe import Fix
from sensor_nodes.stream import StreamInfo


class Placer:
    """Heel drops outrank walks, since their spots were measured."""

    def __init__(self, info: StreamInfo, survey: Survey | None, way: Way) -> None:
        self._places_m, self._way = info.sensor_xy_m or (), way
        self._coarse = info.rate_hz < COARSE_HZ
        self._locator: Locator | None = None
        self._walks: SelfCalibration | None = None
        self.fitted: Mapping[str, Any] | None = None
        """The latest calibration from walks, as it is stored."""
        if len(self._places_m) == info.channels >= FEWEST_SENSORS:
            self._locator = Locator(self._places_m, survey.floor if survey else None, way)
            measured = survey is not None and survey.heel_db is not None
            if not (measured or self._coarse or in_line(np.array(self._places_m))):
                self._walks = SelfCalibration(self._places_m)

    def locate(self, stretch: Stretch, frame: int, *, step: bool = False) -> Fix:
        """A `step` is also learnt from."""
        if self._locator is None:
            return Fix()
        arrival = measure(stretch.track, frame)
        fix = self._locator.locate(arrival)
        if self._coarse or _at_full_scale(stretch, frame):
            return Fix(fix.position_m, True) if fix.position_m else fix
        if step and self._walks and (floor := self._walks.take(stretch.time_s(frame), arrival)):
            self._locator = Locator(self._places_m, floor, self._way)
            self.fitted = Survey(self._places_m, None, floor).to_json()
        return fix


def _at_full_scale(stretch: Stretch, frame: int) -> bool:
    full_scale = stretch.track.info.full_scale
    raw = stretch.track.raw(frame - 6, frame + 6) - stretch.timeline.offset
    return full_scale is not None and np.abs(raw).max(initial=0) >= 0.98 * full_scale
