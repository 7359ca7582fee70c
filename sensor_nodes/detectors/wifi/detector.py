"""Classifies the events of a CSI stream."""

from collections.abc import Iterable, Iterator

import numpy as np

from sensor_nodes.detectors.classifiers.probability import probability
from sensor_nodes.detectors.classifiers.svm import Svm
from sensor_nodes.detectors.plugin import Detector, Setup
from sensor_nodes.detectors.wifi.classifier import ViewSvm
from sensor_nodes.detectors.wifi.event import Event
from sensor_nodes.detectors.wifi.recipes import ENVELOPE, finder_of
from sensor_nodes.detectors.wifi.sensing import Sensing
from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block

SAME_FALL_S = 6.0
ENOUGH_HZ, LEAST_HZ = 45.0, 25.0
MOST_HZ = 5000.0
MOST_STREAMS = 1024
SENSITIVITY = {"low": -0.3, "normal": 0.0, "high": 0.3}
"""Added to the classifier's margin, which is about -1 for a clear non-fall and 1 for a fall."""


class WifiDetector(Detector):
    """Needs no priming: each frame carries its own measure of the noise."""

    def __init__(self, setup: Setup) -> None:
        info, model = setup.info, setup.model
        if info.rate_hz > MOST_HZ or info.channels > MOST_STREAMS:
            raise InputError(
                f"{info.channels} channels at {info.rate_hz:g} Hz is not WiFi channel state. "
                "Check the rate, and that each row is one packet, or choose another detector."
            )
        self._rate_hz = info.rate_hz
        self._sensing = Sensing(info.rate_hz, finder_of(model.recipe, info))
        try:
            arrays = model.part("svm")
            self._svm = ViewSvm(arrays) if model.recipe == ENVELOPE else Svm(arrays)
            self._chosen, self._platt = model.arrays["chosen"], model.arrays["platt"]
            self._threshold = model.values["threshold"] - SENSITIVITY[setup.options["sensitivity"]]
        except KeyError as error:
            raise InputError(f"The wifi model lacks {error}. Train it again.") from error
        self._fell_s = -np.inf

    def feed(self, block: Block) -> Iterator[Observation]:
        return self._observe(self._sensing.feed(block))

    def flush(self) -> Iterator[Observation]:
        return self._observe(self._sensing.flush())

    def health(self) -> Health:
        if self._rate_hz >= ENOUGH_HZ:
            return HEALTHY
        return Health(
            State.DEGRADED if self._rate_hz >= LEAST_HZ else State.FAILED,
            "little_traffic",
            f"{self._rate_hz:.0f} packets a second will miss falls. Send 50 or more.",
        )

    def _observe(self, found: Iterable[Event | Observation]) -> Iterator[Observation]:
        for seen in found:
            if isinstance(seen, Observation):
                yield seen
                continue
            margin = float(self._svm.margin(seen.features[self._chosen])[0])
            kind = Kind.FALL if margin >= self._threshold else Kind.IMPACT
            if kind is Kind.FALL:
                if seen.time_s - self._fell_s < SAME_FALL_S:
                    continue
                self._fell_s = seen.time_s
            yield Observation(
                kind, seen.time_s, probability(margin, self._platt), features=seen.features
            )
