"""The ultrasound models, from simulated echoes of recorded and procedural motion."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from sensor_nodes.detectors.model import Credit, Model
from sensor_nodes.detectors.pipeline import frames_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Stop
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.detectors.ultrasound.events import Bursts
from sensor_nodes.detectors.ultrasound.front_end import Echo, EchoFrontEnd
from sensor_nodes.detectors.ultrasound.front_end.receiver import Chunk
from sensor_nodes.detectors.ultrasound.front_end.speeds import SpeedSpectrum
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ
from sensor_nodes.simulation.echo.corpus import Lesson, departures, lessons
from sensor_nodes.simulation.echo.trials import hear, hear_baseband
from sensor_nodes.simulation.motion.recorded import Trial, read_trials
from sensor_nodes.training.fitting import trainer_of
from sensor_nodes.training.ultrasound.kinematic import example

CREDITS = (
    Credit("smartfallmm", "none stated"),
    Credit("cmu-mocap", "may be used in products, but not resold"),
)
SEED = 2
_LESSONS = {"kinematic": 24_000, "paper": 600}
"""The paper's model has some fifty numbers, and needs few."""
_DEPARTURES = {"kinematic": 3000, "paper": 0}

Examples = list[tuple[str, Any]]
"""Each with the person who moved."""


def motion(data_dir: Path) -> list[Trial]:
    return [trial for credit in CREDITS for trial in read_trials(data_dir / "motion" / credit.name)]


def examples(recipe: str, trials: Sequence[Trial]) -> Examples:
    extract = _kinematic if recipe == "kinematic" else _paper
    taught = chain(
        lessons(trials, count=_LESSONS[recipe], seed=SEED),
        departures(count=_DEPARTURES[recipe], seed=SEED),
    )
    return [(lesson.subject, extract(lesson, seed)) for seed, lesson in enumerate(taught)]


def _kinematic(lesson: Lesson, seed: int) -> Any:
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
    return example(found, is_fall=take.fall_s is not None, landing_s=take.fall_s)


def _paper(lesson: Lesson, seed: int) -> Any:
    fall_s, load = lesson.take.fall_s, partial(hear, lesson.take, lesson.site, seed=seed)
    clip = Clip(lesson.activity, fall_s is not None, load, {"fall_s": str(fall_s or "")})
    return trainer_of(PLUGIN, "paper", SEED).extract(clip)


def fit(recipe: str, found: Examples, *, without: Collection[str] = ()) -> Model:
    kept = [each for subject, each in found if subject not in without]
    return replace(trainer_of(PLUGIN, recipe, SEED).fit(kept), trained_on=CREDITS)


def build(data_dir: Path) -> Iterator[Model]:
    trials = motion(data_dir)
    for recipe in PLUGIN.recipes:
        yield fit(recipe, examples(recipe, trials))
