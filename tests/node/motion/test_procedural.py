"""The procedural body and the things around it obey the story, and physics."""

import numpy as np
import pytest

from sensor_nodes.simulation.motion.person import act
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.motion.skeleton import HEAD, JOINTS, PELVIS
from sensor_nodes.simulation.motion.track import RATE_HZ, frame_times
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.story import FALLS, Activity, Room, Surface

ROOM = Room((5.0, 4.0), Surface.TIMBER, 1)


def acted(activity, seed):
    story = tell(activity, ROOM, seed=seed)
    action = next(action for action in story.actions if action.activity is activity)
    times_s = frame_times(action.start_s, action.end_s + 2.5)
    return action, times_s, act(action, times_s).joints_m


def speeds(points_m, rate_hz=RATE_HZ):
    return np.linalg.norm(np.gradient(points_m, axis=0), axis=-1) * rate_hz


@pytest.mark.parametrize("activity", list(Activity))
def test_every_activity_moves_above_the_floor_and_without_jumps(activity):
    found = list(tracks(tell(activity, ROOM, seed=3)))
    assert bool(found) == (activity is not Activity.TELEVISION)
    for track in found:
        assert track.points_m[..., 2].min() > -0.1
        limit = 20 if activity is Activity.FAN else 11
        assert 0 < speeds(track.points_m, track.rate_hz).max() < limit
        assert track.presence[[0, -1]] == pytest.approx(0)


@pytest.mark.parametrize("activity", FALLS)
def test_a_fall_ends_on_the_floor_at_its_place_and_time(activity):
    peaks = []
    for seed in range(6):
        action, times_s, joints_m = acted(activity, seed)
        assert joints_m[-1, HEAD, 2] < 0.55
        assert joints_m[-1, PELVIS, :2] == pytest.approx(action.end_m, abs=0.05)
        head = speeds(joints_m[:, HEAD])
        assert -0.7 < times_s[head.argmax()] - action.end_s < 0.4
        assert head[times_s > action.end_s + 1.5].max() < 0.1
        peaks.append(head.max())
    assert 1.7 < np.median(peaks) < 5.5


def test_a_planted_foot_is_slow_and_a_swinging_one_fast():
    action, times_s, joints_m = acted(Activity.WALK, 2)
    middle = (times_s > action.start_s + 0.6) & (times_s < action.end_s - 0.6)
    pace = np.median(speeds(joints_m[:, PELVIS])[middle])
    foot = speeds(joints_m[:, JOINTS.index("left_ankle")])[middle]
    assert np.percentile(foot, 25) < 0.6 * pace
    assert 2 * pace < foot.max() < 5 * pace


def test_a_person_is_there_once_between_two_actions():
    story = tell("fall_and_recover", ROOM, seed=1)
    weight = np.zeros(round((story.duration_s + 5) * RATE_HZ))
    for track in tracks(story):
        weight[np.round(track.times_s * RATE_HZ).astype(int)] += track.presence
    getting_up = next(action for action in story.actions if action.activity is Activity.GET_UP)
    around = round(getting_up.start_s * RATE_HZ) + np.arange(-50, 50)
    assert weight[around] == pytest.approx(1, abs=0.07)
