"""Cleaning takes out the tracker's faults and leaves the movement."""

import numpy as np
import pytest

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.motion.recorded import (
    Trial,
    cleaned,
    landing_s,
    placed,
    read_trials,
    replayed,
)
from sensor_nodes.simulation.motion.skeleton import HEAD, NECK, PELVIS
from tests.needs import real_data


def peak_m_s(points_m, rate_hz):
    return np.linalg.norm(np.diff(points_m, axis=0), axis=-1).max() * rate_hz


def test_a_glitch_and_a_freeze_leave_a_steady_walk():
    walk_m = np.ones((90, 18, 3)) + np.arange(90)[:, None, None] * [1 / 30, 0, 0]
    walk_m[20:22, 6] += 0.5
    walk_m[50:58] = walk_m[50]
    joints_m = cleaned(Trial("walk", False, "walk", "a", 30, walk_m))
    assert peak_m_s(joints_m, 30) < 2


def test_real_falls_keep_their_speed_and_can_stay_down():
    falls = [trial for trial in read_trials(real_data("motion/smartfallmm")) if trial.is_fall][::10]
    heads = []
    for trial in falls:
        joints_m = cleaned(trial)
        heads.append(peak_m_s(joints_m[:, HEAD], 30))
        assert peak_m_s(joints_m, 30) < 8
        down_m = replayed(joints_m, 30, stop_s=landing_s(joints_m, 30) + 0.5, after_s=2)
        assert peak_m_s(down_m[-100:], 100) < 1e-3
        down_m = placed(down_m, at_m=(2, 3), heading=1, frame=len(down_m) - 1)
        assert down_m[-1, [PELVIS, NECK], :2].mean(axis=0) == pytest.approx((2, 3))
        assert down_m[-1, HEAD, 2] < 0.9
    assert 2.3 < np.median(heads) < 3.5


def test_a_folder_without_motion_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="not a motion set"):
        read_trials(tmp_path)
