"""`vibration-sound` on real recordings, each of which has only one of its two channels."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.vibration_sound import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.vibration_sound.shipped import on_channel


def walks() -> Iterator[Row]:
    for name in ("yang-footsteps", "footprintid-subset", "gaitkeepers", "jxunn-walks"):
        clips = on_channel(read_dataset(DATA_DIR / "vibration" / name), 0)
        yield row(f"`{name}`", WHOLE_SET, evaluate(PLUGIN, clips), unbroken=True)


TRIALS = (walks,)
