"""A thud's scene: how it is cut, varied in training, and weighed against what came before."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.scoreboard.sound import LEAD_S, with_radio
from sensor_nodes.detectors.acoustics.events import (
    BEFORE,
    PAST,
    PEAK,
    SCENE,
    STRIDE,
    ThudFinder,
    thud_power,
)
from sensor_nodes.detectors.acoustics.features import FEATURES, scene_features
from sensor_nodes.detectors.acoustics.front_end import BANDS, FRAME_S
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.sound import ENVELOPE, PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording, StreamInfo
from sensor_nodes.training.sound.committee import lessons
from sensor_nodes.training.sound.radio import radio_clips
from sensor_nodes.training.sound.variations import Company, glitches, vary

RATE_HZ = 16_000


def fall_of(recording):
    return max(events_in(ENVELOPE, recording), key=lambda event: event.strength)


def judged_after(recording, beats_s):
    """The probability of the fall, where its own thud has sounded so many seconds before it."""
    fall_s, samples = fall_of(recording).time_s, recording.samples
    thud = samples[round((fall_s - 0.2) * RATE_HZ) : round((fall_s + 0.5) * RATE_HZ)]
    longer = np.vstack([np.resize(samples[:RATE_HZ], (10 * RATE_HZ, 1)), samples])
    for beat_s in beats_s:
        start = round((10 + fall_s - 0.2 - beat_s) * RATE_HZ)
        longer[start : start + len(thud)] += thud
    events = events_in(ENVELOPE, replace(recording, samples=longer))
    event = min(events, key=lambda event: abs(event.time_s - 10 - fall_s))
    return ENVELOPE.judge(PLUGIN.model())(ENVELOPE.features(event.cut))


@pytest.mark.parametrize("seed", range(3))
def test_a_beat_that_repeats_is_no_fall_and_one_earlier_thud_excuses_none(seed, play):
    recording = play(PLUGIN.signal, "slip", seed=seed)
    assert judged_after(recording, [5]) >= 0.5
    assert judged_after(recording, [-0.7, *np.arange(0.7, 10, 0.7)]) < 0.5


@pytest.mark.parametrize("size", [1, 37, 1000])
def test_a_scene_holds_the_past_in_strides_whatever_the_block_size(size):
    power = np.ones((1000, BANDS))
    power[[400, 700]] = [[51], [90]]
    finder = ThudFinder()
    thuds = [t for at in range(0, 1000, size) for t in finder.feed(power[at : at + size])]
    first, second = (thud.scene[:, 0] for thud in thuds)
    expected = np.ones(SCENE)
    expected[[PAST - (300 - BEFORE) // STRIDE, PEAK]] = 11, 90
    assert second == pytest.approx(expected)
    assert np.isnan(first).sum() * STRIDE * FRAME_S == pytest.approx(1.2)


@pytest.mark.parametrize("widely", [False, True])
@pytest.mark.parametrize("falls", [False, True])
def test_variations_keep_their_peak_in_place_and_give_finite_features(falls, widely, play):
    scene = fall_of(play(PLUGIN.signal, "slip")).cut.astype(np.float32)
    trimmed = np.where(abs(np.arange(SCENE) - PEAK)[:, None] > 8, np.nan, scene)
    scenes, rng = np.array([scene, trimmed] * 30), np.random.default_rng(0)
    varied = vary(scenes, Company([trimmed], [scene]), rng, falls=falls, widely=widely)
    assert np.mean(thud_power(varied[:, PEAK - 4 : PEAK + 5]).argmax(axis=1) == 4) > 0.95
    features = scene_features(np.concatenate([varied, glitches(20, rng)]))
    assert features.shape == (80, FEATURES)
    assert np.isfinite(features).all()


@pytest.mark.parametrize("widely", [False, True])
def test_a_batch_may_be_too_small_to_meet_every_variation(widely, play):
    scene, rng = fall_of(play(PLUGIN.signal, "slip")).cut, np.random.default_rng(0)
    for _ in range(20):
        varied = vary(scene[None], Company([scene], [scene]), rng, falls=True, widely=widely)
        assert np.isfinite(scene_features(varied)).all()


def test_a_kind_of_event_that_is_absent_leaves_its_turns_to_its_own_label():
    is_fall, kinds = np.array([True, False, False]), np.array(["home", "home", "radio"])
    shares = {(True, "home"): 0.1, (True, "radio"): 0.3, (False, "home"): 0.4}
    shares[False, "radio"] = 0.2
    batches = lessons(is_fall, kinds, shares, np.ones(3), 1000, np.random.default_rng(0))
    assert np.bincount(np.concatenate([b[0] for b in batches])).tolist() == [400, 400, 200]


def test_the_radio_plays_10_db_below_the_falls_loudest_second():
    fall = np.zeros((3 * RATE_HZ, 1))
    fall[RATE_HZ : RATE_HZ * 3 // 2] = 2
    music = 7 * np.sin(np.arange(20 * RATE_HZ))
    mixed = with_radio(Recording(StreamInfo(RATE_HZ, 1), fall), music, np.random.default_rng(0))
    assert np.mean(mixed.samples[: LEAD_S * RATE_HZ] ** 2) == pytest.approx(0.2, rel=1e-3)


def test_music_that_is_not_installed_is_named_with_the_command(tmp_path):
    with pytest.raises(InputError, match="apt-get install asc-music hyperrogue-music"):
        radio_clips(tmp_path)
