"""`sound` on real recordings. Each left-out model is trained as the shipped one is."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any
from zlib import crc32

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.stream import Recording, Vector
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.fitting import extract, trainer_of
from sensor_nodes.training.sound import shipped
from sensor_nodes.training.sound.radio import radio_clips

FOLDS = 4
RADIO_BELOW_DB = 10
LEAD_S = 10
"""The radio has played so long when the fall's clip begins."""
_RATE_HZ = 16_000
_TRACKS_MIXED = 8
_UNBROKEN = ("bathnet", "music", "speech")
_LARGE_PACKAGES = ("wesnoth-1.16-music", "warzone2100-music", "nexuiz-music")
_WITH_RADIO = f"with music {RADIO_BELOW_DB} dB below"


def fold_of(clip: Clip) -> int:
    """A set's numbered groups go round the folds, and each large package of music has its own."""
    name, group = clip.columns["set"], clip.columns["group"]
    if name == "music":
        return _LARGE_PACKAGES.index(group) if group in _LARGE_PACKAGES else FOLDS - 1
    if name in ("kitchen20", "bathnet", "speech"):
        return crc32(group.encode()) % FOLDS
    return (int(group[-1]) - 1) % FOLDS


@cache
def _clips() -> list[Clip]:
    return [*shipped.real_clips(DATA_DIR, shipped.SETS), *radio_clips()]


@cache
def _examples() -> tuple[list[tuple[Clip, Any]], list[Any]]:
    trainer, clips = trainer_of(PLUGIN, None, 0), shipped.recorded_clips(DATA_DIR)
    recorded = list(zip(clips, extract(trainer, clips), strict=True))
    return recorded, [trainer.extract(clip) for clip in shipped.training_rooms()]


def _without(left_out: Callable[[Clip], bool]) -> tuple[Model, list[Clip]]:
    recorded, simulated = _examples()
    kept = [example for clip, example in recorded if not left_out(clip)]
    return trainer_of(PLUGIN, None, 0).fit([*kept, *simulated]), list(filter(left_out, _clips()))


def with_radio(fall: Recording, music: Vector, rng: np.random.Generator) -> Recording:
    """The music's mean power is `RADIO_BELOW_DB` under that of the clip's loudest second."""
    samples = np.pad(fall.samples[:, 0], (LEAD_S * _RATE_HZ, 0))
    start = rng.integers(len(music) - len(samples))
    piece = music[start : start + len(samples)]
    power = uniform_filter1d(samples**2, _RATE_HZ).max() / 10 ** (RADIO_BELOW_DB / 10)
    return replace(fall, samples=(samples + piece * np.sqrt(power / np.mean(piece**2)))[:, None])


def _over_music(clips: Sequence[Clip], playing: Sequence[Clip], model: Model) -> list[Outcome]:
    """What is reported before the fall's clip begins does not count as finding it."""
    tracks = [clip for clip in playing if clip.columns["set"] == "music"]
    loaded = (clip.load() for clip in tracks[:: len(tracks) // _TRACKS_MIXED])
    music = [
        resample_poly(track.samples[:, 0], _RATE_HZ, round(track.info.rate_hz))
        for track in loaded
        if track.duration_s > 60
    ]
    rng = np.random.default_rng(0)
    outcomes = evaluate(
        PLUGIN,
        [clip for clip in clips if clip.is_fall],
        model=model,
        transform=lambda fall: with_radio(fall, music[rng.integers(len(music))], rng),
    )
    return [
        replace(o, observations=tuple(seen for seen in o.observations if seen.time_s >= LEAD_S))
        for o in outcomes
    ]


def _by_set(outcomes: Sequence[Outcome], left_out: str) -> Iterator[Row]:
    for name in dict.fromkeys(clip.columns["set"] for clip in _clips()):
        if found := [outcome for outcome in outcomes if outcome.clip.columns["set"] == name]:
            title = f"`{name}`" if name in shipped.SETS else f"Debian's {name}"
            yield row(title, left_out, found, unbroken=name in _UNBROKEN)


def people() -> Iterator[Row]:
    """The shipped models have met no human fall."""
    sisfall = shipped.real_clips(DATA_DIR, ["sisfall_audio"])
    yield row("`sisfall_audio`: people", WHOLE_SET, evaluate(PLUGIN, sisfall))
    over_music = _over_music(sisfall, radio_clips(), PLUGIN.model())
    yield row(f"The same, {_WITH_RADIO}", f"{WHOLE_SET}, but not the music", over_music)
    suppressed = evaluate(PLUGIN, shipped.real_clips(DATA_DIR, ["gmdcsa24"]))
    yield row("`gmdcsa24`: people, through noise suppression", WHOLE_SET, suppressed)


def groups() -> Iterator[Row]:
    found: dict[str, list[Outcome]] = defaultdict(list)
    for fold in range(FOLDS):
        model, clips = _without(partial(lambda fold, clip: fold_of(clip) == fold, fold))
        found["plain"] += evaluate(PLUGIN, clips, model=model)
        found["radio"] += _over_music(clips, clips, model)
        falls = [clip for clip in clips if clip.is_fall][::3]
        found["opus"] += evaluate(PLUGIN, falls, model=model, transform=shipped.through_opus)
    safe, *others = _by_set(found["plain"], "group")
    yield replace(safe, recordings="`safe`: a dummy")
    yield row(f"Its falls, {_WITH_RADIO}", "group", found["radio"])
    yield row("A third of its falls, through Opus", "group", found["opus"])
    yield from others


def whole_sets() -> Iterator[Row]:
    """The first model is also one that learnt from no non-commercial set."""
    for names in (("esc50_home", "kitchen20"), ("noise_of_life", "bathnet")):
        model, clips = _without(partial(lambda names, clip: clip.columns["set"] in names, names))
        yield from _by_set(evaluate(PLUGIN, clips, model=model), WHOLE_SET)


def paper() -> Iterator[Row]:
    for name in ("sisfall_audio", "bathnet"):
        clips = shipped.real_clips(DATA_DIR, [name])
        outcomes = evaluate(PLUGIN, clips, model=PLUGIN.model(recipe="paper"))
        yield row(f"Recipe `paper`: `{name}`", WHOLE_SET, outcomes, unbroken=name in _UNBROKEN)


TRIALS = (groups, people, whole_sets, paper)
