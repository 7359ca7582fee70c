import numpy as np
import pytest
from scipy.signal import periodogram

from sensor_nodes.simulation.csi.channel import Channel
from sensor_nodes.simulation.csi.rig import CsiRig
from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.simulation.rig import make_rig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Activity, Story
from sensor_nodes.stream import Signal

ROOM = draw_room(4)


def test_every_activity_can_be_played():
    rig = make_rig(Signal.CSI, ROOM, seed=0)
    for activity in Activity:
        story = tell(activity, ROOM, seed=0, lead_s=0, tail_s=1)
        samples = rig.play(story)
        assert samples.shape == (story.duration_s * 100, 52)
        assert (np.isfinite(samples) & (samples > 0)).all(), activity


def test_an_intel_5300_is_simulated_alike_for_one_seed():
    story = tell("trip", ROOM, seed=0, lead_s=1, tail_s=1)
    first, second = (CsiRig(ROOM, seed=1, rate_hz=1000, streams=90).play(story) for _ in range(2))
    assert first.shape == (story.duration_s * 1000, 90)
    assert (first == second).all()


@pytest.mark.parametrize("carrier_hz", [2.437e9, 5.2e9])
def test_a_receding_point_has_its_doppler_shift(carrier_hz):
    times_s = np.arange(400) / 100
    points_m = np.column_stack([np.full(400, 1.5), np.full(400, 2.4), 50 + 1.5 * times_s])
    track = Track(0.0, 100.0, points_m[:, None], np.array([0.5]))
    echo = Channel(ROOM, carrier_hz=carrier_hz, antennas=1).scattered(track, np.arange(3000) / 1000)
    freqs_hz, power = periodogram(echo[:, 0, 3], 1000, return_onesided=False)
    assert freqs_hz[power.argmax()] == pytest.approx(-2 * 1.5 * carrier_hz / 3e8, abs=0.5)


def test_the_channel_runs_on_from_one_story_to_the_next():
    rig = CsiRig(ROOM, seed=0)
    empty, walked, after = (
        (samples / samples.mean(axis=1, keepdims=True))[part].mean(axis=0)
        for samples, part in (
            (rig.play(Story(1.0)), slice(100)),
            (rig.play(tell("fall", ROOM, seed=0)), slice(-100, None)),
            (rig.play(Story(1.0)), slice(100)),
        )
    )
    assert np.abs(after - walked).mean() < np.abs(after - empty).mean() / 3
