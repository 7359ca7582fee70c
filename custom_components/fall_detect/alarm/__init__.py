"""The alarm: pure Python, with no Home Assistant, no clock and no I/O.

`RoomAlarm` is one room's. Sensor health, observations and time go in, and transitions come out.
Times are seconds on any steady clock.

    room = RoomAlarm(Settings(lives_alone=True))
    room.set_sensors(0.0, [Sensor("floor", "Floor"), Sensor("mic", "Mic", needs_agreement=True)])
    room.observe(63.0, [Observation("floor", Kind.FALL, at_s=60.0, confidence=0.97)])  # suspected
    room.advance(93.0)  # alarm
    room.resolve(200.0, Outcome.HELPED)  # cleared

Pass each observation when it would arrive, with `at_s` the time when it happened. Call `advance`
after `set_sensors`, and at `room.due_s` or simply every second. Each call returns a list of
`Transition`. Fusion's constants are `Settings.weights`, and a doubt's timers `Settings.waits`.

`Household` joins rooms into a home, with signs of life and the net under missed falls. A room
works without one, and then assumes that nobody can be asked and that anything may walk.

The package imports nothing outside itself, so it can be loaded without its parent, which imports
Home Assistant: see `tests/conftest.py`.
"""

from .household import HomeSettings, HomeState, Household, Member
from .incident import Cause, Change, Incident, Outcome, Stage, State, Status, Transition
from .life import Clue, Sign, Surroundings
from .machine import RefusedError, RoomAlarm
from .moves import Move
from .net import NetSettings
from .observation import Health, Kind, Observation, Point, Sensor
from .reasons import Reason, because
from .settings import Sensitivity, Settings, Waits, Weights
from .whereabouts import RoomKind

__all__ = [
    "Cause",
    "Change",
    "Clue",
    "Health",
    "HomeSettings",
    "HomeState",
    "Household",
    "Incident",
    "Kind",
    "Member",
    "Move",
    "NetSettings",
    "Observation",
    "Outcome",
    "Point",
    "Reason",
    "RefusedError",
    "RoomAlarm",
    "RoomKind",
    "Sensitivity",
    "Sensor",
    "Settings",
    "Sign",
    "Stage",
    "State",
    "Status",
    "Surroundings",
    "Transition",
    "Waits",
    "Weights",
    "because",
]
