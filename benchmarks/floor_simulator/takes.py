"""Real takes of daeschlein-falls, and simulated ones made with the same hardware and distances."""

from collections.abc import Iterator

import numpy as np
from scipy import signal
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

from benchmarks import DATA_DIR
from sensor_nodes.simulation.floor.rigs import AccelerometerRig, GeophoneRig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import Stage, draw_room
from sensor_nodes.simulation.story import Surface
from sensor_nodes.stream import Vector
from sensor_nodes.training.dataset import read_dataset

RATE_HZ = 83.4
TAKES = 40
# 15.6 µV a count, and the 28.8 V for each m/s of a common 10 Hz geophone.
GEOPHONE_M_S_PER_COUNT = 15.6e-6 / 28.8
TWINS = {
    "fall_trip_forward": "trip",
    "fall_slip_backward": "slip",
    "fall_chair_front": "fall_from_chair",
    "fall_lying_asleep": "fall_from_bed",
    "fall_lost_balance": "slump",
    "drop_backpack": "drop_bag",
    "drop_foam_roller": "drop_bottle",
    "kneel_and_stand": "sit_on_floor",
    "get_up_after_fall": "get_up",
    "lie_down_on_couch": "drop_onto_sofa",
    "sit_down": "sit_down",
    "walk": "walk",
    "close_door": "close_door",
}
Takes = dict[str, list[Vector]]


def real_takes(sensor: str) -> tuple[Takes, list[str]]:
    """By activity, in mm/s or m/s²; and the series of each take, in that order."""
    clips = read_dataset(DATA_DIR / "vibration" / "daeschlein-falls", where={"sensor": sensor})
    clips.sort(key=lambda clip: clip.columns["activity"])
    unit = 1000 * GEOPHONE_M_S_PER_COUNT if sensor == "geophone" else 1
    takes: Takes = {}
    for clip in clips:
        samples = clip.load().samples[:, 0]
        takes.setdefault(clip.columns["activity"], []).append(unit * (samples - np.median(samples)))
    return takes, [clip.columns["series"] for clip in clips]


def simulated_takes(sensor: str) -> Takes:
    return {real: list(_simulate(sensor, scenario)) for real, scenario in TWINS.items()}


def _simulate(sensor: str, scenario: str) -> Iterator[Vector]:
    for seed in range(TAKES):
        room = draw_room(seed, surface=Surface.TIMBER, size_m=(4.5, 5.5))
        story = tell(scenario, room, seed=seed, lead_s=2.5, tail_s=2)
        spot_m = [Stage(room, seed).near(story.actions[-1].end_m, 1 + seed % 2)]
        if sensor == "geophone":
            rig = GeophoneRig(
                room, seed=seed, rate_hz=RATE_HZ, sensor_xy_m=spot_m, bandwidth_hz=200
            )
            samples = 1000 * rig.full_scale_m_s * rig.play(story)
        else:
            samples = AccelerometerRig(
                room,
                seed=seed,
                rate_hz=RATE_HZ,
                sensor_xy_m=spot_m,
                bandwidth_hz=21,
                noise_ug_per_root_hz=300,
            ).play(story)
        yield samples[:, 0] - np.median(samples)


def around_peak(take: Vector, before_s: float, after_s: float) -> Vector:
    before, after = round(before_s * RATE_HZ), round(after_s * RATE_HZ)
    peak = int(np.abs(take).argmax())
    return np.pad(take, (before, after))[peak : peak + before + after]


def _length_s(take: Vector) -> float:
    """How long the event would last at its greatest power, noise taken off."""
    power = np.convolve(around_peak(take, 1, 1) ** 2, np.ones(4) / 4)
    return float((power - 2 * np.median(take**2)).sum() / power.max() / RATE_HZ)


def _features(take: Vector) -> Vector:
    """Kept apart from every detector's features, so that the simulator is fitted to none."""
    window = around_peak(take, 1.5, 1.5)[:250]
    envelope = np.sqrt((window.reshape(25, 10) ** 2).mean(axis=1))
    power = signal.periodogram(window)[1][1:].reshape(5, 25).sum(axis=1)
    shape = np.log(envelope / envelope.max() + 0.03)
    features: Vector = np.r_[np.log(envelope.max()), shape, power / power.sum(), _length_s(take)]
    return features


def report(sensor: str, real: Takes, series: list[str], simulated: Takes) -> None:
    activities = np.array([name for name, takes in real.items() for _ in takes])
    features = np.array([_features(take) for takes in real.values() for take in takes])
    is_fall = np.char.startswith(activities, "fall_")
    trees = ExtraTreesClassifier(100, min_samples_leaf=2, class_weight="balanced", random_state=0)
    real_scores = cross_val_predict(
        trees, features, is_fall, groups=series, cv=GroupKFold(5), method="predict_proba"
    )[:, 1]
    trees.fit(features, is_fall)
    scores = {
        name: trees.predict_proba([_features(take) for take in takes])[:, 1]
        for name, takes in simulated.items()
    }
    print(f"\n{sensor}: real / simulated. Called a fall by trees that saw only real takes")
    print("| Activity | Median peak | Length, s | Called a fall |")
    for name, twin in TWINS.items():
        both = (real[name], simulated[name])
        peaks = " / ".join(f"{np.median([np.abs(t).max() for t in takes]):.2f}" for takes in both)
        lengths = " / ".join(f"{np.median([_length_s(t) for t in takes]):.2f}" for takes in both)
        called = (real_scores[activities == name] > 0.5).mean(), (scores[name] > 0.5).mean()
        print(f"| {twin} | {peaks} | {lengths} | {called[0]:.0%} / {called[1]:.0%} |")
    truth = np.repeat([name.startswith("fall_") for name in scores], TAKES)
    print(
        f"Area under the ROC curve: {roc_auc_score(is_fall, real_scores):.3f} / "
        f"{roc_auc_score(truth, np.concatenate(list(scores.values()))):.3f}"
    )
