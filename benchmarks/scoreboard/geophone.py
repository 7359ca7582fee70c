"""`geophone` on real falls and walks."""

from collections.abc import Iterator

from benchmarks import DATA_DIR
from benchmarks.scoreboard.floor import FALLS, as_installed, far_row, paper_row, unseen, walk_rows
from benchmarks.scoreboard.rows import Row, row
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.training.floor.corpus import real_falls


def falls() -> Iterator[Row]:
    yield row(FALLS, "series", unseen(PLUGIN, real_falls(DATA_DIR, PLUGIN.name)))


def installed() -> Iterator[Row]:
    outcomes = unseen(PLUGIN, real_falls(DATA_DIR, PLUGIN.name), transform=as_installed)
    yield row(f"{FALLS} at 1190 Hz, AC-coupled at 10 Hz", "series", outcomes)


def far() -> Iterator[Row]:
    yield far_row(PLUGIN)


def walks() -> Iterator[Row]:
    yield from walk_rows(PLUGIN)


def paper() -> Iterator[Row]:
    yield paper_row(PLUGIN)


TRIALS = (falls, installed, far, walks, paper)
