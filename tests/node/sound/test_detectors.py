from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample

from sensor_nodes.detectors import sound, vibration_sound
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.detectors.vibration_sound import events
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.observation import Kind
from sensor_nodes.stream import Block, Recording, StreamInfo

SOUND, BOTH = sound.PLUGIN, vibration_sound.PLUGIN
each_detector = pytest.mark.parametrize("plugin", [SOUND, BOTH], ids=lambda plugin: plugin.name)
each_recipe = pytest.mark.parametrize("recipe", ["envelope", "paper"])


def falls(plugin, recording, recipe=None, **options):
    detector = plugin.start(recording.info, model=plugin.model(recipe=recipe), options=options)
    return [seen for seen in observe(detector, recording) if seen.kind is Kind.FALL]


def with_flat(recording, channel, *, from_s=0):
    samples = recording.samples.copy()
    samples[round(from_s * recording.info.rate_hz) :, channel] = 0.01
    return replace(recording, samples=samples)


@each_detector
@each_recipe
def test_a_falls_features_match_the_models_references(plugin, recipe, play):
    (fall,) = falls(plugin, play(plugin.signal, "slip"), recipe)
    for name in ("reference_falls", "reference_others"):
        rows = plugin.model(recipe=recipe).arrays[name]
        assert (rows.dtype, rows.shape) == (np.float32, (300, len(fall.features)))


@each_detector
@pytest.mark.parametrize("scenario", ["fall", "fall_and_recover", "fall_and_struggle"])
def test_what_comes_before_and_after_does_not_hide_a_fall(plugin, scenario, play):
    assert len(falls(plugin, play(plugin.signal, scenario, seed=1))) == 1


@each_detector
@pytest.mark.parametrize("scenario", ["walk", "drop_pan", "slam_door", "television"])
def test_everyday_sounds_are_no_falls(plugin, scenario, play):
    assert not falls(plugin, play(plugin.signal, scenario, seed=1))


@each_detector
def test_gain_changes_nothing(plugin, play):
    loud = play(plugin.signal, "slip")
    (expected,), (faint,) = (
        falls(plugin, replace(loud, samples=loud.samples * g)) for g in (1, 1e-3)
    )
    assert faint.features == pytest.approx(expected.features, abs=1e-3)


