"""The figures of docs/detectors/vibration-sound.md: `python -m benchmarks.vibration_sound`."""

import json
from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.sound import run, show, show_errors
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, observe
from sensor_nodes.detectors.vibration_sound import PLUGIN
from sensor_nodes.detectors.vibration_sound.front_end import MICROPHONE, VIBRATION
from sensor_nodes.detectors.vibration_sound.judge import Head
from sensor_nodes.detectors.vibration_sound.paper import selected_features
from sensor_nodes.simulation.scenarios import FROM_STANDING
from sensor_nodes.simulation.sound.takes import PAPER_OTHERS
from sensor_nodes.simulation.story import FALLS, Activity
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.sound.shipped import EVERYDAY
from sensor_nodes.training.vibration_sound import shipped

UNSEEN_ROOMS = range(9100, 9121)
_PAPER_PLAN = [
    *((activity, False) for activity in (*FALLS, *FALLS, *PAPER_OTHERS)),
    *((activity, True) for activity in (*PAPER_OTHERS, *PAPER_OTHERS)),
]
_CONCRETE_ROOMS = (9100, 9103, 9106)
_SKEW_S = 0.05


def _outcome(clip: Clip, model: Model, condition: str) -> Outcome:
    recording = clip.load()
    samples = recording.samples.copy()
    if condition.endswith("alone"):
        samples[:, MICROPHONE if condition == "vibration alone" else VIBRATION] = 0
    if condition.endswith("apart"):
        skew = round(_SKEW_S * recording.info.rate_hz)
        samples[skew:, MICROPHONE] = recording.samples[:-skew, MICROPHONE]
    calibration = (
        json.loads(clip.columns["calibration"] or "{}") if "calibrated" in condition else {}
    )
    detector = PLUGIN.start(recording.info, model=model, calibration=calibration)
    found = observe(detector, replace(recording, samples=samples))
    return Outcome(clip, recording.duration_s, tuple(found))


def _simulate(
    title: str, recipe: str, plan: list[tuple[Activity, bool]], conditions: list[str]
) -> None:
    model = PLUGIN.model(recipe=recipe)
    outcomes = defaultdict(list)
    for clip in shipped.simulated_clips(UNSEEN_ROOMS, plan):
        for condition in conditions:
            outcomes[condition].append(_outcome(clip, model, condition))
    for condition, found in outcomes.items():
        show(f"Simulated, {recipe}, {title}, {condition}", found)
        show_errors(found)
    share = np.mean([bool(outcome.clip.columns["calibration"]) for outcome in found])
    print(
        f"  calibration accepted on {share * len(UNSEEN_ROOMS):.0f} of {len(UNSEEN_ROOMS)} floors"
    )


def trials(recipe: str) -> None:
    conditions = ["both", "both, calibrated", "both, 50 ms apart", "vibration alone", "sound alone"]
    _simulate("the paper's trials", recipe, _PAPER_PLAN, conditions)


def one_floor(recipe: str) -> None:
    """The paper's own protocol: falls from standing, trained and tested on one concrete floor."""
    plan = [(activity, False) for activity in (*FROM_STANDING * 2, *PAPER_OTHERS)]
    plan += [(activity, True) for activity in PAPER_OTHERS]
    outcomes = []
    for room in _CONCRETE_ROOMS:
        clips = list(shipped.simulated_clips([room], plan * 14))
        half = len(clips) // 2
        outcomes += evaluate(PLUGIN, clips[half:], model=train(PLUGIN, clips[:half], recipe=recipe))
    show(f"Simulated, {recipe}, one floor for training and test", outcomes)
    show_errors(outcomes)


def everyday(recipe: str) -> None:
    plan = [(activity, False) for activity in EVERYDAY if activity not in PAPER_OTHERS]
    _simulate("other activities", recipe, plan, ["both", "both, calibrated"])


def selected(recipe: str) -> None:
    for head in Head if recipe == "paper" else ():
        print(f"Selected for {head}:", *selected_features(PLUGIN.model(recipe=recipe), head))


if __name__ == "__main__":
    run((trials, one_floor, everyday, selected), PLUGIN.recipes)
