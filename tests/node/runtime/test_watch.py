import numpy as np
import pytest

from benchmarks.signal_health import machine, night
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.node.watch import SignalWatch, channel
from sensor_nodes.simulation.rig import make_rig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Story
from sensor_nodes.stream import Block, Signal, StreamInfo
from tests.node.runtime.signals import AUDIO_HZ, flicker, knocked, noise, play, room, watch_for

RATE = 1000
NOISE = np.random.default_rng(0).normal(size=(25 * RATE, 2))


def verdict(samples, *, pace=1.0, full_scale=None, gap_every=0, packets=False):
    """After 25 s of signal, which leaves 5 s to tell Home Assistant within 30."""
    watch = SignalWatch(StreamInfo(RATE, 2, full_scale), live=True, packets=packets)
    for number, start in enumerate(range(0, round(len(samples) * min(pace, 1)), 100), 1):
        gap = bool(gap_every) and number % gap_every == 0
        watch.feed(Block(samples[start : start + 100], start / RATE, gap), start / RATE / pace)
    return watch.health.state, watch.health.reason


@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        (NOISE, {}, ("ok", "")),
        (np.round(NOISE / 2) + 2048, {}, ("ok", "")),
        (NOISE * 0 + 7, {}, ("failed", "flat")),
        (NOISE * np.nan, {}, ("failed", "flat")),
        (NOISE * [1, 0], {}, ("degraded", "flat")),
        (NOISE * [1, 0], {"packets": True}, ("ok", "")),
        (NOISE * 0, {"packets": True}, ("failed", "flat")),
        (np.clip(NOISE, -1, 1), {}, ("failed", "clipped")),
        (np.sign(NOISE), {"full_scale": 1}, ("failed", "clipped")),
        (np.clip(NOISE * [1, 0.1], -1, 1), {}, ("degraded", "clipped")),
        (NOISE, {"pace": 0.5}, ("failed", "wrong_rate")),
        (NOISE, {"pace": 44.1 / 48}, ("degraded", "wrong_rate")),
        (NOISE, {"pace": 1.01}, ("ok", "")),
        (NOISE, {"gap_every": 100}, ("ok", "")),
        (NOISE, {"gap_every": 5}, ("failed", "gaps")),
    ],
)
def test_verdict(samples, options, expected):
    assert verdict(samples, **options) == expected


def test_an_impact_that_clips_is_no_fault():
    samples = NOISE / 100
    samples[-2 * RATE :] = np.sign(samples[-2 * RATE :])
    assert verdict(samples, full_scale=1) == ("ok", "")


@pytest.mark.parametrize("rate_hz", [83, 1190, 48000])
@pytest.mark.parametrize("period_s", [0.0213, 0.1, 1, 1.9])
def test_one_buffer_repeated_has_failed_until_it_moves_on(rate_hz, period_s):
    buffer = np.round(noise(period_s, rate_hz, level=2)) / 2**15
    watch = watch_for(rate_hz)
    assert set(play(watch, noise(5, rate_hz))) == {"ok"}
    assert play(watch, np.resize(buffer, 15 * rate_hz))[-1] == "failed repeating"
    assert play(watch, noise(4, rate_hz))[-1] == "ok"


def test_a_repeated_buffer_shows_through_a_resampler():
    repeated = np.resize(noise(1024 / 48000, 48000), (15 * 48000, 1))
    resampled = Resampler(from_hz=48000, to_hz=1200)(repeated)
    assert play(watch_for(1200), resampled)[-1] == "failed repeating"


def test_repeated_packets_have_failed():
    assert verdict(np.tile(NOISE[:10], (2500, 1)), packets=True) == ("failed", "repeating")


def test_a_loud_tone_over_a_converters_noise_is_no_repetition():
    tone = 0.7 * np.sin(2 * np.pi * 20000 * np.arange(15 * 48000) / 48000)
    heard = np.round(tone * 2**15 + noise(15, 48000, level=0.5)) / 2**15
    assert set(play(watch_for(48000, signal=Signal.ECHO), heard)) == {"ok"}


def test_an_input_that_is_stuck_says_where():
    watch = watch_for()
    assert play(watch, np.full(12 * AUDIO_HZ, 0.25))[-1] == "failed flat"
    assert "stuck at 0.25" in watch.health.detail
    assert play(watch_for(), noise(12) - 0.97)[-1] == "failed stuck"


def test_a_dead_input_that_crackles_stays_failed():
    samples = np.zeros(90 * AUDIO_HZ)
    samples[:: 8 * AUDIO_HZ] = 0.01
    assert set(play(watch_for(), samples)[30:]) == {"failed flat"}


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e38])
def test_a_few_impossible_samples_change_nothing(bad):
    samples = noise(15).astype(np.float32)
    samples[::1000] = bad
    with np.errstate(all="raise"):
        assert set(play(watch_for(), samples)) == {"ok"}


def test_a_microphone_that_gives_only_hiss_for_an_hour_is_not_healthy():
    rng = np.random.default_rng(0)
    watch = SignalWatch(StreamInfo(16000.0, 1, full_scale=1.0), live=True, packets=False)
    for second in range(3600):
        block = Block(3e-4 * rng.standard_normal((16000, 1), np.float32), float(second))
        watch.feed(block, second + 1.0)
    assert (watch.health.state, watch.health.reason) == ("failed", "hiss")
    assert play(watch, knocked(noise(1, 16000), [0.1], 16000)) == ["ok"]


