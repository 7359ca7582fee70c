from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sensor_nodes.detectors.plugin import observe
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.csi.rig import CsiRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.sources import replay
from sensor_nodes.stream import Block, Recording, StreamInfo
from tests.needs import real_data

ROOM = draw_room(1)


@cache
def simulated(scenario, seed=0, room=ROOM, **rig):
    return record(CsiRig(room, seed=seed, **rig), tell(scenario, room, seed=seed))


def seen(recording, kind, **start):
    return [o for o in observe(PLUGIN.start(recording.info, **start), recording) if o.kind is kind]


@pytest.mark.parametrize(
    ("rate_hz", "streams"), [(50, 52), (100, 52), (333, 30), (1000, 90), (100, 8)]
)
def test_falls_are_found_at_any_rate_and_number_of_streams(rate_hz, streams):
    found = 0
    for seed in range(6):
        impact_s = tell("fall", ROOM, seed=seed).falls[0].end_s
        falls = seen(simulated("fall", seed, rate_hz=rate_hz, streams=streams), Kind.FALL)
        found += any(abs(fall.time_s - impact_s) < 1 for fall in falls)
    assert found >= 4


@pytest.mark.parametrize("scenario", ["fall_and_struggle", "fall_and_recover"])
def test_what_follows_a_fall_does_not_hide_it(scenario):
    found = 0
    for seed in range(6):
        impact_s = tell(scenario, ROOM, seed=seed).falls[0].end_s
        found += any(
            abs(f.time_s - impact_s) < 1.5 for f in seen(simulated(scenario, seed), Kind.FALL)
        )
    assert found >= 4


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
@pytest.mark.parametrize("streams", [1, 3, 52, 256])
@pytest.mark.parametrize("rate_hz", [2, 10, 48.8, 63, 500])
def test_noise_in_unevenly_timed_packets_is_no_fall(recipe, streams, rate_hz):
    rng = np.random.default_rng(0)
    times_s = np.cumsum(rng.exponential(1 / rate_hz, int(8 * rate_hz)))
    samples = 40 + rng.normal(size=(len(times_s), streams))
    noise = Recording(StreamInfo(rate_hz, streams), samples, times_s - times_s[0])
    assert not seen(noise, Kind.FALL, model=PLUGIN.model(recipe=recipe))


def test_jumps_of_gain_and_stray_packets_are_not_examined():
    quiet, rng = simulated("quiet"), np.random.default_rng(0)
    gains = np.repeat(2.0 ** rng.uniform(-2, 2, len(quiet.samples) // 50), 50)
    samples = quiet.samples * gains[:, None]
    samples[::130] = rng.permutation(samples[0]) * rng.uniform(0.5, 1.5, 52)
    assert observe(PLUGIN.start(quiet.info), replace(quiet, samples=samples)) == []


@pytest.mark.parametrize("spoil", ["gain", "loss", "dead stream", "missing values"])
def test_a_poor_receiver_does_not_lose_a_fall_that_the_model_has_learnt(espfi, spoil):
    fall, rng = espfi("p3_fall_02"), np.random.default_rng(0)
    samples, times_s = fall.samples, np.arange(len(fall.samples)) / 100
    if spoil == "gain":
        samples[250:] *= 2
        samples[330:] /= 3
    elif spoil == "loss":
        kept = (rng.random(len(times_s)) > 0.2) & ((times_s < 2.5) | (times_s > 2.7))
        samples, times_s = samples[kept], times_s[kept]
    elif spoil == "dead stream":
        samples[:, 7] = np.nan
    else:
        samples[::40, 3] = np.inf
    assert len(seen(Recording(fall.info, samples, times_s), Kind.FALL)) == 1


def test_a_fall_that_the_model_has_learnt_is_found_when_replayed_unprimed():
    options = {"file": str(real_data("csi/espfi/p3/p3_fall_02.npz")), "rate_hz": 100, "speed": 0}
    source = replay.PLUGIN.create(replay.PLUGIN.schema(options))
    detector, kinds = PLUGIN.start(source.open()), []
    while (block := source.read(1)).start_s < 60:
        kinds += [found.kind for found in detector.feed(block)]
    assert kinds.count(Kind.FALL) == 1


def test_a_gap_in_the_middle_of_a_walk_is_no_ending(espfi):
    walk = espfi("p4_walk_02")
    detector = PLUGIN.start(walk.info)
    blocks = (walk.block(0, 400), Block(walk.samples[:0], 4.0, gap=True))
    assert {o.kind for block in blocks for o in detector.feed(block)} <= {Kind.MOTION, Kind.WALKING}


def test_a_real_walk_is_walking_and_a_wave_is_only_motion(espfi):
    assert seen(espfi("p4_walk_02"), Kind.WALKING)
    assert seen(espfi("p4_arm_wave_02"), Kind.MOTION)
    assert not seen(espfi("p4_arm_wave_02"), Kind.WALKING)


@pytest.mark.parametrize("scenario", ["struggle", "fan"])
def test_neither_a_struggle_nor_a_fan_is_walking(scenario):
    for seed in range(12):
        assert not seen(simulated(scenario, seed, draw_room(seed)), Kind.WALKING), seed


def test_higher_sensitivity_calls_more_events_falls():
    clips = [simulated(name, seed) for name in ("jump", "slump", "walk") for seed in range(6)]
    low, high = (
        sum(len(seen(clip, Kind.FALL, options={"sensitivity": level})) for clip in clips)
        for level in ("low", "high")
    )
    assert low < high


def test_a_stream_that_cannot_work_says_so():
    assert PLUGIN.start(StreamInfo(10.0, 52)).health().state is State.FAILED
    assert PLUGIN.start(StreamInfo(48.8, 52)).health().state is State.OK
    with pytest.raises(InputError, match="not WiFi"):
        PLUGIN.start(StreamInfo(48_000.0, 1))
