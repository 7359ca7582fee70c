"""The shipped models, through the node's own streaming code."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sensor_nodes.contract import Subject
from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.floor.rigs import AccelerometerRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Surface, footfalls
from sensor_nodes.stream import Recording
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.floor_takes import heel_drops
from tests.needs import real_data

ROOM = draw_room(1000, surface=Surface.TIMBER)


def live(story, *, calibration=None, **rig_options):
    take = record(AccelerometerRig(ROOM, seed=1, **rig_options), story)
    detector = PLUGIN.start(take.info, calibration=calibration)
    return [seen for block in take.blocks() for seen in detector.feed(block)]


def of_kind(kind, observations):
    return [seen for seen in observations if seen.kind is kind]


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
@pytest.mark.parametrize("channels", [1, 2, 3, 8])
def test_features_match_the_references_for_any_number_of_sensors(recipe, channels):
    spots_m = [(0.3 + 0.3 * n, 0.5 + (1.7 * n) % 4) for n in range(channels)]
    rig = AccelerometerRig(ROOM, seed=1, rate_hz=500, sensor_xy_m=spots_m)
    take = record(rig, tell("slip", ROOM, seed=1, lead_s=2, tail_s=2))
    model = PLUGIN.model(recipe=recipe)
    found = observe(PLUGIN.start(take.info, model=model), take)
    event = next(seen for seen in found if seen.kind in (Kind.FALL, Kind.IMPACT))
    assert np.isfinite(event.features).all()
    assert event.features.shape == model.arrays["reference_falls"].shape[1:]
    assert (event.position_m is not None) == (channels >= 3)


@pytest.mark.parametrize("rate_hz", [83.4, 250, 1000, 4000])
def test_a_fall_after_a_walk_is_found_at_any_rate(rate_hz):
    story = tell("fall", ROOM, seed=2)
    (fall,) = of_kind(Kind.FALL, live(story, rate_hz=rate_hz))
    assert fall.time_s == pytest.approx(story.falls[0].end_s, abs=0.6)


@pytest.mark.parametrize(
    "scenario", ["two_people", "sit_down", "drop_book", "drop_pan", "slam_door", "washing_machine"]
)
def test_daily_life_is_no_fall(scenario):
    assert not of_kind(Kind.FALL, live(tell(scenario, ROOM, seed=3), rate_hz=1000))


@pytest.mark.parametrize("dead", [0.0, np.nan])
def test_a_dead_sensor_hides_no_fall(dead):
    take = record(AccelerometerRig(ROOM, seed=1, rate_hz=1000), tell("slip", ROOM, seed=1))
    samples = take.samples.copy()
    samples[:, 3] = dead
    assert Subject(PLUGIN, take, take).falls(replace(take, samples=samples).blocks()) == 1


def test_heel_drops_calibrate_the_places_of_steps():
    calibration = PLUGIN.calibrate(heel_drops(AccelerometerRig(ROOM, seed=1), ROOM, seed=1))
    story = tell("walk", ROOM, seed=4)
    steps = of_kind(Kind.STEP, live(story, calibration=calibration.values))
    landings = footfalls(story.actions[0])
    assert len(steps) == len(landings)
    errors_m = [math.dist(s.position_m, at_m) for s, (_, at_m) in zip(steps, landings, strict=True)]
    assert np.median(errors_m) < 0.2
    assert calibration.error_m < 0.3


def test_real_takes_get_the_same_answers_at_4_khz_and_in_other_units():
    """The model has seen these takes, so this shows that it fits its front end, not its skill."""

    def faster_in_g(take):
        samples = signal.resample_poly(take.samples, 48, 1, padtype="mean", window=("kaiser", 8))
        return Recording(replace(take.info, rate_hz=48 * take.info.rate_hz), samples / 9.81)

    clips = read_dataset(real_data("vibration/daeschlein-falls"), where={"sensor": "mpu6050"})[::12]
    slow, fast = (
        np.array([outcome.falls > 0 for outcome in evaluate(PLUGIN, clips, transform=transform)])
        for transform in (None, faster_in_g)
    )
    for answer in (True, False):
        assert np.mean(fast[slow == answer] == answer) >= 0.9
