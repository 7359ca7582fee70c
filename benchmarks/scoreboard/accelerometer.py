"""`accelerometer` on real falls and walks."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.floor import FALLS, far_row, paper_row, unseen, walk_rows
from benchmarks.scoreboard.rows import Row, row
from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.training.floor.corpus import real_falls


def falls() -> Iterator[Row]:
    yield row(FALLS, "series", unseen(PLUGIN, real_falls(DATA_DIR, PLUGIN.name)))


def far() -> Iterator[Row]:
    yield far_row(PLUGIN)


def walks() -> Iterator[Row]:
    yield from walk_rows(PLUGIN)


def paper() -> Iterator[Row]:
    yield paper_row(PLUGIN)


TRIALS = (falls, far, walks, paper)
