"""Rates over many homes, with 95% bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.household.score import Score
from sensor_nodes.training.metrics import Estimate, per_hour, proportion

_RESAMPLES = 4000


@dataclass(frozen=True, slots=True)
class Figures:
    falls: int
    alarmed: int
    false_alarms: int
    alarmed_share: Estimate
    false_suspected_per_1000: Estimate
    false_alarms_per_1000: Estimate
    median_s: Estimate | None
    """From the impact to the alarm."""
    slowest_s: float | None


def figures(scores: Sequence[Score]) -> Figures:
    falls = [len(home.falls) for home in scores]
    delays_s = [
        [fall.alarm_after_s for fall in home.falls if fall.alarm_after_s is not None]
        for home in scores
    ]
    alarmed = [len(home_s) for home_s in delays_s]
    thousands = [home.activities.total() / 1000 for home in scores]
    suspected = [home.false_suspected.total() for home in scores]
    false = [home.false_alarms.total() for home in scores]
    all_s = sorted(delay_s for home_s in delays_s for delay_s in home_s)
    return Figures(
        sum(falls),
        sum(alarmed),
        sum(false),
        _widened(proportion(sum(alarmed), sum(falls)), alarmed, falls),
        _widened(per_hour(sum(suspected), sum(thousands)), suspected, thousands),
        _widened(per_hour(sum(false), sum(thousands)), false, thousands),
        _median(all_s) if all_s else None,
        max(all_s, default=None),
    )


def _widened(exact: Estimate | None, counts: Sequence[int], of: Sequence[float]) -> Estimate:
    """Errors cluster by home, so the bounds also take in those of a bootstrap over homes."""
    assert exact is not None
    homes = np.random.default_rng(0).integers(len(counts), size=(_RESAMPLES, len(counts)))
    rates = np.array(counts)[homes].sum(axis=1) / np.array(of)[homes].sum(axis=1)
    low, high = np.percentile(rates, (2.5, 97.5))
    return Estimate(exact.value, min(exact.low, float(low)), max(exact.high, float(high)))


def _median(ordered: Sequence[float]) -> Estimate:
    """Bounded by the ranks between which a binomial count puts it."""
    rank = max(0, int(len(ordered) / 2 - 0.98 * len(ordered) ** 0.5) - 1)
    return Estimate(float(np.median(ordered)), ordered[rank], ordered[-1 - rank])
