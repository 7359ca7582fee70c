"""The default recipe: networks and boosted trees vote on the speeds around each burst."""

from collections.abc import Iterable, Iterator

import numpy as np

from sensor_nodes.detectors.classifiers.probability import probability
from sensor_nodes.detectors.classifiers.trees import Trees
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.ultrasound.bursts import Burst, Bursts
from sensor_nodes.detectors.ultrasound.features import SUMMARY, describe
from sensor_nodes.detectors.ultrasound.judge import Verdict
from sensor_nodes.detectors.ultrasound.network import Network, both_ways
from sensor_nodes.detectors.ultrasound.receiver import Chunk
from sensor_nodes.stream import Floats

NETWORKS = 2


class Vote:
    def __init__(self, model: Model) -> None:
        self._trees = Trees(model.part("trees"))
        self._networks = [Network(model.part(f"network{at}")) for at in range(NETWORKS)]

    def __call__(self, bursts: Floats, described: Floats) -> tuple[Floats, Floats]:
        """Each burst's mean log odds, and the short list of features that a node learns from."""
        values = both_ways(bursts)
        odds, hidden = zip(*(network(values) for network in self._networks), strict=True)
        scores = (sum(odds) + self._trees.log_odds(described)) / (NETWORKS + 1)
        return scores, np.hstack([described[:, :SUMMARY], hidden[0]])


class KinematicJudge:
    def __init__(self, model: Model) -> None:
        self._bursts = Bursts()
        self._vote = Vote(model)
        self._platt = model.arrays["platt"]

    def prime(self, chunks: list[Chunk]) -> None:
        """The speed spectrum has its background already."""

    def feed(self, chunk: Chunk, rows: Floats) -> Iterator[Verdict]:
        return self._judge(self._bursts.feed(rows))

    def skip_to(self, time_s: float) -> Iterator[Verdict]:
        return self._judge(self._bursts.skip_to(time_s))

    def _judge(self, bursts: Iterable[Burst]) -> Iterator[Verdict]:
        for time_s, rows in bursts:
            (score,), (features,) = self._vote(rows[None], describe(rows)[None])
            yield Verdict(time_s, probability(score, self._platt), features)
