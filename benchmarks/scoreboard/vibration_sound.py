"""`vibration-sound` on real floors. None was recorded with sound, so the microphone is flat."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.detectors.vibration_sound import PLUGIN
from sensor_nodes.training.evaluation import evaluate, grouped_folds
from sensor_nodes.training.vibration_sound import shipped
from sensor_nodes.training.vibration_sound.envelope import EnvelopeTrainer


def floors() -> Iterator[Row]:
    """Each model is trained as the shipped one is, less some series and one whole set of walks."""
    trainer, takes = EnvelopeTrainer(0), shipped.real_floor_clips(DATA_DIR)
    walks = {name: shipped.real_walks(DATA_DIR, name) for name in shipped.WALK_SETS}
    simulated = [
        replace(trainer.extract(clip), has_sound=False)  # The joint classifier is not tried here.
        for clip in shipped.simulated_clips(shipped.TRAINING_ROOMS)
    ]
    felt = [trainer.extract(clip) for clip in takes]
    steps = {name: [trainer.extract(clip) for clip in clips] for name, clips in walks.items()}
    outcomes, rows = [], []
    for name, tested in zip(walks, grouped_folds(takes, "series", folds=len(walks)), strict=True):
        kept = [example for index, example in enumerate(felt) if index not in tested]
        kept += [example for other in walks if other != name for example in steps[other]]
        model = trainer.fit([*simulated, *kept], sound=DETECTORS.load("sound").model())
        outcomes += evaluate(PLUGIN, [takes[index] for index in tested], model=model)
        walked = evaluate(PLUGIN, walks[name], model=model)
        rows.append(row(f"`{name}`", WHOLE_SET, walked, unbroken=True))
    yield row("`daeschlein-falls`, accelerometer", "series", outcomes)
    yield from rows


TRIALS = (floors,)
