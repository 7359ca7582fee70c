from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.sound.acoustics import Acoustics
from sensor_nodes.simulation.sound.noises import RATE_HZ, Sound
from sensor_nodes.simulation.sound.rigs import CORNER_M, MicrophoneRig, VibrationSoundRig
from sensor_nodes.simulation.sound.takes import takes, trial_room
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Activity, Story

ROOM = draw_room(0)


@pytest.mark.parametrize(
    "activity", [a for a in Activity if a not in (Activity.PICK_UP, Activity.STAND_UP)]
)
def test_every_activity_that_moves_something_is_heard(activity):
    story = tell(activity.value, ROOM, seed=0, lead_s=1, tail_s=1)
    heard = MicrophoneRig(ROOM, seed=0).play(story)
    quiet = MicrophoneRig(ROOM, seed=0).play(Story(story.duration_s))
    assert np.abs(heard - quiet).max() > 2 * quiet.std()


@pytest.mark.parametrize("rig", [MicrophoneRig, VibrationSoundRig])
@pytest.mark.parametrize("rate_hz", [16_000, 44_100])
def test_sound_and_noise_run_on_from_one_story_to_the_next(rig, rate_hz):
    story = tell("drop_pan", ROOM, seed=0, lead_s=0.5)
    whole = rig(ROOM, seed=0, rate_hz=rate_hz).play(replace(story, duration_s=3))
    parts = rig(ROOM, seed=0, rate_hz=rate_hz)
    pieces = [
        parts.play(part) for part in (replace(story, duration_s=1.013), Story(0), Story(1.987))
    ]
    assert len(whole) == 3 * rate_hz
    np.testing.assert_allclose(np.vstack(pieces), whole, atol=1e-5)


def test_an_impact_reaches_both_channels_when_the_story_says_at_any_rate():
    story = tell("drop_book", ROOM, seed=0, lead_s=1, tail_s=1)
    peaks = []
    for rate_hz in (16_000, 48_000):
        samples = VibrationSoundRig(ROOM, seed=0, rate_hz=rate_hz).play(story)
        level = np.abs(samples - np.median(samples, axis=0))
        onsets_s = (level > level.max(axis=0) / 3).argmax(axis=0) / rate_hz
        assert onsets_s == pytest.approx(story.actions[0].end_s + 0.02, abs=0.025)
        peaks.append(samples[:, 1].std())
    assert peaks[0] == pytest.approx(peaks[1], rel=0.05)


def test_the_room_rings_for_its_reverberation_time():
    room = Acoustics(ROOM, CORNER_M, height_m=1, low_cut_hz=50)
    _, response = room.hear([Sound(0, (2, 3), np.hanning(30))], RATE_HZ, np.random.default_rng(0))
    left_db = 10 * np.log10(
        np.cumsum(response[::-1].astype(float) ** 2)[::-1] / (response @ response)
    )
    twenty_db_s = np.count_nonzero((left_db < -5) & (left_db > -25)) / RATE_HZ
    assert 3 * twenty_db_s == pytest.approx(room.reverberation_s, rel=0.25)


def test_takes_are_near_or_up_to_five_metres_off():
    room = trial_room(0)
    plan = [(Activity.SLAM_DOOR, True), (Activity.TRIP, False)] * 4
    distances_m = [take.distance_m for take in takes(MicrophoneRig(room, seed=0), room, plan)]
    assert max(distances_m[0::2]) <= 1 <= min(distances_m[1::2]) <= max(distances_m) <= 5
