"""`geophone` on real falls and walks."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import cross_validate, evaluate


def falls() -> Iterator[Row]:
    clips = read_dataset(DATA_DIR / "vibration" / "daeschlein-falls", where={"sensor": "geophone"})
    outcomes = cross_validate(PLUGIN, clips, leave_out="series", folds=4)
    yield row("`daeschlein-falls`, trained on it alone", "series", outcomes)


def walks() -> Iterator[Row]:
    for name in ("gaitkeepers", "jxunn-walks"):
        outcomes = evaluate(PLUGIN, read_dataset(DATA_DIR / "vibration" / name))
        yield row(f"`{name}`", WHOLE_SET, outcomes, unbroken=True)


TRIALS = (falls, walks)
