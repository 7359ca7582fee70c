"""Default models that are trained as the shipped one is, less some rooms and people.

They are kept in `.cache` until the code that trains them changes.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from benchmarks import DATA_DIR
from benchmarks.scoreboard.cache import FOLDER, fingerprint
from sensor_nodes.detectors.model import Model, load_model
from sensor_nodes.simulation.motion.recorded import Trial
from sensor_nodes.training.examples import Example
from sensor_nodes.training.ultrasound import shipped

ROOMS = (
    {"lab_2017_12", "housing"},
    {"lab_2019_02", "lab_2017_03", "day_centre"},
    {"common_room", "lab_2017_06"},
)
"""The radar's rooms, each with people of its own. Each fold has 32 to 39 falls."""


def folds() -> Iterator[tuple[Model, set[str]]]:
    """Each model, with the people whom it has not met: a third of the radar's and the motion's."""
    dopplers = shipped.radar(DATA_DIR)
    for at, actors in enumerate(_dealt(shipped.motion(DATA_DIR))):
        people = actors | {each.subject for each in dopplers if each.room in ROOMS[at]}
        yield _model(f"fold{at}", people), people


def _dealt(trials: Sequence[Trial]) -> list[set[str]]:
    """People, so that each fold has about as many falls."""
    falls = Counter(trial.subject for trial in trials if trial.is_fall)
    people = sorted({trial.subject for trial in trials}, key=lambda name: (-falls[name], name))
    return [set(people[at :: len(ROOMS)]) for at in range(len(ROOMS))]


def _model(name: str, without: Collection[str]) -> Model:
    path = FOLDER / "ultrasound" / f"{name}-{fingerprint(__name__, ())}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        shipped.fit_kinematic(_examples(), without=without).save(path)
    return load_model(path)


@cache
def _examples() -> list[Example]:
    return shipped.kinematic_examples(DATA_DIR)
