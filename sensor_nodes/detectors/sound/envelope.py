"""The `envelope` recipe: band powers, thuds, their shapes, the judge."""

from sensor_nodes.detectors.sound.detector import Verdict
from sensor_nodes.detectors.sound.judge import Judge
from sensor_nodes.detectors.sound.shape import shape_features
from sensor_nodes.detectors.sound.thuds import FRAME_S, SOUND_BANDS, Thud, ThudFinder, peak_power
from sensor_nodes.dsp.band_power import BandPower
from sensor_nodes.stream import Samples

LEAST_PROBABILITY = 0.01
"""Each stressed syllable is a peak too. It is no impact, and a node must not keep it."""


class EnvelopeListener:
    def __init__(self, rate_hz: float, judge: Judge, *, channel: int) -> None:
        self._bands = BandPower(rate_hz, FRAME_S, SOUND_BANDS)
        self._finder = ThudFinder()
        self._judge = judge
        self._channel = channel

    @property
    def decided_s(self) -> float:
        return self._finder.decided * FRAME_S

    def feed(self, samples: Samples) -> list[Verdict]:
        return self._examine(self._finder.feed(self._bands(samples[:, self._channel])))

    def flush(self) -> list[Verdict]:
        return self._examine(self._finder.flush())

    def _examine(self, thuds: list[Thud]) -> list[Verdict]:
        verdicts = []
        for thud in thuds:
            features = shape_features(thud.patch[None])[0]
            probability, power = self._judge(features), peak_power(thud.patch)
            verdicts.append(Verdict(thud.frame * FRAME_S, probability, features, power))
        return [verdict for verdict in verdicts if verdict.probability >= LEAST_PROBABILITY]
