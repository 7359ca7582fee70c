"""Recorded human motion (SmartFallMM, CMU): reading it, and cleaning it of tracking faults."""

import csv
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, median_filter

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.motion.skeleton import HEAD, JOINTS, NECK, PELVIS
from sensor_nodes.simulation.motion.track import RATE_HZ, turned
from sensor_nodes.stream import Floats, Point

_TRUNK_LIMIT_M_S = 5.5
_LIMB_LIMIT_M_S = 3.0
"""Against the trunk. A depth camera's limbs jump at 10 m/s and more."""


@dataclass(frozen=True, slots=True)
class Trial:
    """One recorded movement."""

    name: str
    is_fall: bool
    activity: str
    subject: str
    rate_hz: float
    joints_m: Floats
    """[frames, 18, 3], as tracked."""


def read_trials(folder: Path) -> list[Trial]:
    """Every trial that the folder's `index.csv` lists."""
    try:
        with (folder / "index.csv").open(newline="") as index:
            return [_trial(folder, row) for row in csv.DictReader(index)]
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{folder} is not a motion set ({error}). Give a folder such as motion/smartfallmm."
        ) from error


def _trial(folder: Path, row: dict[str, str]) -> Trial:
    with np.load(folder / row["file"], allow_pickle=False) as file:
        order = list(map(file["joint_names"].tolist().index, JOINTS))
        joints_m, rate_hz = file["joints_mm"][:, order] / np.float32(1000), float(file["rate_hz"])
    is_fall = row["label"] == "fall"
    return Trial(row["file"], is_fall, row["activity"], row["subject"], rate_hz, joints_m)


def cleaned(trial: Trial, *, smooth_s: float = 0.04) -> Floats:
    """The joints without freezes, jumps and dips under the floor. It never looks at the label."""
    joints_m = _thawed(trial.joints_m, longest=round(0.4 * trial.rate_hz))
    joints_m = median_filter(joints_m, size=(5, 1, 1), mode="nearest")
    trunk_m = joints_m[:, : HEAD + 1].mean(axis=1, keepdims=True)
    joints_m = _limited(trunk_m, _TRUNK_LIMIT_M_S / trial.rate_hz) + _limited(
        joints_m - trunk_m, _LIMB_LIMIT_M_S / trial.rate_hz
    )
    joints_m[..., 2] = np.maximum(joints_m[..., 2], 0.03)
    return np.asarray(gaussian_filter1d(joints_m, smooth_s * trial.rate_hz, axis=0, mode="nearest"))


def _thawed(joints_m: Floats, *, longest: int) -> Floats:
    """Spread the jump that ends a run of repeated frames over up to `longest` of them."""
    thawed = joints_m.copy()
    fresh = np.flatnonzero(np.r_[True, np.diff(joints_m, axis=0).any(axis=(1, 2))])
    for at in np.flatnonzero(np.diff(fresh) > 1):
        stop = fresh[at + 1]
        start = max(fresh[at], stop - longest)
        thawed[start : stop + 1] = np.linspace(joints_m[start], joints_m[stop], stop - start + 1)
    return thawed


def _limited(points_m: Floats, step_m: float) -> Floats:
    """Follow each point at no more than `step_m` a frame, forward and backward in time alike."""
    both = np.stack([points_m, points_m[::-1]], axis=1)
    for at in range(1, len(both)):
        step = both[at] - both[at - 1]
        length_m = np.sqrt((step * step).sum(axis=-1, keepdims=True))
        both[at] = both[at - 1] + step * (step_m / np.maximum(length_m, step_m))
    return np.asarray((both[:, 0] + both[::-1, 1]) / 2)


def landing_s(joints_m: Floats, rate_hz: float) -> float:
    """When the head has made nine tenths of its deepest descent."""
    head_m = joints_m[:, HEAD, 2]
    sunk_m = np.maximum.accumulate(head_m) - head_m
    return float(np.argmax(sunk_m >= 0.9 * sunk_m.max()) / rate_hz)


def replayed(
    joints_m: Floats,
    rate_hz: float,
    *,
    start_s: float = 0.0,
    stop_s: float = np.inf,
    speed: float = 1.0,
    before_s: float = 0.0,
    after_s: float = 0.0,
) -> Floats:
    """A stretch of the motion at `RATE_HZ`, held still for a while before and after.

    Stopping a fall soon after `landing_s` makes the person stay down. A moment `t` of the trial
    comes at `before_s + (t - start_s) / speed`.
    """
    recorded_s = np.arange(len(joints_m)) / rate_hz
    stop_s = min(stop_s, recorded_s[-1])
    times_s = np.arange(-before_s, (stop_s - start_s) / speed + after_s, 1 / RATE_HZ)
    # Time itself eases in and out, so that a trial cut in mid-stride does not end in a jolt.
    clock_s = np.clip(start_s + speed * times_s, start_s, stop_s)
    clock_s = gaussian_filter1d(clock_s, 0.12 * RATE_HZ, mode="nearest")
    return np.asarray(CubicSpline(recorded_s, joints_m)(clock_s))


def placed(joints_m: Floats, *, at_m: Point, heading: float, frame: int) -> Floats:
    """Turned and moved, so that at `frame` the trunk has come along `heading` to `at_m`."""
    trunk_m = joints_m[:, [PELVIS, NECK], :2].mean(axis=1)
    way_m = trunk_m[frame] - trunk_m[max(0, frame - round(1.5 * RATE_HZ))]
    centred_m = joints_m - np.array([*trunk_m[frame], 0])
    return np.asarray(
        turned(centred_m, heading - np.arctan2(way_m[1], way_m[0])) + np.array([*at_m, 0])
    )
