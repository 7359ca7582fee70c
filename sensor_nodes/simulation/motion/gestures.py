"""A hand and its arm, right in front of a device."""

import numpy as np

from sensor_nodes.simulation.motion.track import RATE_HZ, Track, frame_times


def gesture(device_m: tuple[float, float, float], rng: np.random.Generator) -> Track:
    """One reach or swipe, or a few waves, between the first and the fifth second."""
    times_s = frame_times(0.3, 4.7)
    stroke_s, strokes = rng.uniform(0.2, 0.9), rng.choice([1, 1, 1, 2, 3, 6])
    done = np.clip((times_s - rng.uniform(0.6, 2)) / stroke_s, 0, strokes)
    way = rng.normal(size=3)
    way *= min(rng.uniform(0.15, 0.7), 1.5 * stroke_s) / np.linalg.norm(way)
    aside = rng.normal(size=3)
    middle_m = device_m + aside / np.linalg.norm(aside) * rng.uniform(0.2, 0.7)
    # Points up the arm lie farther off and move less than the hand.
    share = np.linspace(1, 0.3, 7)[:, None]
    arm_m = middle_m + (1 - share) * 0.6 * aside / np.linalg.norm(aside)
    points_m = (
        arm_m + rng.normal(0, 0.02, (7, 3)) + np.cos(np.pi * done)[:, None, None] * share * way / 2
    )
    return Track(float(times_s[0]), RATE_HZ, points_m, np.full(7, rng.uniform(0.003, 0.015)))
