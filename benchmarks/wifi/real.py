"""Real recordings, always of people that the model has not seen."""

from collections.abc import Sequence

from benchmarks import DATA_DIR
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.observation import Kind
from sensor_nodes.training import fitting
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import Outcome, cross_validate, evaluate
from sensor_nodes.training.metrics import measure, measure_by
from sensor_nodes.training.wifi.shipped import training_clips

HEADER = "| Recall | Specificity | Balanced accuracy | AUC |"
LEFT_OUT_TOGETHER = (("p1", "u1"), ("p3", "u2"), ("p4",), ("p6",), ("p7",))


def show(title: str, outcomes: Sequence[Outcome]) -> None:
    m = measure(outcomes)
    print(
        f"| {title} | {m.recall:.0%} | {m.specificity:.1%} "
        f"| {m.balanced_accuracy and m.balanced_accuracy.value:.1%} | {m.auc:.2f} |",
        flush=True,
    )


def show_activities(outcomes: Sequence[Outcome]) -> None:
    for name, m in measure_by(outcomes, "activity").items():
        own = [outcome for outcome in outcomes if outcome.clip.columns["activity"] == name]
        walks = sum(any(seen.kind is Kind.WALKING for seen in o.observations) for o in own)
        print(f"  {name}: of {len(own)}, {m.detected + m.mistaken} fall and {walks} walking")


def _sets() -> dict[str, list[Clip]]:
    return {name: read_dataset(DATA_DIR / "csi" / name) for name in ("espfi", "moshiri")}


def people() -> None:
    """The same as `fall-node evaluate --leave-out subject`."""
    print(f"| Real, trained on the set's other people {HEADER}")
    for recipe in PLUGIN.recipes:
        for name, clips in _sets().items():
            outcomes = cross_validate(PLUGIN, clips, leave_out="subject", recipe=recipe)
            show(f"`{name}`, `{recipe}`", outcomes)


def as_shipped() -> None:
    """The default model's own training, less the people who are tested."""
    trainer = fitting.trainer_of(PLUGIN, None, 0)
    clips = training_clips(DATA_DIR, PLUGIN.recipes[0])
    examples = list(zip(clips, fitting.extract(trainer, clips), strict=True))
    sets = _sets()
    outcomes: dict[str, list[Outcome]] = {name: [] for name in sets}
    for out in LEFT_OUT_TOGETHER:
        model = trainer.fit([e for clip, e in examples if clip.columns.get("subject") not in out])
        for name, own in sets.items():
            tested = [clip for clip in own if clip.columns["subject"] in out]
            outcomes[name] += evaluate(PLUGIN, tested, model=model)
    print(f"| Real, trained as shipped {HEADER}")
    for name in sets:
        show(f"`{name}`", outcomes[name])
        show_activities(outcomes[name])


def new_home() -> None:
    sets = _sets()
    fition = read_dataset(DATA_DIR / "csi" / "fition", where={"room": "room_a"})
    print(f"| Real, another room and receiver {HEADER}")
    for recipe in PLUGIN.recipes[:2]:
        for known, tested in (("espfi", "moshiri"), ("moshiri", "espfi")):
            model = fitting.train(PLUGIN, sets[known], recipe=recipe)
            show(
                f"`{known}` to `{tested}`, `{recipe}`", evaluate(PLUGIN, sets[tested], model=model)
            )
    for recipe in PLUGIN.recipes:
        outcomes = evaluate(PLUGIN, fition, model=PLUGIN.model(recipe=recipe))
        show(f"Shipped `{recipe}` on `fition`", outcomes)
        if recipe == PLUGIN.recipes[0]:
            show_activities(outcomes)
