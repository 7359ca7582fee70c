"""The ultrasound models, from real radar Doppler and from simulated echoes."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.pipeline import frames_in
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.detectors.recipe import Stop
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.detectors.ultrasound.events import Bursts
from sensor_nodes.detectors.ultrasound.front_end import Echo, EchoFrontEnd
from sensor_nodes.detectors.ultrasound.front_end.receiver import Chunk
from sensor_nodes.detectors.ultrasound.front_end.speeds import SpeedSpectrum
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ
from sensor_nodes.simulation.echo.corpus import PROCEDURAL, Lesson, departures, lessons, measured
from sensor_nodes.simulation.echo.radar import Doppler, heard, read_dopplers
from sensor_nodes.simulation.echo.trials import hear, hear_baseband
from sensor_nodes.simulation.motion.recorded import Trial, read_trials
from sensor_nodes.stream import Floats
from sensor_nodes.training.examples import Example
from sensor_nodes.training.fitting import train
from sensor_nodes.training.ultrasound.kinematic import KinematicTrainer, labelled

RADAR = Credit("glasgow: Radar signatures of human activities (Fioranelli et al.)", "CC BY 4.0")
MOTION = (
    Credit("smartfallmm", "none stated"),
    Credit("cmu-mocap", "may be used in products, but not resold"),
)
SEED = 2
_LESSONS, _DEPARTURES, _PAPER_LESSONS = 15_000, 1500, 400
_COPIES_OF_A_FALL, _COPIES_OF_ANOTHER = 8, 2


def motion(data_dir: Path) -> list[Trial]:
    return [trial for credit in MOTION for trial in read_trials(data_dir / "motion" / credit.name)]


def radar(data_dir: Path) -> list[Doppler]:
    return read_dopplers(data_dir / "doppler" / "glasgow")


def clip_of(doppler: Doppler) -> Clip:
    columns = {"activity": doppler.activity, "subject": doppler.subject, "room": doppler.room}
    return Clip(doppler.name, doppler.is_fall, partial(heard, doppler), columns)


def paper_clips(dopplers: Sequence[Doppler]) -> list[Clip]:
    """Every fall and a quarter of the rest: the paper's model has some fifty numbers."""
    others = [each for each in dopplers if not each.is_fall]
    return list(map(clip_of, [*(each for each in dopplers if each.is_fall), *others[::4]]))


def paper_lessons(trials: Sequence[Trial]) -> Iterator[Clip]:
    """The radar's falls are all forward, so the paper's model needs these too."""
    for seed, lesson in enumerate(lessons(trials, count=_PAPER_LESSONS, seed=SEED)):
        fall_s, load = lesson.take.fall_s, partial(hear, lesson.take, lesson.site, seed=seed)
        columns = {"fall_s": str(fall_s or ""), "origin": SIMULATED}
        yield Clip(f"{lesson.activity} {seed}", fall_s is not None, load, columns)


def real_examples(dopplers: Sequence[Doppler]) -> Iterator[Example]:
    """Each movement as it was measured, and varied."""
    rng, seeds = np.random.default_rng([SEED, 26]), count()
    for doppler in dopplers:
        example = KinematicTrainer(SEED).extract(clip_of(doppler))
        for copy in range(_COPIES_OF_A_FALL if doppler.is_fall else _COPIES_OF_ANOTHER):
            example.add(_bursts(measured(doppler, rng), next(seeds)), version=1 + copy)
        yield example


def simulated_examples(trials: Sequence[Trial]) -> Iterator[Example]:
    """The group of recorded motion is its person. Each procedural lesson is one of its own."""
    taught = chain(
        lessons(trials, count=_LESSONS, seed=SEED), departures(count=_DEPARTURES, seed=SEED)
    )
    for seed, lesson in enumerate(taught):
        group = f"{PROCEDURAL} {seed}" if lesson.subject == PROCEDURAL else lesson.subject
        example = Example(lesson.take.fall_s is not None, group, simulated=True)
        example.add(_bursts(lesson, seed))
        yield example


def _bursts(lesson: Lesson, seed: int) -> Iterator[tuple[Floats, bool]]:
    """A steady tone needs no receiver, so its echo stays at baseband."""
    take, site = lesson.take, lesson.site
    if take.tone is None:
        chunk = Chunk(hear_baseband(take, site, seed=seed), 0, site.acoustics.carrier_hz, False)
        frames: Iterable[Any] = [Echo(chunk, SpeedSpectrum(BASEBAND_HZ)(chunk))]
    else:
        recording = hear(take, site, seed=seed)
        frames = frames_in(EchoFrontEnd(recording.info), recording)
    finder = Bursts()
    found = [burst for echo in frames if isinstance(echo, Echo) for burst in finder.search(echo)]
    found += finder.stop(Stop.END)
    return labelled(found, is_fall=take.fall_s is not None, landing_s=take.fall_s)


def kinematic_examples(data_dir: Path) -> list[Example]:
    return [*real_examples(radar(data_dir)), *simulated_examples(motion(data_dir))]


def fit_kinematic(examples: Sequence[Example], *, without: Collection[str] = ()) -> Model:
    kept = [each for each in examples if each.group not in without]
    people = {each.group for each in kept if not each.group.startswith(PROCEDURAL)}
    return replace(KinematicTrainer(SEED, people).fit(kept), trained_on=(RADAR, *MOTION))


def build(data_dir: Path) -> Iterator[Model]:
    yield fit_kinematic(kinematic_examples(data_dir))
    clips = [*paper_clips(radar(data_dir)), *paper_lessons(motion(data_dir))]
    yield replace(train(PLUGIN, clips, recipe="paper", seed=SEED), trained_on=(RADAR, *MOTION))
