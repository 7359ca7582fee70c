"""Real: the `paper` recipe as it is shipped, before and after its SVMs have taught each other."""

from benchmarks import DATA_DIR
from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.training.accelerometer.paper import PaperTrainer
from sensor_nodes.training.accelerometer.shipped import paper_clips
from sensor_nodes.training.evaluation import Outcome, evaluate, grouped_folds
from sensor_nodes.training.fitting import extract
from sensor_nodes.training.floor.corpus import real_falls
from sensor_nodes.training.floor.unlabelled import Unlabelled
from sensor_nodes.training.metrics import measure


def report() -> None:
    real, trainer = real_falls(DATA_DIR, PLUGIN.name), PaperTrainer(seed=0, even=True)
    examples = extract(trainer, paper_clips(real))
    outcomes: dict[str, list[Outcome]] = {}
    for tested in grouped_folds(real, "series", folds=5):
        known = [example for index, example in enumerate(examples) if index not in tested]
        labelled = [example for example in known if not isinstance(example, Unlabelled)]
        for way, taught in (("The labels alone", labelled), ("Semi-supervised", known)):
            found = evaluate(PLUGIN, [real[index] for index in tested], model=trainer.fit(taught))
            outcomes.setdefault(way, []).extend(found)
    print("| Model | Recall | Specificity | Balanced accuracy |")
    for way, found in outcomes.items():
        m = measure(found)
        print(f"| {way} | {m.recall} | {m.specificity} | {m.balanced_accuracy} |")


if __name__ == "__main__":
    report()
