"""Trains the `envelope` recipe."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound.augment import glitches, vary_slightly, vary_widely
from sensor_nodes.detectors.sound.examples import Example, labelled, pooled, references
from sensor_nodes.detectors.sound.judge import Rows, fit_judge, joined
from sensor_nodes.detectors.sound.shape import shape_features
from sensor_nodes.detectors.sound.thuds import (
    FRAME_S,
    SOUND_BANDS,
    Thud,
    ThudFinder,
    peak_power,
    stands_out,
)
from sensor_nodes.dsp.band_power import BandPower
from sensor_nodes.stream import Floats, Vector

_VARIATIONS_PER_CLIP = 20
_MOST_VARIATIONS = 60_000
_SIMULATED_TURNS = 0.5
_FALL_SHARE = 0.4
# More of the falls are varied widely, so that doubt in an unfamiliar room leans to a fall.
_WIDE_SHARE = {True: 0.45, False: 0.3}
_GLITCH_SHARE = 0.02
_BATCH = 250


class EnvelopeTrainer:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        bands = BandPower(recording.info.rate_hz, FRAME_S, SOUND_BANDS)
        finder = ThudFinder()
        thuds = [
            t for block in recording.blocks(10) for t in finder.feed(bands(block.samples[:, 0]))
        ]
        return example_of(clip, thuds + finder.flush())

    def fit(self, examples: Sequence[Example]) -> Model:
        rng = np.random.default_rng(self._seed)
        patches, clips, is_fall = pooled(examples)
        heard = Rows(shapes(patches), clips)
        count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(is_fall))
        others = patches[~is_fall[clips]]
        real = np.array([not example.simulated for example in examples if len(example.events)])
        favour = np.where(real, 1, _SIMULATED_TURNS)[clips]
        parts = []
        for events, falls, widely in lessons(heard.features, is_fall[clips], count, rng, favour):
            if widely:
                varied = vary_widely(patches[events], others, rng, falls=falls)
            else:
                varied = vary_slightly(patches[events], others, rng)
            audible = stands_out(varied)
            parts.append(Rows(shape_features(varied)[audible], clips[events][audible]))
        hosts = rng.choice(np.flatnonzero(~is_fall), max(60, round(_GLITCH_SHARE * count)))
        parts.append(Rows(shape_features(glitches(len(hosts), rng)), hosts))
        judge = fit_judge(heard, joined(parts), is_fall, seed=self._seed, real=real)
        arrays = {**prefixed("sound", judge), **references(heard.features, is_fall[clips])}
        return Model("sound", "envelope", arrays)


def example_of(clip: Clip, thuds: Sequence[Thud]) -> Example:
    times_s = [thud.frame * FRAME_S for thud in thuds]
    chosen = labelled(clip, times_s, [peak_power(thud.patch) for thud in thuds])
    patches = np.array([thuds[event].patch for event in chosen], np.float32)
    return Example(patches, clip.is_fall, clip.simulated)


def shapes(patches: Floats) -> Floats:
    batches = range(0, len(patches), _BATCH)
    return np.vstack([shape_features(patches[first : first + _BATCH]) for first in batches])


def lessons(
    features: Floats,
    is_fall: NDArray[np.bool_],
    count: int,
    rng: Generator,
    favour: Vector | float = 1,
) -> Iterator[tuple[NDArray[np.intp], bool, bool]]:
    """Batches of events to vary, whether they are falls, and whether to vary them widely.

    Most events are nothing like a fall and teach little, so those that are get more turns.
    """
    weights = favour * np.where(is_fall, 1, 0.04 + np.sqrt(_likeness(features, is_fall)))
    for falls, share in ((True, _FALL_SHARE), (False, 1 - _FALL_SHARE)):
        events = np.flatnonzero(is_fall == falls)
        turns = np.cumsum(weights[events]) / weights[events].sum()
        for widely, part in ((True, _WIDE_SHARE[falls]), (False, 1 - _WIDE_SHARE[falls])):
            size = round(count * share * part)
            chosen = events[np.searchsorted(turns[:-1], (np.arange(size) + rng.random()) / size)]
            for first in range(0, size, _BATCH):
                yield chosen[first : first + _BATCH], falls, widely


def _likeness(features: Floats, is_fall: NDArray[np.bool_]) -> Vector:
    """A rough probability of a fall, from a model too simple to learn its events by heart."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)
    rough = LinearDiscriminantAnalysis("lsqr", shrinkage=0.3, priors=(0.5, 0.5))
    return np.asarray(rough.fit(scaled, is_fall).predict_proba(scaled)[:, 1])
