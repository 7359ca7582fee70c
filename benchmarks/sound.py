"""The simulated figures of docs/detectors/sound.md: `python -m benchmarks.sound`."""

import argparse
from collections import Counter
from collections.abc import Callable, Sequence

from sensor_nodes.detectors.sound import PLUGIN
from sensor_nodes.node.report import DOUBTFUL_CONFIDENCE
from sensor_nodes.training.evaluation import Outcome, evaluate
from sensor_nodes.training.metrics import measure
from sensor_nodes.training.sound import shipped

UNSEEN_ROOMS = range(9010, 9025)


def show(title: str, outcomes: Sequence[Outcome]) -> None:
    m = measure(outcomes)
    found = f"found {m.detected} of {m.falls}, {m.recall}; " if m.falls else ""
    doubted = Counter(o.clip.is_fall for o in outcomes if o.score >= DOUBTFUL_CONFIDENCE)
    print(
        f"{title}: {found}mistook {m.mistaken} of {m.others}, specificity {m.specificity}; "
        f"at least a doubt: {doubted[True]} falls, {doubted[False]} others",
        flush=True,
    )


def show_errors(outcomes: Sequence[Outcome]) -> None:
    wrong = Counter(o.clip.columns["activity"] for o in outcomes if not o.correct)
    print("  wrong:", ", ".join(f"{name} {count}" for name, count in wrong.most_common()) or "none")


def simulated(recipe: str) -> None:
    model = PLUGIN.model(recipe=recipe)
    outcomes = evaluate(PLUGIN, list(shipped.simulated_clips(UNSEEN_ROOMS)), model=model)
    show(f"Simulated, {recipe}, rooms left out", outcomes)
    show_errors(outcomes)


def run(parts: Sequence[Callable[[str], None]], recipes: Sequence[str]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(by_name)}")
    parser.add_argument("--recipe", choices=recipes, help="default: each")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(by_name)}.")
    for name in options.parts or by_name:
        for recipe in [options.recipe] if options.recipe else recipes:
            by_name[name](recipe)


if __name__ == "__main__":
    run((simulated,), PLUGIN.recipes)
