import time

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.formats.recording import read_recording
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.sources.plugin import SOURCES
from sensor_nodes.stream import Recording, StreamInfo
from tests.needs import real_data


def replay(path, **options):
    plugin = SOURCES.load("replay")
    return plugin.create(plugin.schema({"file": str(path), "speed": 0} | options))


def saved(tmp_path, samples, rate_hz, times_s=None):
    samples = samples.reshape(len(samples), -1)
    info = StreamInfo(rate_hz, samples.shape[1])
    write_recording(tmp_path / "take.npz", Recording(info, samples, times_s))
    return tmp_path / "take.npz"


def blocks(source, until_s):
    played = [source.read(1)]
    while played[-1].start_s < until_s:
        played.append(source.read(1))
    return played


def play(source, until_s):
    return np.concatenate([block.samples for block in blocks(source, until_s)])


@pytest.fixture
def thud(tmp_path):
    samples = 2048 + np.random.default_rng(1).normal(0, 2, 4000)
    samples[2000] += 500
    return saved(tmp_path, samples, 1000)


def thuds_s(samples):
    return list(np.flatnonzero(samples[:, 0] > 2300) / 1000)


def test_the_recording_is_played_unchanged_between_its_own_background(thud):
    source = replay(thud, lead_in_s=3)
    assert source.open() == StreamInfo(1000, 1)
    played = blocks(source, 60)
    samples = np.concatenate([block.samples for block in played])
    np.testing.assert_array_equal(samples[3000:7000], read_recording(thud).samples)
    assert thuds_s(samples) == [5]
    assert np.abs(samples[7000:] - 2048).max() < 12
    assert samples[7000:].std() == pytest.approx(2, rel=0.1)
    ends_s = [block.end_s(1000) for block in played]
    assert [block.start_s for block in played[1:]] == pytest.approx(ends_s[:-1])
    assert not any(block.gap for block in played)


@pytest.mark.parametrize(("lead_in_s", "expected"), [(3, [5, 12, 19]), (0, [2, 8, 14])])
def test_loop(thud, lead_in_s, expected):
    source = replay(thud, lead_in_s=lead_in_s, loop=True)
    source.open()
    assert thuds_s(play(source, 19.5)) == expected


def test_wait_holds_the_recording_until_each_press(thud):
    source = replay(thud, wait=True)
    source.open()
    assert [(c.id, c.name, c.on) for c in source.controls()] == [("play", "Play", None)]
    assert thuds_s(play(source, 30)) == []
    for until_s in (60, 90):
        source.control("play", None)
        assert thuds_s(play(source, until_s)) == [3]
    with pytest.raises(InputError, match="no control"):
        source.control("stop", None)


def test_a_tone_runs_through_every_join_without_a_click(tmp_path):
    rate_hz = 48_000
    times_s = np.arange(round(2.3137 * rate_hz)) / rate_hz
    noise = np.random.default_rng(2).normal(0, 1e-4, len(times_s))
    echo = 0.01 * np.sin(2 * np.pi * 20_150 * times_s) * np.clip(times_s - 1.5, 0, 1)
    tone = 0.3 * np.sin(2 * np.pi * 20_000.37 * times_s + 1)
    source = replay(saved(tmp_path, tone + echo + noise, rate_hz), lead_in_s=2.5, loop=True)
    source.open()
    samples = play(source, 11)[:, 0]
    beside = sosfilt(butter(14, (14_000, 18_000), "band", fs=rate_hz, output="sos"), samples)
    assert np.abs(beside[2000:]).max() < 3e-4  # 7 times the noise in that band
    levels = samples[: 11 * rate_hz].reshape(-1, 480).std(axis=1) * np.sqrt(2)
    assert levels == pytest.approx(0.3, abs=0.012)


def test_csi_keeps_its_packet_times_and_the_level_that_the_recording_left(tmp_path):
    rng = np.random.default_rng(3)
    times_s = np.cumsum(rng.uniform(0.005, 0.015, 600))
    before, after = rng.uniform(10, 40, (2, 52))
    moved = np.clip(times_s - 3, 0, 1)[:, None]
    amplitude = before + moved * (after - before) + rng.normal(0, 0.3, (600, 52))
    source = replay(saved(tmp_path, amplitude, 100, times_s - times_s[0]), lead_in_s=3)
    source.open()
    played = blocks(source, 30)
    samples = np.concatenate([block.samples for block in played])
    assert (np.diff(np.concatenate([block.times_s for block in played])) > 0).all()
    assert np.abs(samples[:400] - before).max() < 2
    assert np.abs(samples[800:] - after).max() < 2


def test_a_knock_in_the_stillest_stretch_does_not_come_round_again(tmp_path):
    samples = np.random.default_rng(4).normal(0, 1, 4000)
    samples[np.cumsum(np.tile([61, 83, 47, 71, 97], 11))] += 15
    source = replay(saved(tmp_path, samples, 1000), lead_in_s=0)
    source.open()
    background = play(source, 30)[5000:]
    assert np.abs(background - background.mean()).max() < 5.5 * background.std()


def test_the_background_of_a_real_walk_holds_no_steps():
    path = real_data("vibration/yang-footsteps") / "walkerA_01.npz"
    source = replay(path, lead_in_s=0)
    source.open()
    walk = read_recording(path).samples
    assert np.ptp(play(source, 40)[len(walk) + 2000 :]) < np.ptp(walk) / 8


@pytest.mark.parametrize(
    "samples", [np.zeros(500), np.ones(1), np.full(50, np.nan), np.arange(9.0)]
)
def test_a_flat_or_tiny_recording_still_has_a_background(tmp_path, samples):
    source = replay(saved(tmp_path, samples, 100), lead_in_s=0.5)
    source.open()
    assert np.isfinite(play(source, 10)[-200:]).all()


def test_real_time_is_live_and_never_early(thud):
    assert not replay(thud).live
    assert not replay(thud, speed=5).live
    source = replay(thud, speed=1)
    assert source.live
    began_s = time.monotonic()
    source.open()
    block = None
    while block is None or block.start_s < 0.15:
        block = source.read(0.01)
    assert time.monotonic() - began_s >= block.end_s(1000)


def test_opening_again_starts_at_zero(thud):
    source = replay(thud)
    source.open()
    play(source, 2)
    source.close()
    source.close()
    source.open()
    assert source.read(1).start_s == 0


def test_a_missing_file_is_a_source_error(tmp_path):
    with pytest.raises(SourceError, match=r"gone\.wav cannot be read"):
        replay(tmp_path / "gone.wav").open()
