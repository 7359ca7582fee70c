import numpy as np
import pytest
from scipy import signal

from sensor_nodes.dsp.filters import SosFilter, butterworth, butterworth_sections
from sensor_nodes.dsp.history import History
from sensor_nodes.dsp.quiet import quietest
from sensor_nodes.dsp.resample import Resampler, resample

RATES = [(48000, 1200), (44100, 16000), (83.4, 1190), (1190, 83.4), (2000, 1190.7), (100, 100)]


def tone(hz, rate_hz, count):
    return np.sin(2 * np.pi * hz * np.arange(count) / rate_hz)[:, None] * [1, -2] + 5


@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_resampling_keeps_a_tone_in_time(from_hz, to_hz):
    hz = min(from_hz, to_hz) / 8
    out = resample(tone(hz, from_hz, round(2 * from_hz)), from_hz=from_hz, to_hz=to_hz)
    assert len(out) == pytest.approx(round(2 * from_hz) * to_hz / from_hz, abs=1)
    inner = slice(len(out) // 4, -len(out) // 4)
    assert np.abs(out - tone(hz, to_hz, len(out)))[inner].max() < 0.01


@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_resampling_is_the_same_for_any_blocks(from_hz, to_hz):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(3000, 2))
    resampler = Resampler(from_hz=from_hz, to_hz=to_hz)
    pieces = [resampler(part) for part in np.split(noise, np.sort(rng.integers(0, 3000, 200)))]
    whole = Resampler(from_hz=from_hz, to_hz=to_hz)(noise)
    np.testing.assert_allclose(np.concatenate(pieces), whole, atol=1e-12)


def test_decimating_lets_no_alias_through():
    out = resample(tone(20000, 48000, 48000), from_hz=48000, to_hz=16000)
    assert np.abs(out[100:-100] - 5).max() < 1e-3


def test_an_offset_does_not_ring_a_high_pass():
    highpass = butterworth("highpass", 20, rate_hz=1000)
    assert np.abs(highpass(np.full((100, 2), 2048.0))).max() < 1e-6
    highpass.reset()
    assert np.abs(highpass(np.full((100, 2), -7.0))).max() < 1e-6


def test_history_holds_a_long_block_and_its_context():
    history = History(keep=10)
    for part in np.split(np.arange(500), [3, 20, 21, 40, 400]):
        history.extend(part)
        first = max(0, part[0] - 10)
        assert list(history.between(first, 999)) == list(range(first, part[-1] + 1))


def test_digital_silence_is_not_the_background():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(4000, 1)) * np.repeat([0, 9, 1, 9], 1000)[:, None]
    assert 2000 <= quietest(samples, length=500).start <= 2500


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("settled", [True, False])
@pytest.mark.parametrize(
    ("band", "edges_hz"), [("lowpass", 40), ("highpass", 3), ("bandpass", (20, 250))]
)
def test_filters_agree_with_scipy_for_any_blocks(band, edges_hz, settled, order):
    noise = np.random.default_rng(0).normal(3, 1, size=(2000, 2))
    sos = signal.butter(order, edges_hz, band, fs=600, output="sos")
    start = np.multiply.outer(signal.sosfilt_zi(sos), noise[0]) * settled
    own = SosFilter(butterworth_sections(band, edges_hz, rate_hz=600, order=order), settled=settled)
    pieces = [own(part) for part in np.split(noise, [1, 2, 2, 5, 700])]
    expected = signal.sosfilt(sos, noise, axis=0, zi=start)[0]
    np.testing.assert_allclose(np.concatenate(pieces), expected, atol=1e-8)
