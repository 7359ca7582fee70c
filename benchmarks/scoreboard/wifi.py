"""`wifi` on real captures."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate


def new_room() -> Iterator[Row]:
    clips = read_dataset(DATA_DIR / "csi" / "fition", where={"room": "room_a"})
    yield row("`fition`, `room_a`", WHOLE_SET, evaluate(PLUGIN, clips))


TRIALS = (new_room,)