@pytest.fixture
def _hasty(monkeypatch):
    monkeypatch.setattr(channel, "HISS_S", 60)
    monkeypatch.setattr(channel, "SOUNDLESS_S", 300)


def _hum(seconds):
    turns = 2 * np.pi * 50.02 * np.arange(seconds * AUDIO_HZ) / AUDIO_HZ
    return sum(1e-3 / n * np.sin(n * turns) for n in range(1, 8))


def _clicks(seconds):
    return 0.02 * (np.arange(seconds * AUDIO_HZ) % (20 * AUDIO_HZ) == 500)


@pytest.mark.usefixtures("_hasty")
@pytest.mark.parametrize(
    "hiss",
    [noise, flicker, lambda s: noise(s) + _hum(s) + 0.1, lambda s: noise(s) + _clicks(s)],
    ids=["white", "flicker", "hum and offset", "clicks"],
)
def test_a_microphone_that_dies_to_hiss_has_failed(hiss):
    watch = watch_for()
    assert set(play(watch, knocked(room(40), [5, 15, 25, 35]))) == {"ok"}
    assert play(watch, hiss(200))[-1] == "failed hiss"


@pytest.mark.usefixtures("_hasty")
@pytest.mark.parametrize(
    "night", [room(340), knocked(noise(340), [5, 15, 25])], ids=["rumble", "poor microphone"]
)
def test_a_still_room_is_believed_for_a_day(night):
    found = play(watch_for(), night)
    assert (set(found[:290]), found[-1]) == ({"ok"}, "failed hiss")


@pytest.mark.usefixtures("_hasty")
def test_a_microphone_that_hears_its_own_tone_is_alive():
    tone = 0.01 * np.sin(2 * np.pi * 3700 * np.arange(90 * AUDIO_HZ) / AUDIO_HZ)
    assert set(play(watch_for(carrier_hz=3700), noise(90) + tone)) == {"ok"}
    assert play(watch_for(carrier_hz=3700), noise(90))[-1] == "failed hiss"


@pytest.mark.usefixtures("_hasty")
def test_a_still_floor_is_no_fault_but_its_stillness_is_counted():
    watch = watch_for(500, signal=Signal.FLOOR_VELOCITY)
    assert set(play(watch, knocked(noise(400, 500), [19.2], 500))) == {"ok"}
    assert watch.quiet_s == 380


@pytest.mark.usefixtures("_hasty")
@pytest.mark.parametrize("kind", list(Signal))
def test_a_simulated_quiet_room_raises_no_problem(kind):
    assert night(kind, seed=1, hours=80 / 3600) == set()


@pytest.mark.parametrize("name", ["geophone", "accelerometer"])
@pytest.mark.parametrize("seed", [0, 1], ids=["drill", "washing machine"])
def test_a_machine_drowns_a_floor_sensor_for_as_long_as_it_runs(name, seed):
    kind, where = DETECTORS.load(name).signal, draw_room(seed)
    rig = make_rig(kind, where, seed=seed)
    watch = SignalWatch(rig.info, live=False, packets=False, signal=kind)
    fall = rig.play(tell("fall", where, seed=seed))
    assert set(play(watch, fall)) == {"ok"}
    still = rig.play(Story(90.0))
    shaking = machine(still.shape, rig.info.rate_hz, seed)
    shaking *= 0.1 * np.abs(fall - fall.mean(axis=0)).max() / np.abs(shaking).max()
    assert set(play(watch, still + shaking)[12:]) == {"failed drowned"}
    assert play(watch, rig.play(Story(3.0)))[-1] == "ok"


def test_a_machine_that_ran_from_the_start_drowns_too():
    assert play(watch_for(1000), noise(12, 1000, level=0.05))[-1] == "failed drowned"
    coarse = np.round(noise(12, 1000, level=4)) / 512
    assert play(watch_for(1000), coarse)[-1] == "ok"


def test_mains_hum_and_long_walks_drown_nothing():
    hum = 0.05 * np.sin(2 * np.pi * 50.02 * np.arange(30_000) / 1000)
    assert set(play(watch_for(1000), noise(30, 1000) + hum)) == {"ok"}
    for seed in range(4):
        rig = make_rig(Signal.FLOOR_VELOCITY, where := draw_room(seed), seed=seed)
        walks = [tell("two_people", where, seed=n, lead_s=0, tail_s=0) for n in range(5)]
        watch = SignalWatch(rig.info, live=False, packets=False)
        assert set(play(watch, np.concatenate([*map(rig.play, [Story(5.0), *walks])]))) == {"ok"}


@pytest.mark.parametrize("chosen", [np.zeros, lambda n: noise(n / AUDIO_HZ)], ids=["flat", "hiss"])
def test_a_signal_on_a_spare_channel_is_named(chosen):
    lively = knocked(room(50), np.arange(2, 48, 2))
    watch = watch_for(channels=2, used=[0], spare=[1])
    assert play(watch, chosen(len(lively)), lively)[-1] == "failed wrong_channel"
    assert "channel 1 has a signal" in watch.health.detail
    assert set(play(watch_for(channels=2, used=[1], spare=[0]), chosen(len(lively)), lively)) == {
        "ok"
    }


def test_ultrasound_needs_only_one_living_channel():
    watch = watch_for(48000, 2, signal=Signal.ECHO)
    assert set(play(watch, np.zeros(12 * 48000), noise(12, 48000))) == {"ok"}


def test_a_machine_beside_one_sensor_of_two_only_degrades():
    found = play(watch_for(1000, 2), noise(12, 1000, level=0.05), noise(12, 1000))
    assert found[-1] == "degraded drowned"
