"""G-Fall's dual threshold and wavelet features, on signals whose answers are known."""

import numpy as np
import pytest
import pywt

from sensor_nodes.detectors.geophone import PAPER, paper
from sensor_nodes.detectors.geophone.paper import DualThreshold, wavelet_energies
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.stream import Recording, StreamInfo

RATE_HZ, SEGMENT = 1200, 960


def burst(hz, size=SEGMENT):
    return 1000 * np.hanning(size) * np.sin(2 * np.pi * hz * np.arange(size) / RATE_HZ)


def energies(segment):
    return 10 ** wavelet_energies(segment).astype(float) - 1


@pytest.mark.parametrize("level", range(1, 8))
def test_a_tone_lies_in_the_level_of_its_octave(level):
    found = energies(burst(0.7 * RATE_HZ / 2**level))
    assert found.shape == (10, 10)
    assert found[:, :9].sum(axis=0).argmax() == level - 1


def test_the_levels_are_those_of_db6_and_sum_to_the_segments_energy():
    segment = np.random.default_rng(0).normal(size=SEGMENT) * np.pad(burst(97, 400), (250, 310))
    found = energies(segment).sum(axis=0) * SEGMENT / 10
    assert found[9] == pytest.approx(segment @ segment, rel=0.01)
    details = pywt.wavedec(np.pad(segment, (0, 64)), "db6", "periodization", level=5)[:0:-1]
    assert found[:5] == pytest.approx([detail @ detail for detail in details], rel=1e-3)


@pytest.mark.parametrize("part", [0, 4, 9])
def test_a_knock_lies_in_the_slice_of_its_time(part):
    segment = np.zeros(SEGMENT)
    segment[96 * part + 20 :][:56] = burst(200, 56)
    assert energies(segment)[:, 9].argmax() == part


class Scripted:
    """A stretch and its track, whose background has a mean of 1 and a deviation of 0.25.

    Each sample of its wave is the number of its frame, so a segment says where it was cut.
    """

    span, noise = range(3000), np.ones(1)

    def __init__(self, *steps):
        self.track = self
        self.levels = 1 + 0.25 * np.sqrt(2) * np.sin(np.arange(-100, 3100) * np.pi / 50)
        for start, stop, level in steps:
            self.levels[100 + start : 100 + stop] = level

    def loudness(self, start, stop):
        return self.levels[100 + start : 100 + stop]

    def energy(self, start, stop):
        return self.loudness(start, stop)[:, None]

    def wave(self, start, stop):
        return np.repeat(np.arange(start, stop), RATE_HZ // 50)[:, None]

    def real(self, frame):
        return True


def segments(*steps):
    return [(cut[0], len(cut) / RATE_HZ) for _, _, cut in DualThreshold()(Scripted(*steps))]


def test_a_segment_runs_0_8_s_from_where_the_energy_passed_the_lower_threshold():
    """The three frames of the window are all raised at frame 1072."""
    assert segments((1070, 1080, 1.5), (1080, 1090, 100)) == [(1071, 0.8)]
    assert segments((1070, 1080, 1.15), (1080, 1090, 100)) == [(1079, 0.8)]


@pytest.mark.parametrize(("level", "count"), [(1.65, 0), (1.9, 1)])
def test_only_the_upper_threshold_starts_a_segment(monkeypatch, level, count):
    monkeypatch.setattr(paper, "LEAST_LOUDNESS", 0)
    assert len(segments((1070, 1080, level))) == count


def test_a_second_blow_within_the_segment_starts_no_other():
    assert len(segments((1070, 1075, 100), (1095, 1100, 100))) == 1
    assert len(segments((1070, 1075, 100), (1170, 1175, 100))) == 2


def test_noise_passes_the_papers_thresholds_and_not_the_loudness_gate(monkeypatch):
    noise = Recording(StreamInfo(RATE_HZ, 1), np.random.default_rng(0).normal(size=(72_000, 1)))
    assert not list(events_in(PAPER, noise))
    monkeypatch.setattr(paper, "LEAST_LOUDNESS", 0)
    assert len(list(events_in(PAPER, noise))) >= 3


def test_the_segment_is_cut_from_the_strongest_channel():
    samples = np.random.default_rng(0).normal(size=(6 * RATE_HZ, 2))
    samples[3600:4000] += np.column_stack([burst(50, 400), 2 * burst(210, 400)])
    (event,) = events_in(PAPER, Recording(StreamInfo(RATE_HZ, 2), samples))
    assert energies(event.cut)[:, :9].sum(axis=0).argmax() == 1
