"""The `paper` recipe: the sound half of Zigel, Litvak and Gannot (2009)."""

from collections.abc import Callable, Sequence

import numpy as np

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound.bayes import fit_bayes
from sensor_nodes.detectors.sound.detector import Verdict
from sensor_nodes.detectors.sound.examples import Example, labelled, pooled, references
from sensor_nodes.detectors.sound.segments import FRAME_S, RATE_HZ, Event, Segmenter
from sensor_nodes.dsp.mfcc import mfcc
from sensor_nodes.stream import Samples, Vector

SOUND_FEATURES = ("L2", "E2", *(f"C{n}" for n in range(1, 14)))
"""The symbols of the paper's table I."""


def length_and_energy(segment: Vector) -> Vector:
    """As logarithms, which are far nearer to the Gaussians that the classifier assumes."""
    return np.log([len(segment) / RATE_HZ, float(segment @ segment) / RATE_HZ + 1e-30])


def sound_features(segment: Vector | None) -> Vector:
    """Length, energy, and the MFCCs of the one most energetic window. Zeros for a flat channel."""
    if segment is None:
        return np.zeros(len(SOUND_FEATURES))
    cepstra = mfcc(segment, RATE_HZ, window_s=0.03, hop_s=0.015)
    return np.concatenate([length_and_energy(segment), cepstra[cepstra[:, 0].argmax()]])


class PaperListener:
    def __init__(
        self, rate_hz: float, examine: Callable[[Event], Verdict], *, channels: list[int]
    ) -> None:
        self._segmenter = Segmenter(rate_hz, len(channels))
        self._examine = examine
        self._channels = channels

    @property
    def decided_s(self) -> float:
        return self._segmenter.decided * FRAME_S

    def feed(self, samples: Samples) -> list[Verdict]:
        return [self._examine(event) for event in self._segmenter.feed(samples[:, self._channels])]

    def flush(self) -> list[Verdict]:
        return [self._examine(event) for event in self._segmenter.flush()]


def examine_sound(classify: Callable[[Vector], float], event: Event) -> Verdict:
    features = sound_features(event.segments[0])
    return Verdict(event.time_s, classify(features), features.astype(np.float32), event.peak_energy)


def events_in(samples: Samples, rate_hz: float) -> list[Event]:
    segmenter = Segmenter(rate_hz, samples.shape[1])
    return segmenter.feed(samples) + segmenter.flush()


def labelled_events(clip: Clip, events: Sequence[Event]) -> list[Event]:
    chosen = labelled(clip, [e.time_s for e in events], [e.peak_energy for e in events])
    return [events[index] for index in chosen]


class PaperTrainer:
    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        events = labelled_events(clip, events_in(recording.samples[:, :1], recording.info.rate_hz))
        return Example(np.array([sound_features(e.segments[0]) for e in events]), clip.is_fall)

    def fit(self, examples: Sequence[Example]) -> Model:
        features, clips, is_fall = pooled(examples)
        bayes = fit_bayes(features, is_fall[clips], candidates=np.arange(len(SOUND_FEATURES)))
        arrays = {**prefixed("sound", bayes), **references(features, is_fall[clips])}
        return Model("sound", "paper", arrays)
