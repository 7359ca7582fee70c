import numpy as np
import pytest
import python_speech_features
from eqsig import sdof

from sensor_nodes.detectors.acoustics.front_end import COARSE, FRAME_S, SOUND_BANDS
from sensor_nodes.detectors.vibration_sound.paper import NATURAL_HZ, PAPER_FEATURES
from sensor_nodes.dsp.band_power import BandPower
from sensor_nodes.dsp.mfcc import mfcc
from sensor_nodes.dsp.shock import shock_response

RATE_HZ = 16_000


def test_the_shock_response_agrees_with_eqsig():
    time_s = np.arange(3200) / RATE_HZ
    shock = sum(np.sin(2 * np.pi * hz * time_s) for hz in (23, 140, 900)) * np.exp(-time_s / 0.02)
    *_, absolute = sdof.response_series(np.pad(shock, (0, 1600)), 1 / RATE_HZ, 1 / NATURAL_HZ, 0.05)
    expected = np.abs(absolute).max(axis=1)
    assert shock_response(shock, RATE_HZ, NATURAL_HZ) == pytest.approx(expected, rel=2e-3)


def test_a_slow_spring_peaks_after_a_short_shock():
    """An undamped spring that is given a speed v swings with an acceleration of omega v."""
    peak = shock_response(np.array([0, 1.0, 0]), RATE_HZ, np.array([10.0]), damping=0)
    assert peak == pytest.approx(2 * np.pi * 10 / RATE_HZ, rel=1e-3)


def test_the_features_are_those_of_the_papers_table():
    assert len(PAPER_FEATURES) == 110
    assert len(NATURAL_HZ) == 93
    assert NATURAL_HZ[[0, -1]] == pytest.approx([10.1, 2048], abs=0.03)


def test_the_mfccs_agree_with_python_speech_features():
    sound = np.random.default_rng(0).normal(size=4800).cumsum() * np.hanning(4800)
    expected = python_speech_features.mfcc(
        sound, RATE_HZ, winlen=0.03, winstep=0.015, ceplifter=0, winfunc=np.hamming
    )
    assert mfcc(sound, RATE_HZ, window_s=0.03, hop_s=0.015) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rate_hz", [8000, 11_025, 16_000, 44_100, 96_000])
def test_a_tones_power_lands_in_its_band_at_any_rate_and_offset(rate_hz):
    tone = 5 + 0.2 * np.sin(2 * np.pi * 1000 * np.arange(rate_hz) / rate_hz)
    power = BandPower(rate_hz, FRAME_S, SOUND_BANDS)(tone)[1:]
    assert len(power) in (48, 49)
    assert (power @ COARSE)[:, 9] == pytest.approx(0.02, rel=1e-3)
    assert power.sum(axis=1) == pytest.approx(0.02, rel=1e-3)


def test_band_power_is_the_same_for_any_block_size():
    noise = np.random.default_rng(0).normal(size=11_025)
    bands = BandPower(11_025, FRAME_S, SOUND_BANDS)
    pieces = np.vstack([bands(piece) for piece in np.split(noise, [0, 1, 100, 777, 5000])])
    np.testing.assert_allclose(pieces, BandPower(11_025, FRAME_S, SOUND_BANDS)(noise))


@pytest.mark.parametrize("value", [0, 0.3, np.nan, np.inf])
def test_a_constant_has_no_band_power(value):
    assert np.isnan(BandPower(RATE_HZ, FRAME_S, SOUND_BANDS)(np.full(4000, value))).all()
