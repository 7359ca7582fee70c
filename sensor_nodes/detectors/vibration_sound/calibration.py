"""The floor calibration that Zigel et al. propose (section VI), from heel drops.

A heel drop is the same blow on any floor, so what the sensor makes of it measures the floor, the
mounting and the gain together.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sensor_nodes.detectors.acoustics.events import PEAK, ThudFinder, rises, thud_power
from sensor_nodes.detectors.acoustics.front_end import COARSE, FRAME_S, Frames
from sensor_nodes.detectors.acoustics.paper import EnergyFrames, Segmenter
from sensor_nodes.detectors.plugin import Calibration, Drops
from sensor_nodes.detectors.recipe import Stop
from sensor_nodes.detectors.vibration_sound.front_end import VIBRATION, VIBRATION_BANDS
from sensor_nodes.detectors.vibration_sound.paper import VIBRATION_FEATURES, vibration_features
from sensor_nodes.dsp.band_power import BandPower
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Recording, Vector

FORMAT_VERSION = 1
LEVELS = 4
_LEAST_DROPS = 3
_LEAST_RISE = 10 ** (15 / 10)
_WEAKEST_SHARE = 10 ** (-9 / 10)
"""Of a spot's hardest drop. Anything weaker is a step on the way there."""
_MOST_CLIPPED_S = 0.005


@dataclass(frozen=True, slots=True)
class HeelDrop:
    """What a heel drop gives here."""

    shock: Vector
    """Its `vibration_features`."""
    levels: Vector
    """Its `broad_levels`."""


def broad_levels(scenes: Floats) -> Floats:
    """The energy around each peak in pairs of coarse bands up to 175 Hz, as [events, LEVELS]."""
    energy = (
        np.nansum(scenes[:, PEAK - 10 : PEAK + 20], axis=1, dtype=float) @ COARSE[:, : 2 * LEVELS]
    )
    return np.asarray(np.log10(energy[:, 0::2] + energy[:, 1::2] + 1e-30))


def calibrate(drops: Sequence[Drops]) -> Calibration:
    if not drops:
        raise InputError("No heel drops were recorded. Make some at one spot or more.")
    floors = [_measure(at_spot) for at_spot in drops]
    values = {
        "version": FORMAT_VERSION,
        "shock": np.mean([floor.shock for floor in floors], axis=0).round(3).tolist(),
        "levels": np.mean([floor.levels for floor in floors], axis=0).round(3).tolist(),
    }
    spots = "1 spot" if len(drops) == 1 else f"{len(drops)} spots"
    return Calibration(values, None, f"Measured the floor's response to heel drops at {spots}.")


def floor_of(values: Mapping[str, Any]) -> HeelDrop | None:
    """From a stored calibration's values. None where there are none."""
    if not values:
        return None
    try:
        floor = HeelDrop(np.array(values["shock"], float), np.array(values["levels"], float))
        fits = floor.shock.shape == (len(VIBRATION_FEATURES),) and floor.levels.shape == (LEVELS,)
        if (
            fits
            and values["version"] == FORMAT_VERSION
            and math.isfinite(floor.shock.sum() + floor.levels.sum())
        ):
            return floor
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        "The floor calibration is damaged, or is from another detector or release. "
        "Run `fall-node calibrate` again."
    )


def _measure(drops: Drops) -> HeelDrop:
    recording = drops.recording
    where = f"at {drops.spot_m[0]:g}, {drops.spot_m[1]:g} m"
    scenes = _strongest_scenes(recording)
    segmenter, frames = Segmenter(), EnergyFrames(recording.info.rate_hz, [VIBRATION])
    events = segmenter.feed(Frames(0, frames(recording.samples))) + segmenter.stop(Stop.END)
    if len(scenes) < _LEAST_DROPS or not events:
        raise InputError(
            f"{len(scenes)} clear heel drops were felt {where}, and {_LEAST_DROPS} are needed. "
            "Make them alike and two seconds apart, and check the accelerometer's mounting."
        )
    full_scale = recording.info.full_scale or math.inf
    clipped = np.count_nonzero(np.abs(recording.samples[:, VIBRATION]) >= 0.999 * full_scale)
    if clipped / recording.info.rate_hz > _MOST_CLIPPED_S:
        raise InputError(f"The heel drops {where} clipped. Lower the gain, or stand further off.")
    least = _WEAKEST_SHARE * max(event.strength for event in events)
    shocks = [vibration_features(e.cut[0]) for e in events if e.strength >= least]
    return HeelDrop(np.median(shocks, axis=0), np.median(broad_levels(scenes), axis=0))


def _strongest_scenes(recording: Recording) -> Floats:
    bands, finder = BandPower(recording.info.rate_hz, FRAME_S, VIBRATION_BANDS), ThudFinder()
    thuds = [
        t for block in recording.blocks() for t in finder.feed(bands(block.samples[:, VIBRATION]))
    ]
    scenes = np.array([thud.scene for thud in thuds + finder.flush()])
    if not len(scenes):
        return scenes
    peaks = thud_power(scenes[:, PEAK])
    strongest: Floats = scenes[
        (peaks >= _WEAKEST_SHARE * peaks.max()) & (rises(scenes) >= _LEAST_RISE)
    ]
    return strongest
