"""The simulated laboratory beside Tables 2, 3, 4 and 7 of Liu et al., 2019."""

from collections import defaultdict

import numpy as np

from sensor_nodes.simulation.floor.forces import GRAVITY_M_S2
from sensor_nodes.simulation.floor.laboratory import trials
from sensor_nodes.stream import Vector

# Peak in g and summed magnitude at sensors 1 to 4, and the mean size of the six correlations.
PAPER = {
    "dummy": ((0.1209, 0.0474, 0.2644, 0.0525), (12.25, 2.84, 24.87, 8.23), 0.26),
    "bag": ((0.0666, 0.0649, 0.2480, 0.0427), (3.22, 2.17, 9.84, 3.11), 0.20),
    "free jump": ((0.0506, 0.0117, 0.1008, 0.0212), (4.84, 0.70, 7.63, 2.70), 0.15),
    "ball": ((0.0254, 0.0080, 0.0398, 0.0113), (2.48, 0.58, 3.09, 2.19), 0.19),
    "rhythmic jumps": ((0.0234, 0.0042, 0.0367, 0.0069), (3.87, 0.66, 6.56, 2.56), 0.21),
    "walking": ((0.0035, 0.0011, 0.0120, 0.0017), (2.65, 0.49, 4.13, 2.04), 0.29),
}
PAPER_DUMMY_G = {48: (0.0334, 1.2826e-4), 75: (0.0382, 8.5286e-5)}
"""The mean and the variance of the peak at sensor 4, for the second spot."""
SLABS = 6


def report() -> None:
    measured: defaultdict[str, list[Vector]] = defaultdict(list)
    dummy_g: defaultdict[tuple[float, int], list[float]] = defaultdict(list)
    for slab in range(SLABS):
        for trial in trials(slab, repeats=3):
            samples = trial.recording.samples
            size_g = np.abs(samples - samples.mean(axis=0)) / GRAVITY_M_S2
            likeness = np.abs(np.corrcoef(samples.T)[np.triu_indices(4, 1)]).mean()
            if trial.spot == 0:
                measured[trial.kind].append(np.r_[size_g.max(0), size_g.sum(0), likeness])
            elif trial.is_fall:
                dummy_g[trial.variant, slab].append(size_g[:, 3].max())
    print(f"Paper (one real take each) / simulated (median over {SLABS} slabs), first spot")
    print("| Event | Peak by the walls, g | Peak in the middle, g | Energy | Correlation |")
    for kind, (peaks_g, energies, correlation) in PAPER.items():
        ours = np.median(measured[kind], axis=0)
        print(
            f"| {kind} | {np.delete(peaks_g, 2).mean():.3f} / {ours[[0, 1, 3]].mean():.3f} "
            f"| {peaks_g[2]:.3f} / {ours[2]:.3f} | {energies[2]:.1f} / {ours[6]:.1f} "
            f"| {correlation:.2f} / {ours[8]:.2f} |"
        )
    for mass_kg, (mean_g, variance) in PAPER_DUMMY_G.items():
        ours_g = np.array([dummy_g[mass_kg, slab] for slab in range(SLABS)])
        spread = np.mean(ours_g.std(axis=1, ddof=1) / ours_g.mean(axis=1))
        print(
            f"{mass_kg} kg dummy, sensor 4, second spot: mean {mean_g:.3f} / {ours_g.mean():.3f} g,"
            f" spread on one slab {variance**0.5 / mean_g:.0%} / {spread:.0%}"
        )
