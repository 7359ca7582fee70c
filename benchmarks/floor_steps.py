"""Steps in real walks, and in simulated ones whose footfalls are known.

python -m benchmarks.floor_steps
"""

from collections.abc import Sequence

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.detectors import accelerometer, geophone
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import footfalls
from sensor_nodes.stream import Recording, StreamInfo, Vector
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.floor.corpus import real_walks

ONE_PERSON = ("walk", "walk_one_person")
NEAR_S = 0.2
WALKS = ("walk", "walk_shuffling", "walk_with_stick", "walk_limping", "walk_with_rollator")
ROOMS = range(1000, 1030)
NOISE_HOURS = 1
_UNMARKED_S = 1.8
"""Where marks lie further apart than this, the observer left steps out."""
_UPRIGHT = 0.6


def steps_s(seen: Sequence[Observation]) -> Vector:
    return np.array([step.time_s for step in seen if step.kind is Kind.STEP])


def walk_found(outcome: Outcome) -> bool:
    """At least five steps, a median of 0.4 to 0.8 s apart."""
    times_s = steps_s(outcome.observations)
    return len(times_s) >= 5 and 0.4 <= np.median(np.diff(times_s)) <= 0.8


def tally(seen: Sequence[Observation], marks_s: Vector) -> Vector:
    """Marks, those with a step, steps between the marks, and those of them with a mark."""
    times_s = steps_s(seen)
    near = np.abs(times_s[:, None] - marks_s) <= NEAR_S
    between = (times_s >= marks_s[0] - NEAR_S) & (times_s <= marks_s[-1] + NEAR_S)
    between &= np.diff(marks_s).max(initial=0) < _UNMARKED_S
    found = near.any(axis=0).sum()
    return np.array([len(marks_s), found, between.sum(), near[between].any(axis=1).sum()])


def marked(sensor: str, activity: str) -> Vector:
    """The sum of the tallies of these takes of `gaitkeepers`."""
    clips = [
        clip
        for clip in real_walks(DATA_DIR, ["gaitkeepers"])
        if (clip.columns["sensor"], clip.columns["activity"]) == (sensor, activity)
        and int(clip.columns["steps"] or 0)
    ]
    total = np.zeros(4, int)
    for outcome in evaluate(accelerometer.PLUGIN, clips):
        with np.load(DATA_DIR / "vibration" / "gaitkeepers" / outcome.clip.columns["file"]) as take:
            total += tally(outcome.observations, take["steps_s"])
    return total


def _cells(total: Vector) -> str:
    return f"{total[1]} of {total[0]}: {total[1] / total[0]:.0%} | {total[3] / total[2]:.0%}"


def real() -> None:
    print("| Real | Marked steps found | Steps that have a mark |")
    for activity in ("walk", "limp", "shuffle"):
        print(f"| accelerometer, {activity} | {_cells(marked('accelerometer', activity))} |")
    print(f"| piezo, walk | {_cells(marked('piezo', 'walk'))} |")
    for name in ("yang-footsteps", "footprintid-subset", "jxunn-walks"):
        alone = [c for c in real_walks(DATA_DIR, [name]) if c.columns["activity"] in ONE_PERSON]
        found = sum(map(walk_found, evaluate(geophone.PLUGIN, alone)))
        print(f"{name}: five steps at a walking pace in {found} of {len(alone)} walks")


def simulated() -> None:
    print("| Simulated | Footfalls found | Steps that have one | Steps | Takes with `walking` |")
    for scenario in (*WALKS, "pet_walk", "struggle"):
        total, reported, walking = np.zeros(4, int), 0, 0
        for room in map(draw_room, ROOMS):
            story = tell(scenario, room, seed=1, lead_s=2, tail_s=1)
            take = record(GeophoneRig(room, seed=room.seed), story)
            seen = observe(geophone.PLUGIN.start(take.info), take)
            if scenario in WALKS:
                total += tally(seen, np.array([at_s for at_s, _ in footfalls(story.actions[0])]))
            reported += len(steps_s(seen))
            walking += any(s.kind is Kind.WALKING and s.confidence >= _UPRIGHT for s in seen)
        found = _cells(total) if scenario in WALKS else "|"
        print(f"| {scenario} | {found} | {reported} | {walking} of {len(ROOMS)} |")
    hiss = np.random.default_rng(1).normal(size=(NOISE_HOURS * 360_000, 1))
    take = Recording(StreamInfo(100, 1), hiss)
    kinds = [seen.kind for seen in observe(accelerometer.PLUGIN.start(take.info), take)]
    counts = ", ".join(f"{kinds.count(kind)} {kind.value}" for kind in Kind)
    print(f"{NOISE_HOURS} h of noise from an accelerometer at 100 Hz: {counts}")


if __name__ == "__main__":
    real()
    simulated()
