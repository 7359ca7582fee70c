"""The default recipe: boosted trees over the speeds before, in and after each burst."""

from collections.abc import Iterable, Iterator

from sensor_nodes.detectors.classifiers.probability import probability
from sensor_nodes.detectors.classifiers.trees import Trees
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.ultrasound.bursts import Burst, Bursts
from sensor_nodes.detectors.ultrasound.features import describe
from sensor_nodes.detectors.ultrasound.judge import Verdict
from sensor_nodes.detectors.ultrasound.receiver import Chunk
from sensor_nodes.stream import Floats


class KinematicJudge:
    def __init__(self, model: Model) -> None:
        self._bursts = Bursts()
        self._trees = Trees(model.part("trees"))
        self._platt = model.arrays["platt"]

    def prime(self, chunks: list[Chunk]) -> None:
        """The speed spectrum has its background already."""

    def feed(self, chunk: Chunk, rows: Floats) -> Iterator[Verdict]:
        return self._judge(self._bursts.feed(rows))

    def skip_to(self, time_s: float) -> Iterator[Verdict]:
        return self._judge(self._bursts.skip_to(time_s))

    def _judge(self, bursts: Iterable[Burst]) -> Iterator[Verdict]:
        for time_s, rows in bursts:
            features = describe(rows)
            score = float(self._trees.log_odds(features)[0])
            yield Verdict(time_s, probability(score, self._platt), features)
