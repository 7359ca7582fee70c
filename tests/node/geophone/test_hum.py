import numpy as np
import pytest

from sensor_nodes.dsp.hum import HumRemover

RATE_HZ = 600
TIME_S = np.arange(12 * RATE_HZ)[:, None] / RATE_HZ
NOISE = np.random.default_rng(0).normal(size=TIME_S.shape)


def cleaned(samples, block=600):
    remove = HumRemover(rate_hz=RATE_HZ, channels=1)
    parts = [remove(samples[start : start + block]) for start in range(0, len(samples), block)]
    return np.concatenate([*parts, remove.flush()])


@pytest.mark.parametrize("length", [0, 10, 151, len(NOISE)])
def test_a_signal_without_tones_passes_in_step(length):
    assert np.array_equal(cleaned(NOISE[:length], block=37), NOISE[:length])


@pytest.mark.parametrize("hum_hz", [29.2, 49.9, 60, 151])
def test_a_tone_30_db_up_goes_and_a_blow_stays_without_ringing(hum_hz):
    blow = np.zeros_like(NOISE)
    blow[8 * RATE_HZ] = 1e4
    left = cleaned(NOISE + blow + 45 * np.sin(2 * np.pi * hum_hz * TIME_S))[:, 0]
    assert left[4 * RATE_HZ : 7 * RATE_HZ].std() < 1.5
    assert left[8 * RATE_HZ] == pytest.approx(1e4, rel=0.02)
    assert left[round(8.5 * RATE_HZ) : 11 * RATE_HZ].std() < 1.5
