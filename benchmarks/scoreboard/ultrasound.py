"""`ultrasound` on real movements: radar Doppler as echoes, and one phone's real echoes."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from benchmarks.ultrasound.left_out import ROOMS, folds
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import Outcome, cross_validate, evaluate
from sensor_nodes.training.ultrasound.shipped import (
    clip_of,
    motion,
    paper_clips,
    paper_lessons,
    radar,
)


def rooms() -> Iterator[Row]:
    dopplers, outcomes = radar(DATA_DIR), list[Outcome]()
    for model, people in folds():
        clips = [clip_of(each) for each in dopplers if each.subject in people]
        outcomes += evaluate(PLUGIN, clips, model=model)
    yield row("`glasgow` as echoes", "room, subject", outcomes)
    for activity in ("sit_down", "pick_up"):
        own = [each for each in outcomes if each.clip.columns["activity"] == activity]
        yield row(f"Of those, `{activity}`", "room, subject", own)


def gestures() -> Iterator[Row]:
    clips = read_dataset(DATA_DIR / "ultrasound" / "ultrasense")
    yield row("`ultrasense`", WHOLE_SET, evaluate(PLUGIN, clips))


def paper() -> Iterator[Row]:
    clips, extra = paper_clips(radar(DATA_DIR)), list(paper_lessons(motion(DATA_DIR)))
    outcomes = cross_validate(
        PLUGIN, clips, leave_out="room", folds=len(ROOMS), recipe="paper", extra=extra
    )
    yield row("`glasgow`, a quarter of the others, `paper`", "room, subject", outcomes)


TRIALS = (rooms, gestures, paper)
