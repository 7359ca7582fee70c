"""Position errors on real ball drops, in the data set's own unit of length."""

import math

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.detectors.floor.arrivals import measure, thud_db
from sensor_nodes.detectors.floor.calibration import Blow, fit_floor
from sensor_nodes.detectors.floor.positions import Locator, Way
from sensor_nodes.detectors.geophone import ENVELOPE
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.training.dataset import read_dataset


def main() -> None:
    """Three spots are too few to fit gains and leave one out, so only the slopes are fitted."""
    blows = []
    for clip in read_dataset(DATA_DIR / "vibration" / "pan-ball-drops"):
        take, spot = clip.load(), (float(clip.columns["x"]), float(clip.columns["y"]))
        for event in events_in(ENVELOPE, take):
            blows.append(Blow(spot, measure(*event.cut), thud_db(*event.cut)))
    places = take.info.sensor_xy_m
    assert places is not None
    middle = np.mean(places, axis=0)
    guessed = np.mean([math.dist(blow.spot_m, middle) for blow in blows])
    print(f"{len(blows)} drops. Guessing the middle: mean error {guessed:.2f}")
    for way in Way:
        plain: list[float] = []
        fitted: list[float] = []
        for blow in blows:
            floor = fit_floor([b for b in blows if b.spot_m != blow.spot_m], places, gains=False)
            for errors, known in ((plain, None), (fitted, floor)):
                position = Locator(places, known, way).locate(blow.arrival).position_m
                errors.append(math.dist(position or middle, blow.spot_m))
        print(
            f"{way.value}: mean error {np.mean(plain):.2f} uncalibrated, "
            f"{np.mean(fitted):.2f} fitted to the other two spots"
        )