@each_recipe
@pytest.mark.parametrize(
    ("rate_hz", "tone_hz"), [(44_100, 18_000), (48_000, 21_000), (96_000, 20_000)]
)
def test_a_loud_ultrasound_tone_changes_nothing(recipe, rate_hz, tone_hz, play):
    plain = play(SOUND.signal, "slip")
    samples = resample(plain.samples, len(plain.samples) * rate_hz // 16_000)
    time_s = np.arange(len(samples))[:, None] / rate_hz
    tone = 0.4 * np.sin(2 * np.pi * tone_hz * time_s) * np.clip(3 * np.sin(2 * time_s), 0, 1)
    (fall,) = falls(SOUND, Recording(StreamInfo(rate_hz, 1), samples + tone), recipe)
    (expected,) = falls(SOUND, plain, recipe)
    assert fall.time_s == pytest.approx(expected.time_s, abs=0.03)
    assert fall.confidence == pytest.approx(expected.confidence, abs=0.1)


@each_detector
@pytest.mark.parametrize("glitch", ["click", "offset", "louder", "quieter", "dropout", "hum"])
def test_a_glitch_is_no_fall(plugin, glitch, play):
    for seed in range(3):
        quiet = play(plugin.signal, "quiet", seed=seed)
        samples, at = quiet.samples - quiet.samples.mean(axis=0), len(quiet.samples) // 2 + 57
        hum = 0.01 * np.sin(np.arange(len(samples) - at) * 2 * np.pi * 50 / 16_000)[:, None]
        match glitch:
            case "click":
                samples[at] = 1
            case "offset":
                samples[at:] += 0.2
            case "louder":
                samples[at:] *= 30
            case "quieter":
                samples[at:] /= 30
            case "dropout":
                samples += 0.05
                samples[at : at + 2000] = 0
            case "hum":
                samples[at:] += hum
        assert not falls(plugin, replace(quiet, samples=samples)), seed


def test_a_clipped_fall_is_still_found(play):
    fall = play(SOUND.signal, "slip")
    limit = np.abs(fall.samples).max() / 4
    assert len(falls(SOUND, replace(fall, samples=np.clip(fall.samples, -limit, limit)))) == 1


def test_the_microphone_may_be_on_another_channel(play):
    recording = with_flat(play(BOTH.signal, "slip"), 0)
    assert not falls(SOUND, recording)
    assert len(falls(SOUND, recording, channel=1)) == 1


@each_recipe
@pytest.mark.parametrize(("channel", "reason"), [(0, "accelerometer_flat"), (1, "microphone_flat")])
def test_with_one_channel_dead_it_goes_on_and_says_so(recipe, channel, reason, play):
    recording = with_flat(play(BOTH.signal, "slip"), channel, from_s=2)
    detector = BOTH.start(recording.info, model=BOTH.model(recipe=recipe))
    assert [seen.kind for seen in observe(detector, recording)].count(Kind.FALL) == 1
    assert (detector.health().state, detector.health().reason) == (State.DEGRADED, reason)
    list(detector.feed(Block(play(BOTH.signal, "quiet").samples[:16_000], 20)))
    assert detector.health().state is State.OK


def test_an_accelerometer_that_gives_only_noise_is_noticed(play, monkeypatch):
    monkeypatch.setattr(events, "DEAF_AFTER_S", 15)
    monkeypatch.setattr(events, "DEAF_AFTER_THUDS", 3)
    detector = BOTH.start(StreamInfo(16_000, 2))

    def fell(scenario, *, plugged_in):
        samples = play(BOTH.signal, scenario).samples.copy()
        if not plugged_in:
            samples[:, 0] = np.random.default_rng(0).normal(0, 1e-5, len(samples))
        return Kind.FALL in [seen.kind for seen in detector.feed(Block(samples, 0))]

    assert not fell("quiet", plugged_in=False)
    assert detector.health().state is State.OK
    assert not fell("walk", plugged_in=False)
    assert detector.health().reason == "accelerometer_numb"
    assert fell("slip", plugged_in=False)
    fell("walk", plugged_in=True)
    assert detector.health().state is State.OK


@each_recipe
def test_a_still_floor_gives_no_impacts(recipe, play):
    for seed in range(3):
        quiet = play(BOTH.signal, "quiet", seed=seed)
        assert not observe(BOTH.start(quiet.info, model=BOTH.model(recipe=recipe)), quiet)


@pytest.mark.parametrize("value", [0, np.nan])
def test_with_both_channels_dead_it_has_failed(value):
    detector = BOTH.start(StreamInfo(16_000, 2))
    assert not observe(detector, Recording(StreamInfo(16_000, 2), np.full((48_000, 2), value)))
    assert detector.health().state is State.FAILED


def test_a_model_without_the_living_channel_has_failed(play):
    model = BOTH.model()
    model = replace(model, arrays={k: v for k, v in model.arrays.items() if "sound." not in k})
    recording = with_flat(play(BOTH.signal, "slip"), 0)
    detector = BOTH.start(recording.info, model=model)
    assert not observe(detector, recording)
    assert detector.health().state is State.FAILED


@each_recipe
@pytest.mark.parametrize("skew_s", [-0.05, 0.05])
def test_the_channels_may_be_out_of_step(recipe, skew_s, play):
    recording = play(BOTH.signal, "slip")
    samples = recording.samples.copy()
    samples[:, 1] = np.roll(samples[:, 1], round(skew_s * 16_000))
    assert len(falls(BOTH, replace(recording, samples=samples), recipe)) == 1


@pytest.mark.parametrize(
    ("plugin", "info", "options", "words"),
    [
        (SOUND, StreamInfo(1000, 1), {}, "Record at 16000"),
        (SOUND, StreamInfo(16_000, 2), {"channel": 2}, "no channel 2"),
        (BOTH, StreamInfo(16_000, 1), {}, "needs 2 channels"),
        (BOTH, StreamInfo(2000, 2), {}, "Record at 16000"),
    ],
)
def test_a_stream_that_cannot_work_is_refused(plugin, info, options, words):
    with pytest.raises(InputError, match=words):
        plugin.start(info, options=options)
