"""A room's alarm: pure Python, with no Home Assistant, no clock and no I/O.

`RoomAlarm` is the one entry point. Sensor health, observations and time go in, and transitions
come out. Times are seconds on any steady clock.

    room = RoomAlarm(Settings(lives_alone=True))
    room.set_sensors(0.0, [Sensor("floor", "Floor"), Sensor("mic", "Mic", needs_agreement=True)])
    room.observe(63.0, [Observation("floor", Kind.FALL, at_s=60.0, confidence=0.97)])  # suspected
    room.advance(93.0)  # alarm
    room.resolve(200.0, Outcome.HELPED)  # cleared

Pass each observation when it would arrive, with `at_s` the time when it happened. Call `advance`
after `set_sensors`, and at `room.due_s` or simply every second. Each call returns a list of
`Transition`. Fusion's constants are `Settings.weights`.

The package imports nothing outside itself, so it can be loaded without its parent, which imports
Home Assistant: see `tests/alarm/conftest.py`.
"""

from .incident import Cause, Change, Incident, Outcome, Stage, State, Status, Transition
from .machine import RefusedError, RoomAlarm
from .moves import Move
from .observation import Health, Kind, Observation, Point, Sensor
from .reasons import Reason, because
from .settings import Sensitivity, Settings, Weights

__all__ = [
    "Cause",
    "Change",
    "Health",
    "Incident",
    "Kind",
    "Move",
    "Observation",
    "Outcome",
    "Point",
    "Reason",
    "RefusedError",
    "RoomAlarm",
    "Sensitivity",
    "Sensor",
    "Settings",
    "Stage",
    "State",
    "Status",
    "Transition",
    "Weights",
    "because",
]
