"""Detector `double-blow`: a body lands in several blows, an object in one. It protects nobody."""

import numpy as np
import voluptuous as vol

from sensor_nodes.detectors.classifiers import probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.pipeline import Recipes
from sensor_nodes.detectors.plugin import DetectorPlugin, Setup
from sensor_nodes.detectors.recipe import Event, Finder, FrontEnd, Judge, Recipe
from sensor_nodes.dsp.band_power import BandPower, Bands
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Block, Signal, Vector

FRAME_S = 0.05
BEFORE, AFTER = 40, 20


class Levels(FrontEnd[tuple[float, Vector]]):
    """The run's start, and each frame's power from 20 to 200 Hz in decibels."""

    def __init__(self, setup: Setup) -> None:
        self._rate_hz = setup.info.rate_hz
        self.flush()

    def feed(self, block: Block) -> list[tuple[float, Vector]]:
        self._start_s = block.start_s if self._start_s is None else self._start_s
        return [(self._start_s, 10 * np.log10(self._power(block.samples[:, 0])[:, 0]))]

    def flush(self) -> list[tuple[float, Vector]]:
        self._power = BandPower(self._rate_hz, FRAME_S, [Bands(2 * FRAME_S, (20, 200))])
        self._start_s: float | None = None
        return []


class Blows(Finder[tuple[float, Vector]]):
    """Cuts out the second around each peak, in decibels above the two seconds before it."""

    def __init__(self) -> None:
        self.stop(None)

    def feed(self, frames: tuple[float, Vector]) -> list[Event[Vector]]:
        (start_s, fresh), events = frames, []
        self._levels.extend(fresh)
        end = self._levels.end - AFTER
        for at in range(max(BEFORE, end - len(fresh)), end):
            around = np.nan_to_num(self._levels.between(at - BEFORE, at + AFTER), nan=-300)
            above = around - np.median(around[:BEFORE])
            if above.argmax() == BEFORE and above[BEFORE] > 20:
                events.append(
                    Event(start_s + at * FRAME_S, above[-AFTER - 10 : -10], above[BEFORE])
                )
        return events

    def stop(self, why: object) -> list[Event[Vector]]:
        self._levels = History(keep=BEFORE + AFTER)
        return []


def features(cut: Vector) -> Vector:
    """The peak, and how many frames come within 10 dB and 20 dB of it."""
    return np.array([cut.max(), *((cut > cut.max() - depth).sum() for depth in (10, 20))])


def judge(model: Model) -> Judge:
    weights = model.arrays.get("weights", np.array([0, 1, 0, -3.5]))  # a guess, until trained
    return lambda row: probability(row @ weights[:-1], np.array([1, weights[-1]]))


RECIPE = Recipe(
    name="default", front_end=Levels, events=lambda setup: Blows(), features=features, judge=judge
)
PLUGIN = DetectorPlugin(
    name="double-blow",
    summary="An example that calls a lasting thump a fall",
    signal=Signal.FLOOR_VELOCITY,
    schema=vol.Schema({}),
    create=Recipes(RECIPE),
)
