import json
from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors.plugin import Drops, observe
from sensor_nodes.detectors.vibration_sound import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.sound.rigs import VibrationSoundRig
from sensor_nodes.simulation.sound.takes import heel_drops
from sensor_nodes.simulation.stage import draw_room


def drops(count=4):
    room = draw_room(0)
    return Drops(*heel_drops(VibrationSoundRig(room, seed=0), room, count=count))


def amplified(recording, gain):
    return replace(recording, samples=recording.samples * (gain, 1))


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_calibration_undoes_a_floor_that_moves_ten_times_less(recipe, play):
    made, slip = drops(), play(PLUGIN.signal, "slip")

    def features(gain, calibrated_at):
        found = PLUGIN.calibrate(
            [replace(made, recording=amplified(made.recording, calibrated_at))]
        )
        values = json.loads(json.dumps(found.values))
        detector = PLUGIN.start(slip.info, model=PLUGIN.model(recipe=recipe), calibration=values)
        return max(observe(detector, amplified(slip, gain)), key=lambda seen: seen.confidence)

    usual = features(1, 1)
    assert usual.kind is Kind.FALL
    assert features(0.1, 0.1).features == pytest.approx(usual.features, abs=0.01)
    assert np.abs(features(1, 0.1).features - usual.features).max() > 1


def test_poor_calibrations_are_refused(play):
    made = drops()
    limit = np.abs(made.recording.samples[:, 0]).max()
    clipped = replace(made.recording, samples=np.clip(made.recording.samples * 4 / limit, -1, 1))
    for poor, words in (
        ([], "No heel drops"),
        ([drops(2)], "2 clear heel drops"),
        ([replace(made, recording=play(PLUGIN.signal, "quiet"))], "0 clear heel drops"),
        ([replace(made, recording=amplified(made.recording, 0))], "0 clear heel drops"),
        ([replace(made, recording=clipped)], "clipped"),
    ):
        with pytest.raises(InputError, match=words):
            PLUGIN.calibrate(poor)


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"shock": [1]}, {"levels": "x"}, {"levels": [None] * 4}]
)
def test_a_damaged_calibration_is_refused(change):
    made = drops()
    with pytest.raises(InputError, match="calibrate` again"):
        PLUGIN.start(made.recording.info, calibration={**PLUGIN.calibrate([made]).values, **change})
