"""`ultrasound` on real echoes."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate


def gestures() -> Iterator[Row]:
    clips = read_dataset(DATA_DIR / "ultrasound" / "ultrasense")
    yield row("`ultrasense`", WHOLE_SET, evaluate(PLUGIN, clips))


TRIALS = (gestures,)
