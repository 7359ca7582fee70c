"""Steps in real walks, and in simulated ones whose footfalls are known."""

import numpy as np

from benchmarks import DATA_DIR
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import footfalls
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.geophone.shipped import real_walks

ONE_PERSON = ("walk", "walk_one_person")


def walk_found(outcome: Outcome) -> bool:
    """At least five steps, a median of 0.4 to 0.8 s apart."""
    times_s = [seen.time_s for seen in outcome.observations if seen.kind is Kind.STEP]
    return len(times_s) >= 5 and 0.4 <= np.median(np.diff(times_s)) <= 0.8


def main() -> None:
    for recipe in PLUGIN.recipes:
        outcomes = evaluate(PLUGIN, real_walks(DATA_DIR), model=PLUGIN.model(recipe=recipe))
        alone = [o for o in outcomes if o.clip.columns["activity"] in ONE_PERSON]
        lost = [f"{o.clip.name} ({o.duration_s:.1f} s)" for o in alone if not walk_found(o)]
        print(
            f"real, {recipe}: {sum(o.falls for o in outcomes)} falls in {len(outcomes)} walks; "
            f"steps found in {len(alone) - len(lost)} of {len(alone)}, not in {', '.join(lost)}"
        )
    for scenario in ("walk", "walk_shuffling", "walk_with_stick", "pet_walk"):
        landed = found = reported = walking = 0
        for room in map(draw_room, range(1000, 1060)):
            story = tell(scenario, room, seed=1, lead_s=2, tail_s=1)
            take = record(GeophoneRig(room, seed=room.seed), story)
            seen = observe(PLUGIN.start(take.info), take)
            steps_s = [step.time_s for step in seen if step.kind is Kind.STEP]
            for time_s, _ in footfalls(story.actions[0]):
                landed += 1
                found += any(abs(step_s - time_s) < 0.2 for step_s in steps_s)
            reported += len(steps_s)
            walking += any(one.kind is Kind.WALKING for one in seen)
        print(
            f"simulated, {scenario}: {landed} footfalls, {reported} steps, {found} footfalls "
            f"with a step; `walking` in {walking} of 60"
        )
