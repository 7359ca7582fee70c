"""`sound` on real recordings."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate


def new_sets() -> Iterator[Row]:
    for name in ("sisfall_audio", "gmdcsa24", "kitchen20", "noise_of_life", "bathnet"):
        outcomes = evaluate(PLUGIN, read_dataset(DATA_DIR / "sound" / name))
        yield row(f"`{name}`", WHOLE_SET, outcomes, unbroken=name == "bathnet")


TRIALS = (new_sets,)
