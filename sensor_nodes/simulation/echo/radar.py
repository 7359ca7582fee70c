"""Echoes of real movements: Doppler spectrograms that a radar measured, turned into sound.

A body's speeds are the same for radio and for sound. The radar kept no phase, so the echo is noise
that has the measured power at each speed and time.
"""

import csv
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import uniform_filter, uniform_filter1d

from sensor_nodes.dsp.baseband import Complex
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ, SOUND_M_S, Acoustics
from sensor_nodes.simulation.echo.trials import Site, Take, hear
from sensor_nodes.simulation.story import Room, Surface
from sensor_nodes.stream import Floats, Recording, Vector

WALK_DBC = -30.0
"""The strongest moment of a room's median walk, as in the UltraSense recordings."""
QUIET_S = 4.0
"""Before and after a clip, in `heard`."""
_STILL_M_S = 0.3
"""The still room's own echo covers the speeds below this."""
_HOP, _OVERLAP = 42, 4


@dataclass(frozen=True, slots=True)
class Doppler:
    """One measured movement."""

    name: str
    activity: str
    subject: str
    room: str
    is_fall: bool
    power: Floats
    """[frames, speeds], each as a share of the carrier's power."""
    speeds_m_s: Vector
    """Evenly spaced; positive is toward the device."""
    rate_hz: float

    @property
    def duration_s(self) -> float:
        return len(self.power) / self.rate_hz

    @property
    def fastest_s(self) -> float:
        """When the echo spans the most speeds, each weighted by its own."""
        spans = np.log1p(self.power / (0.003 * self.power.max() + 1e-12)) @ np.abs(self.speeds_m_s)
        return int(uniform_filter1d(spans, 7).argmax()) / self.rate_hz


def read_dopplers(folder: Path) -> list[Doppler]:
    """A set in the layout of `doppler/glasgow`. Each room's walks set its clips' level."""
    try:
        with (folder / "index.csv").open(newline="") as index:
            found = [_read(folder, row) for row in csv.DictReader(index)]
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{folder} is not a set of Doppler spectrograms ({error}). Check the path."
        ) from error
    gains = {}
    for room in {each.room for each in found}:
        walks = [_strongest(e) for e in found if (e.room, e.activity) == (room, "walk")]
        if not walks:
            raise InputError(f"{folder} has no walk to set the level of room '{room}'. Add one.")
        gains[room] = 10 ** (WALK_DBC / 10) / float(np.median(walks))
    return [replace(each, power=each.power * gains[each.room]) for each in found]


def _read(folder: Path, row: dict[str, str]) -> Doppler:
    with np.load(folder / row["file"]) as clip:
        speeds_m_s = clip["speed_m_s"].astype(float)
        return Doppler(
            f"{row['subject']}_{row['key']}",
            row["activity"],
            row["subject"],
            row["room"],
            row["label"] == "fall",
            _moving(10 ** (clip["power_db"] / 10), speeds_m_s),
            speeds_m_s,
            float(clip["frame_rate_hz"]),
        )


def _moving(power: Floats, speeds_m_s: Vector) -> Floats:
    """Without the radar's noise, its steady lines and the still room."""
    floor = np.clip(2 * np.quantile(power, 0.2, axis=0), 1.5, 30)
    power = np.maximum(power - floor, 0) * (uniform_filter(power / floor, 3) > 2)
    clear = np.abs(speeds_m_s) >= _STILL_M_S
    return np.asarray(power[:, clear] @ _between(speeds_m_s[clear], speeds_m_s), np.float32)


def _strongest(doppler: Doppler) -> float:
    """The power beyond 0.2 m/s in the strongest 0.4 s."""
    power = doppler.power[:, np.abs(doppler.speeds_m_s) > 0.2].sum(axis=1)
    return float(uniform_filter1d(power, round(0.4 * doppler.rate_hz)).max())


def _between(known: Vector, wanted: Vector) -> Floats:
    """[known, wanted]: the weights of linear interpolation, and 0 outside what is known."""
    place = np.interp(wanted, known, np.arange(len(known)), left=-2, right=-2)
    return np.asarray(np.maximum(0, 1 - np.abs(place - np.arange(len(known))[:, None])), np.float32)


def measured_echo(
    doppler: Doppler, rng: Generator, *, carrier_hz: float, start_s: float, duration_s: float
) -> Complex:
    """Baseband samples, relative to the carrier. The clip's first frame lies at `start_s`.

    The end frames are held and fade out. Walks are cut in mid-stride, where a dead stop would look
    like a fall, so they go on mirrored and fade slowly.
    """
    walks = doppler.activity == "walk"
    fade = round((3.0 if walks else 0.5) * doppler.rate_hz)
    power = np.pad(doppler.power, ((fade, fade), (0, 0)), mode="reflect" if walks else "edge")
    ramp = np.logspace(-3, 0, fade, endpoint=False)[:, None]
    power[:fade] *= ramp
    power[-fade:] *= ramp[::-1]

    count, size = round(duration_s * BASEBAND_HZ), _HOP * _OVERLAP
    frames = count // _HOP + 1
    shifts_hz = 2 * doppler.speeds_m_s * carrier_hz / SOUND_M_S
    frames_s = start_s + (np.arange(len(power)) - fade) / doppler.rate_hz
    density = _between(frames_s, np.arange(frames) * _HOP / BASEBAND_HZ).T @ power
    density = density @ _between(shifts_hz, fft.fftfreq(size, 1 / BASEBAND_HZ))
    density *= BASEBAND_HZ / size / (shifts_hz[1] - shifts_hz[0])
    noise = rng.standard_normal((frames, 2 * size), np.float32).view(np.complex64)
    # The squares of overlapping Hann windows add up to 3/2, and complex noise has a power of 2.
    pieces = fft.ifft(noise * np.sqrt(density / 3), norm="forward") * np.hanning(size + 1)[:-1]
    samples = np.zeros((frames + _OVERLAP, _HOP), complex)
    for at in range(_OVERLAP):
        samples[at : at + frames] += pieces[:, at * _HOP : (at + 1) * _HOP]
    return samples.ravel()[size // 2 :][:count]


def heard(doppler: Doppler) -> Recording:
    """At 48 kHz, beside a tone near 20 kHz that stands 72 dB over the noise. Always the same."""
    seed = zlib.crc32(doppler.name.encode())
    rng, room = np.random.default_rng(seed), Room((4.0, 5.0), Surface.TIMBER, 0)
    acoustics = Acoustics(room.size_m, (2, 0.15, 1), offset_hz=rng.uniform(-3, 3))
    duration_s = round(doppler.duration_s + 2 * QUIET_S, 2)
    echo = measured_echo(
        doppler, rng, carrier_hz=acoustics.carrier_hz, start_s=QUIET_S, duration_s=duration_s
    )
    take = Take([], duration_s, None, measured=echo)
    return hear(take, Site(room, acoustics, (2, 2), 0), seed=seed)
