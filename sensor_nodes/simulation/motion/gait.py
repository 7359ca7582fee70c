"""Walking, with the feet landing when the story says that they do."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sensor_nodes.simulation.motion.pose import STANDING, Pose
from sensor_nodes.simulation.motion.track import RATE_HZ
from sensor_nodes.simulation.story import Action, Gait, footfalls
from sensor_nodes.stream import Floats, Vector


def steps_taken(walk: Action, times_s: Vector, *, ramp_s: float) -> Vector:
    """A smooth count of the steps at each of the story's times."""
    landings_s = np.maximum.accumulate([walk.start_s, *(time_s for time_s, _ in footfalls(walk))])
    count = np.interp(times_s, landings_s, np.arange(len(landings_s)))
    return np.asarray(gaussian_filter1d(count, ramp_s * RATE_HZ, mode="nearest"))


def walking(walk: Action, times_s: Vector, rng: np.random.Generator) -> Floats:
    """Poses [times, fields] at the story's times."""
    assert walk.body is not None
    steps = steps_taken(walk, times_s, ramp_s=rng.uniform(0.1, 0.25))
    total = len(footfalls(walk))
    pace = np.gradient(steps)
    vigour = np.clip(pace / pace.max() * 1.2, 0, 1)
    step_m = math.dist(walk.start_m, walk.end_m) / total
    swing = math.degrees(math.asin(min(0.6, step_m / walk.body.height_m)))
    shuffles = walk.body.gait in (Gait.SHUFFLE, Gait.ROLLATOR)
    knee = rng.uniform(15, 30) if shuffles else rng.uniform(40, 60)
    arm = swing * rng.uniform(0.1, 0.4 if shuffles else 1)
    field = {name: np.full(len(steps), float(at)) for name, at in STANDING._asdict().items()}
    for side, phase in (("left", np.pi * steps), ("right", np.pi * (steps + 1))):
        # The third harmonic evens out the stance, so that the planted foot hardly slides.
        stride = vigour * (0.92 * np.cos(phase) + 0.08 * np.cos(3 * phase))
        bend = vigour * knee * np.maximum(0, -np.sin(phase + 0.35)) ** 2
        field[f"{side}_thigh"] = swing * stride + 0.35 * bend
        field[f"{side}_shin"] = swing * stride - 0.65 * bend
        field[f"{side}_arm"] = -arm * vigour * np.cos(phase)
        field[f"{side}_forearm"] = 10 + 1.4 * field[f"{side}_arm"]
    if walk.body.gait is Gait.STICK:
        field["right_forearm"] += 50
    if walk.body.gait is Gait.ROLLATOR:
        field["left_forearm"] += 50
        field["right_forearm"] += 50
    field["trunk"] += vigour * rng.uniform(2, 15)
    field["roll"] += vigour * rng.uniform(1, 3) * np.sin(np.pi * steps)
    surge = rng.uniform(0.1, 0.25) * vigour * np.sin(2 * np.pi * steps) / (2 * np.pi)
    field["along"] = (steps + surge) / total
    return np.stack([field[name] for name in Pose._fields], axis=1)
