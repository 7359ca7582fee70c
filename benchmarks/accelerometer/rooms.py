"""Simulated: the shipped models in rooms, and with people, that they were not trained on."""

import math
from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.floor.rigs import AccelerometerRig
from sensor_nodes.simulation.rig import Rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import Stage, draw_room
from sensor_nodes.simulation.story import FALLS, Room, footfalls
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.floor_takes import OTHERS, heel_drops, simulated_clips
from sensor_nodes.training.metrics import measure

ROOMS = range(1000, 1015)
_SAME_STEP_S = 0.15


def _four(room: Room, seed: int) -> Rig:
    return AccelerometerRig(room, seed=seed)


def _one_adxl355(room: Room, seed: int) -> Rig:
    spot_m = Stage(room, seed + 1).spot()
    return AccelerometerRig(
        room, seed=seed, rate_hz=1000, sensor_xy_m=[spot_m], noise_ug_per_root_hz=25
    )


def report() -> None:
    print("| Recipe | Sensors | Recall | Specificity | Wrong |")
    for recipe, name, rig in (
        ("envelope", "four", _four),
        ("envelope", "one ADXL355", _one_adxl355),
        ("paper", "four", _four),
    ):
        clips = list(simulated_clips(rig, ROOMS, (*FALLS, *FALLS, *OTHERS)))
        outcomes = evaluate(PLUGIN, clips, model=PLUGIN.model(recipe=recipe))
        wrong = [outcome.clip.columns["activity"] for outcome in outcomes if not outcome.correct]
        counts = ", ".join(f"{kind} {wrong.count(kind)}" for kind in sorted(set(wrong)))
        found = measure(outcomes)
        print(
            f"| {recipe} | {name} | {found.recall} | {found.specificity} | {counts} |", flush=True
        )

    print("| Steps | Found | Median error | Within 20 cm |")
    for name, calibrated in (("calibrated", True), ("not calibrated", False)):
        errors_m = np.array([e for seed in ROOMS for e in _step_errors_m(seed, calibrated)])
        placed_m = errors_m[np.isfinite(errors_m)]
        print(
            f"| {name} | {len(placed_m)} of {len(errors_m)} | {np.median(placed_m):.2f} m "
            f"| {np.mean(placed_m <= 0.2):.0%} |"
        )


def _step_errors_m(seed: int, calibrated: bool) -> Iterator[float]:
    """For each footfall of two walks; infinite where it was not found or not placed."""
    assert PLUGIN.calibrate is not None
    room = draw_room(seed)
    rig = _four(room, seed)
    values = PLUGIN.calibrate(heel_drops(rig, room, seed=seed)).values if calibrated else None
    for walk in range(2):
        story = tell("walk", room, seed=walk, lead_s=2, tail_s=2)
        found = observe(PLUGIN.start(rig.info, calibration=values), record(rig, story))
        steps = [(s.time_s, s.position_m) for s in found if s.kind is Kind.STEP and s.position_m]
        for time_s, at_m in footfalls(story.actions[0]):
            near = (math.dist(at_m, p) for t, p in steps if abs(t - time_s) < _SAME_STEP_S)
            yield min(near, default=math.inf)
