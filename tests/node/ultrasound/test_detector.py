"""What a user of the default recipe can rely on."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ultrasound import gaits
from benchmarks.ultrasound.real import claps, over_tone
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.echo.acoustics import Acoustics
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.story import Action, Activity, Body, Room, Story, Surface
from sensor_nodes.sources.capture.tone import Fader
from sensor_nodes.sources.duplex.idle import IdleSchedule
from sensor_nodes.stream import Block, Recording, StreamInfo
from sensor_nodes.training.dataset import read_dataset
from tests.needs import real_data

ROOM = Room((4.0, 5.0), Surface.TIMBER, 1)
BODY = Body(70, 1.7, 0.6, 0.6)
TRIP = Action(Activity.TRIP, 3, 0.9, (2.2, 2.8), (2.0, 2.0), BODY, 1)
RATE_HZ = 48_000
TIMES_S = np.arange(10 * RATE_HZ) / RATE_HZ


def heard(*actions, rate_hz=None, duration_s=7, **acoustics):
    acoustics = Acoustics(ROOM.size_m, (2, 0.15, 1.2), **acoustics)
    rig = EchoRig(ROOM, seed=1, rate_hz=rate_hz, acoustics=acoustics)
    return record(rig, Story(duration_s, actions))


def live(clip, hint_hz=None):
    detector = PLUGIN.start(replace(clip.info, carrier_hz=hint_hz))
    return [seen for block in clip.blocks(0.1) for seen in detector.feed(block)], detector


def times_of(kind, found):
    return [seen.time_s for seen in found if seen.kind is kind]


def tone(level=1.0, hz=20_001.3, phase=0.0):
    hiss = np.random.default_rng(1).normal(0, 0.0015, len(TIMES_S))
    samples = 0.1 * level * np.sin(2 * np.pi * hz * TIMES_S + phase) + hiss
    return Recording(StreamInfo(RATE_HZ, 1), samples[:, None])


@pytest.mark.parametrize(
    ("rate_hz", "carrier_hz"), [(44_100, 21_000), (48_000, 18_003.7), (96_000, 19_500)]
)
def test_it_finds_a_drifting_carrier_and_the_fall_in_its_echo(rate_hz, carrier_hz):
    found, _ = live(heard(TRIP, rate_hz=rate_hz, carrier_hz=carrier_hz, drift_hz=8))
    assert times_of(Kind.FALL, found) == [pytest.approx(TRIP.end_s, abs=0.6)]
    assert TRIP.start_s - 0.2 < times_of(Kind.MOTION, found)[0] < TRIP.start_s + 0.6
    assert not times_of(Kind.WALKING, found)
    fall = next(seen for seen in found if seen.kind is Kind.FALL)
    assert fall.features.shape == PLUGIN.model().arrays["reference_falls"].shape[1:]


def test_it_listens_to_the_channel_that_hears_the_tone():
    clip = heard(TRIP)
    stereo = Recording(replace(clip.info, channels=2), np.hstack([0 * clip.samples, clip.samples]))
    assert len(times_of(Kind.FALL, live(stereo)[0])) == 1


def test_a_fall_is_reported_though_the_tone_dies_just_after_it():
    clip = heard(TRIP, duration_s=8)
    clip.samples[round((TRIP.end_s + 0.8) * RATE_HZ) :] = 0
    assert len(times_of(Kind.FALL, live(clip)[0])) == 1


def test_walking_is_reported_and_struggling_is_only_motion():
    walk = Action(Activity.WALK, 2, 3.6, (2, 4.5), (2, 1), BODY, 1)
    found, _ = live(heard(walk))
    assert max(seen.confidence for seen in found if seen.kind is Kind.WALKING) >= 0.6
    assert not times_of(Kind.FALL, found)
    for seed in range(4):
        struggle = Action(Activity.STRUGGLE, 2, 10, (2, 1.5), (2, 1.7), BODY, seed)
        found, _ = live(heard(struggle, duration_s=12))
        assert times_of(Kind.MOTION, found)
        assert not times_of(Kind.WALKING, found)


def test_a_robot_vacuum_is_no_upright_walker():
    assert 0 < max(map(gaits.surest_walking, gaits.echoes(gaits.vacuum, 6))) < 0.6


def test_a_fall_is_found_though_it_wakes_an_idle_tone():
    clip, fader = heard(TRIP, carrier_to_noise_db=100), Fader(RATE_HZ, IdleSchedule().low_share)
    woken = round((TRIP.start_s + 0.5) * RATE_HZ)
    levels = np.r_[fader.levels(fader.level, woken), fader.levels(1, len(clip.samples) - woken)]
    hiss = np.random.default_rng(0).normal(0, 0.0015, len(levels))
    samples = clip.samples * levels[:, None] + hiss[:, None]
    assert len(times_of(Kind.FALL, live(replace(clip, samples=samples))[0])) == 1


def test_a_fan_is_neither_walking_nor_a_fall_and_becomes_background():
    for seed in range(3):
        fan = Action(Activity.FAN, 2, 30, (2, 2), (2, 2), None, seed)
        found, _ = live(heard(fan, duration_s=28))
        assert not times_of(Kind.WALKING, found) + times_of(Kind.FALL, found)
        assert max(times_of(Kind.MOTION, found), default=0) < 24


def idling():
    fader = Fader(RATE_HZ, 1.0)
    shares = [1, 1, 0.25, 0, 0.25, 0.25, 0.25, 0, 0.25, 1]
    return np.concatenate([fader.levels(share, RATE_HZ) for share in shares])


CHANGES = {
    "steady": dict,
    "idling": lambda: {"level": idling()},
    "20 dB up": lambda: {"level": np.where(TIMES_S > 4.03, 3, 0.3)},
    "switched": lambda: {"level": np.abs(TIMES_S - 4.5) > 0.77},
    "underrun": lambda: {"level": np.abs(TIMES_S - 4.1) > 0.01, "phase": 2 * (TIMES_S > 4.1)},
    "retuned": lambda: {"hz": np.where(TIMES_S > 4.1, 19_000, 20_000)},
    "shaken by bass": lambda: {"phase": 0.05 * np.sin(700 * TIMES_S) * np.sin(TIMES_S) ** 8},
}


@pytest.mark.parametrize("change", CHANGES)
def test_what_the_tone_does_by_itself_is_neither_motion_nor_a_fall(change):
    found, detector = live(tone(**CHANGES[change]()))
    # A fault may be examined and dismissed. What the source does on purpose must not wake it.
    examined = {Kind.IMPACT} if change in ("underrun", "shaken by bass") else set()
    assert {seen.kind for seen in found} <= examined
    assert detector.health().state is State.OK


def test_clicks_and_claps_are_no_fall():
    rng = np.random.default_rng(1)
    for _ in range(10):
        assert not times_of(Kind.FALL, live(over_tone(claps(rng), rng))[0])


def test_a_lost_tone_fails_and_recovers():
    clip = tone(level=(TIMES_S < 2) | (TIMES_S > 8))
    detector, states = PLUGIN.start(clip.info), []
    for block in clip.blocks(1):
        list(detector.feed(block))
        states.append(detector.health().reason)
    assert states[:4] == [""] * 4
    assert states[5:8] == ["tone_missing"] * 3
    assert states[8:] == [""] * 2


def test_another_rooms_tone_or_a_faint_one_does_not_look_healthy():
    assert live(tone(hz=19_000), hint_hz=20_000)[1].health().state is State.FAILED
    assert live(tone(hz=20_030), hint_hz=20_000)[1].health().state is State.OK
    for level, state in ((0.05, State.DEGRADED), (0.01, State.FAILED)):
        health = live(tone(level))[1].health()
        assert (health.state, health.reason) == (state, "tone_weak")


def test_odd_blocks_do_no_harm():
    detector = PLUGIN.start(StreamInfo(RATE_HZ, 1))
    for at, value in enumerate((0, np.inf, np.nan, 1)):
        assert not list(detector.feed(Block(np.full((RATE_HZ * bool(at), 1), value), at)))
    assert not list(detector.flush())


@pytest.mark.parametrize("info", [StreamInfo(16_000, 1), StreamInfo(40_000, 1, carrier_hz=20_000)])
def test_a_rate_too_low_for_the_tone_is_a_clear_error(info):
    with pytest.raises(InputError, match=r"cannot carry .* 48000"):
        PLUGIN.start(info)


def test_real_recordings_hold_no_fall_and_each_walk_is_motion():
    for clip in read_dataset(real_data("ultrasound/ultrasense")):
        recording = clip.load()
        found = observe(PLUGIN.start(recording.info), recording)
        assert not times_of(Kind.FALL, found), clip.name
        assert times_of(Kind.MOTION, found) or "walk" not in clip.name, clip.name
