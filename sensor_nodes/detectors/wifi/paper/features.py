"""Cleans an event's spectrogram (section 5.2) and measures it (section 6)."""

import numpy as np
from scipy import ndimage

from sensor_nodes.stream import Floats, Vector

ORIGINAL = (
    "extreme_freq_mean",
    "extreme_freq_std",
    "extreme_freq_max",
    "torso_freq_mean",
    "torso_freq_std",
    "torso_freq_max",
    "extreme_over_torso",
    "entropy_1_10",
    "entropy_10_30",
    "entropy_30_max",
    "fractal_dimension",
    "duration_ms",
    "pbc_over_threshold",
)
ROBUST = ("duration_ms", "entropy_1_10", "entropy_10_30", "fractal_dimension")
"""The paper's "selected features"."""

BURST_HZ = (5.0, 25.0)
ENTROPY_BANDS_HZ = ((1.0, 10.0), (10.0, 30.0), (30.0, np.inf))
TORSO_SHARE = 0.5
BRIDGE = np.ones((3, 3), bool)
BOX_COUNTS = (2, 4, 8, 16)


def burst_curve(segmented: Floats, freqs_hz: Vector) -> Vector:
    """The power burst curve (equation 5) as a mean, so that its threshold is the noise's."""
    band = (freqs_hz >= BURST_HZ[0]) & (freqs_hz <= BURST_HZ[1])
    return np.asarray(segmented[:, band].sum(axis=1) / max(1, band.sum()))


def main_region(segmented: Floats) -> Floats:
    """Dilation joins near fragments; all that is then apart from the strongest region goes."""
    regions, count = ndimage.label(ndimage.binary_dilation(segmented > 0, BRIDGE), BRIDGE)
    strongest = np.bincount(regions.ravel(), segmented.ravel(), count + 1).argmax()
    return np.where(regions == strongest, segmented, 0)


def describe(segmented: Floats, freqs_hz: Vector, *, frame_s: float) -> Vector:
    """The `ORIGINAL` features of [frames, bins], in units of the noise threshold."""
    event = main_region(segmented)
    power = event**2
    extreme_hz = np.where(event > 0, freqs_hz, 0).max(axis=1)
    below = np.cumsum(power, axis=1)
    torso_hz = freqs_hz[(below >= TORSO_SHARE * below[:, -1:]).argmax(axis=1)]
    bursts = burst_curve(event, freqs_hz)
    features = [
        *(
            measure(curve)
            for curve in (extreme_hz, torso_hz)
            for measure in (np.mean, np.std, np.max)
        ),
        extreme_hz.max() / max(torso_hz.max(), freqs_hz[1]),
        *(
            entropy(power[:, (freqs_hz >= low) & (freqs_hz < high)])
            for low, high in ENTROPY_BANDS_HZ
        ),
        fractal_dimension(extreme_hz),
        1000 * frame_s * len(event),
        np.maximum(bursts - 1, 0).sum() / max(np.minimum(bursts, 1).sum(), 1),
    ]
    return np.array(features, np.float32)


def entropy(power: Floats) -> float:
    """Of the band's power spectral density, as a share of the most that its bins allow."""
    density = power.sum(axis=0)
    shares = density[density > 0] / max(density.sum(), 1e-30)
    return float(-(shares * np.log(shares)).sum() / np.log(max(2, len(density))))


def fractal_dimension(curve: Vector) -> float:
    """By counting the boxes that the curve crosses in a unit square: 1 if smooth, up to 2."""
    finest = 8 * BOX_COUNTS[-1]
    heights = np.interp(np.linspace(0, len(curve) - 1, finest + 1), np.arange(len(curve)), curve)
    heights = heights / max(heights.max(), 1e-30) * (1 - 1e-9)
    crossed = []
    for boxes in BOX_COUNTS:
        rows = np.floor(heights * boxes)
        columns = np.lib.stride_tricks.sliding_window_view(rows, finest // boxes + 1)
        crossed.append((np.ptp(columns[:: finest // boxes], axis=1) + 1).sum())
    return float(np.polyfit(np.log(BOX_COUNTS), np.log(crossed), 1)[0])
