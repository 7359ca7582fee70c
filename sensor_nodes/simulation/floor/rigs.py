"""Geophones or accelerometers on one room's floor."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import signal

from sensor_nodes.simulation.floor.forces import GRAVITY_M_S2, Load
from sensor_nodes.simulation.floor.loads import loads
from sensor_nodes.simulation.floor.plate import Plate
from sensor_nodes.simulation.floor.sensors import Hardware, Sensors, second_order
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Point, Samples, StreamInfo

_LOWEST_PHYSICS_HZ = 1000.0
_FROM_WALL_M = 0.1


class FloorRig:
    """What both kinds share. The physics runs at a whole multiple of a slow converter's rate."""

    def __init__(self, room: Room, seed: int, rate_hz: float, spots_m: Sequence[Point]) -> None:
        self._room = room
        self._rate_hz = rate_hz
        self._spots_m = tuple(spots_m)
        self._stride = math.ceil(_LOWEST_PHYSICS_HZ / rate_hz)
        self._physics_hz = rate_hz * self._stride
        self.plate = Plate(room, spots_m, self._physics_hz)
        self._rng = np.random.default_rng([seed, room.seed, 3])
        self._ringing_on: Samples = np.zeros((0, len(spots_m)))
        self._played_s = 0.0
        self._played = 0

        # Traffic and neighbours keep the floor's fundamental faintly astir.
        self._stir_rng = np.random.default_rng([seed, room.seed, 4])
        omega = 2 * math.pi * self.plate.fundamental_hz
        rms_m_s2 = omega * self.plate.mobility_m_s_n * self._rng.uniform(0.05, 0.3)
        damping = 0.08
        gain = rms_m_s2 * math.sqrt(4 * damping * omega * self._physics_hz)
        self._stir = second_order((0, gain, 0), omega, damping, self._physics_hz)[None]
        self._stir_state = np.zeros((1, 2))
        self._stir_shape = self._rng.uniform(0.6, 1, size=len(spots_m))

    def _mount(self, hardware: Hardware, unit: float) -> None:
        self._unit = unit
        self.sensors = Sensors(
            hardware,
            channels=len(self._spots_m),
            surface=self._room.surface,
            rate_hz=self._physics_hz,
            rng=self._rng,
        )
        full_scale = hardware.full_scale / unit
        self._info = StreamInfo(self._rate_hz, len(self._spots_m), full_scale, self._spots_m)

    @property
    def info(self) -> StreamInfo:
        return self._info

    def play(self, story: Story) -> Samples:
        surface = self._room.surface
        found = (load for action in story.actions for load in loads(action, surface))
        return self.play_loads(found, story.duration_s)

    def play_loads(self, found: Iterable[Load], duration_s: float) -> Samples:
        """The next `duration_s` seconds. What rings on past their end is heard in the next call."""
        self._played_s += duration_s
        count = (round(self._played_s * self._rate_hz) - self._played) * self._stride
        self._played += count // self._stride
        motion = _added(np.zeros((count, len(self._spots_m))), 0, self._ringing_on)
        for first, stretch in self.plate.shake(found):
            motion = _added(motion, first, stretch)
        motion, self._ringing_on = motion[:count], motion[count:].copy()
        if not count:
            return motion
        stir, self._stir_state = signal.sosfilt(
            self._stir, self._stir_rng.standard_normal(count), zi=self._stir_state
        )
        motion += stir[:, None] * self._stir_shape
        return self.sensors.sense(motion)[:: self._stride] / self._unit


class GeophoneRig(FloorRig):
    """Three 10 Hz geophones at three corners, as in G-Fall. Samples are shares of full scale."""

    def __init__(
        self,
        room: Room,
        *,
        seed: int,
        rate_hz: float | None = None,
        sensor_xy_m: Sequence[Point] | None = None,
        gain_spread: float = 0.1,
        bandwidth_hz: float | None = None,
    ) -> None:
        """A `bandwidth_hz` above half the rate is a converter with no anti-alias filter."""
        rate_hz = rate_hz or 1190.0
        super().__init__(room, seed, rate_hz, sensor_xy_m or _corners(room)[:3])
        # The amplifier is set to suit the floor, so that only a hard blow nearby clips.
        self.full_scale_m_s = self.plate.mobility_m_s_n * self._rng.uniform(1000, 3000)
        hardware = Hardware(
            senses_velocity=True,
            bandwidth_hz=bandwidth_hz or 0.4 * rate_hz,
            noise_per_root_hz=self.full_scale_m_s * 10 ** self._rng.uniform(-5.7, -5.0),
            hum=self.full_scale_m_s * 10 ** self._rng.uniform(-4.7, -3.5),
            offset=self.full_scale_m_s * 0.002,
            full_scale=self.full_scale_m_s,
            gain_spread=gain_spread,
        )
        self._mount(hardware, unit=self.full_scale_m_s)


class AccelerometerRig(FloorRig):
    """Three by the walls and one near the middle, as in Liu et al., 2019. Samples are in m/s²."""

    def __init__(
        self,
        room: Room,
        *,
        seed: int,
        rate_hz: float | None = None,
        sensor_xy_m: Sequence[Point] | None = None,
        gain_spread: float = 0.1,
        bandwidth_hz: float | None = None,
        noise_ug_per_root_hz: float | None = None,
    ) -> None:
        """The noise is drawn from 3 (a seismic sensor) to 25 (an ADXL355). An MPU-6050 has 300."""
        rate_hz = rate_hz or 1652.0
        middle_m = (0.6 * room.size_m[0], 0.6 * room.size_m[1])
        super().__init__(room, seed, rate_hz, sensor_xy_m or (*_corners(room)[:3], middle_m))
        drawn_ug = 3 * (25 / 3) ** self._rng.random()
        hardware = Hardware(
            senses_velocity=False,
            bandwidth_hz=bandwidth_hz or min(200.0, 0.4 * rate_hz),
            noise_per_root_hz=(noise_ug_per_root_hz or drawn_ug) * 1e-6 * GRAVITY_M_S2,
            hum=10 ** self._rng.uniform(-4.3, -3.3),
            offset=0.05,
            full_scale=2 * GRAVITY_M_S2,
            gain_spread=gain_spread,
        )
        self._mount(hardware, unit=1.0)


def _corners(room: Room) -> tuple[Point, ...]:
    near_m = _FROM_WALL_M
    x_m, y_m = (side_m - near_m for side_m in room.size_m)
    return ((near_m, near_m), (x_m, near_m), (near_m, y_m), (x_m, y_m))


def _added(motion: Samples, first: int, stretch: Samples) -> Samples:
    """`motion` grows if it must. What comes before its start is lost."""
    stretch, first = stretch[max(0, -first) :], max(0, first)
    if (beyond := first + len(stretch) - len(motion)) > 0:
        motion = np.pad(motion, ((0, beyond), (0, 0)))
    motion[first : first + len(stretch)] += stretch
    return motion
